"""Write the tutorial's files, all invented, into the current folder."""

from pathlib import Path

import numpy as np
import xlsxwriter

NOISE = {"Bank A": 0.2, "Bank B": 0.4, "Institute C": 0.7, "Ministry D": 1.0, "In-house model": 0.5}
HEADER = ["Round", "Forecaster", "Variable", "Horizon", "Value"]

random = np.random.default_rng(0)
quarters = [f"{2019 + index // 4}Q{index % 4 + 1}" for index in range(26)]
truth = {name: 2 + np.cumsum(random.normal(0, 0.4, len(quarters))) for name in ("inflation", "growth")}
rows = [
    [quarters[now], forecaster, name, horizon, round(path[now + horizon] + random.normal(0, noise * (1 + horizon)), 1)]
    for now in range(25)
    for forecaster, noise in NOISE.items()
    if random.random() > 0.1
    for name, path in truth.items()
    for horizon in (0, 1)
]

for file, is_newest in (("panel.xlsx", False), ("newest.xlsx", True)):
    with xlsxwriter.Workbook(file) as workbook:
        sheet = workbook.add_worksheet("Survey")
        chosen = [row for row in rows if (row[0] == quarters[24]) == is_newest]
        for number, row in enumerate([["Desk survey (invented)"], [], HEADER, *chosen]):
            sheet.write_row(number, 0, row)

actuals = [f"{name},{quarters[index]},{path[index]:.1f}\n" for name, path in truth.items() for index in range(24)]
Path("actuals.csv").write_text("series,period,value\n" + "".join(actuals))
