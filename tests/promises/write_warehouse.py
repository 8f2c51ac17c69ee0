"""Write the warehouse that test_formats.py opens, with a released forecrowd and only its public calls.

RELEASED_VENV/bin/python tests/promises/write_warehouse.py tests/promises/format_N.tar.xz
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb

from forecrowd.ingest.demo import write_mirror

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from samples import ECB_ROUND

MAP = '[columns]\nvalue = "guess"\n[outcomes]\npublication_lag_days = 20\n'
QUARTERS = [f"{year}Q{quarter}" for year in range(2020, 2024) for quarter in (1, 2, 3, 4)]


def panel(quarters, shift, name="analyst"):
    rows = [f"{q},{name} {k},sales,0,{i % 5 + k + shift}" for i, q in enumerate(quarters) for k in range(3)]
    return "\n".join(["round,forecaster,variable,horizon,guess", *rows])


def write(folder):
    def forecrowd(line):
        subprocess.run([Path(sys.executable).with_name("forecrowd"), *line.split()], cwd=folder, check=True)

    write_mirror(folder / "mirror", seed=2, rounds=20, panel_size=5)
    (folder / "mirror/ecb_spf").mkdir()
    (folder / "mirror/ecb_spf/2005Q1.csv").write_bytes(ECB_ROUND.replace(b"2020", b"2005"))
    files = {
        "map.toml": MAP,
        "first.csv": panel(QUARTERS, 0),
        "correction.csv": panel(QUARTERS[:2], 0.5),
        "outcomes.csv": "\n".join(["series,period,value", *(f"sales,{q},{i % 4}" for i, q in enumerate(QUARTERS))]),
        "replaced.csv": panel(QUARTERS[:4], 0, "replaced insider"),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    forecrowd("run --mirror mirror")
    forecrowd("add replaced.csv --survey desk --map map.toml")
    forecrowd("add first.csv --survey desk --map map.toml --outcomes outcomes.csv --replace")
    forecrowd("add correction.csv --survey desk")
    forecrowd("backtest --survey desk --method median --method inverse_mse --window 8")
    forecrowd("study ligthart --exhibit 3.1")
    with duckdb.connect(folder / "forecrowd.duckdb") as connection:
        connection.execute("""
            create table notes as select 'mine' as text;
            comment on table notes is 'A table of the user';
            create view desk_means as select round, mean from consensus where survey = 'desk';
            create schema office;
            create table office.diary as select date '2024-01-01' as day;
            create macro office.twice(x) as 2 * x""")
    shutil.rmtree(folder / "forecrowd.duckdb.archive/cache")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch))
        with tarfile.open(sys.argv[1], "w:xz") as packed:
            for name in ("forecrowd.duckdb", "forecrowd.duckdb.archive"):
                packed.add(Path(scratch, name), name)
