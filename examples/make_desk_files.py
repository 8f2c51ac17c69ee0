"""Write the tutorial's files, all invented, into the current folder."""

from itertools import product
from pathlib import Path

import numpy as np
import xlsxwriter

NOISE = {"Bank A": 0.2, "Bank B": 0.4, "Institute C": 0.7, "Ministry D": 1.0, "In-house model": 0.5}
HEADER = ["Survey quarter", "Indicator", "Steps ahead", *NOISE, "Average"]

random = np.random.default_rng(0)
quarters = [f"{2019 + index // 4}Q{index % 4 + 1}" for index in range(26)]
truth = {name: 2 + np.cumsum(random.normal(0, 0.4, len(quarters))) for name in ("inflation", "growth")}
rows = []
for now, (name, path), horizon in product(range(25), truth.items(), (0, 1)):
    views = [round(path[now + horizon] + random.normal(0, noise * (1 + horizon)), 1) for noise in NOISE.values()]
    answers = [view if random.random() > 0.1 else None for view in views]
    given = [answer for answer in answers if answer is not None]
    rows.append([quarters[now], name, horizon, *answers, round(np.mean(given), 2)])

for file, is_newest in (("panel.xlsx", False), ("newest.xlsx", True)):
    with xlsxwriter.Workbook(file) as workbook:
        sheet = workbook.add_worksheet("Survey")
        chosen = [row for row in rows if (row[0] == quarters[24]) == is_newest]
        for number, row in enumerate([["Desk survey (invented)"], [], HEADER, *chosen]):
            sheet.write_row(number, 0, row)

actuals = [f"{quarters[now]},{truth['inflation'][now]:.1f},{truth['growth'][now]:.1f}\n" for now in range(24)]
Path("actuals.csv").write_text("quarter,inflation,growth\n" + "".join(actuals))
