"""Small writes, `run` and the tests, against the first release. It is taken from the repository's history."""

import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
from measure import DATA, FORECROWD, Cost, cost_of, heading, real_mirror, report

RELEASE = "636e56b"
ROOT = Path(__file__).parents[1]
QUARTERS = [f"{year}Q{quarter}" for year in range(2000, 2025) for quarter in (1, 2, 3, 4)]


def install_release(folder: Path) -> Path:
    """Its source, with a .venv that links to our dependencies. Returns its command."""
    packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as source:
        source.extractall(folder, filter="data")
    python = folder / ".venv/bin/python"
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", folder / ".venv"])
    (packages,) = folder.glob(".venv/lib/*/site-packages")
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "forecrowd" not in package.name:
            (packages / package.name).symlink_to(package)
    dask = Path(sys.executable).with_name("dask").read_text().partition("\n")[2]  # its tests start a cluster
    python.with_name("dask").write_text(f"#!{python}\n{dask}")
    python.with_name("dask").chmod(0o755)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.check_call([python, "-m", "pip", "install", "--quiet", *offline, "--editable", folder])
    subprocess.check_call([python, "-m", "compileall", "-qq", "ingest", "analysis", "warehouse"], cwd=folder)
    return python.with_name("forecrowd")


def ratio(what: str, ours: Cost, base: Cost, target: str) -> None:
    sizes = " over ".join(f"{c.seconds:.1f} s" + f", {c.gigabytes:.2f} GB" * bool(c.gigabytes) for c in (ours, base))
    report(f"{what} ({sizes})", f"{ours.seconds / base.seconds:.3f}", target)


def write_panel(path: Path, **columns: object) -> None:
    panel = pl.DataFrame({"round": QUARTERS})
    for name, values in columns.items():
        panel = panel.join(pl.DataFrame({name: values}), how="cross")
    panel.with_columns(value=np.random.default_rng(0).normal(2, 1, panel.height).round(2)).write_csv(path)


def small_add(db: Path) -> Cost:
    """100 rows that borrow outcomes, as a new survey each time. The fastest of three."""
    write_panel(db.with_name("small.csv"), forecaster=["us"], variable=["CPI"], horizon=[0])
    command = (FORECROWD, "add", db.with_name("small.csv"), "--outcomes-from", "us_spf", "--db", db, "--survey")
    return min((cost_of(*command, f"desk {os.urandom(4).hex()}") for _ in range(3)), key=lambda cost: cost.seconds)


def new_ecb_round(db: Path) -> Cost:
    """The archive without its newest round is loaded first."""
    (whole,) = real_mirror().glob("ecb_spf/*.zip")
    earlier = db.with_name("earlier") / "ecb_spf" / whole.name
    earlier.parent.mkdir(parents=True)
    with zipfile.ZipFile(whole) as rounds, zipfile.ZipFile(earlier, "w") as fewer:
        for name in sorted(rounds.namelist(), key=lambda name: re.findall(r"\d{4}Q\d", name))[:-1]:
            fewer.writestr(name, rounds.read(name))
    cost_of(FORECROWD, "refresh", "--mirror", earlier.parents[1], "--accept", "ecb_spf", "--db", db)
    return cost_of(FORECROWD, "refresh", "--mirror", real_mirror(), "--db", db)


def tenfold(db: Path) -> Path:
    """A copy with all its rows ten times over, under other names of surveys and sources."""
    large = db.with_name("large") / db.name
    shutil.copytree(f"{db}.archive", f"{large}.archive")
    with duckdb.connect(shutil.copy(db, large)) as connection:
        keyed = """
            select schema_name || '.' || table_name, list(column_name) from duckdb_columns() semi join duckdb_tables()
            using (table_oid) where column_name in ('survey', 'source', 'source_file') and schema_name <> 'catalogue'
            group by all"""
        for table, columns in connection.execute(keyed).fetchall():
            connection.execute(f"create or replace temp table original as from {table}")
            for copy in range(9):
                renamed = ", ".join(f"'copy {copy} of ' || {column} as {column}" for column in columns)
                connection.execute(f"insert into {table} select * replace ({renamed}) from original")
    return large


def tests(folder: Path, python: Path) -> Cost:
    os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"], "1")
    os.environ["FORECROWD_TEST_DATA"] = str(DATA)
    plugins = [] if folder == ROOT else ["--disable-plugin-autoload", "-p", "xdist", "-p", "hypothesispytest"]
    start = time.perf_counter()
    command = [python, "-P", "-m", "pytest", *plugins, "--numprocesses", "3", "--dist", "worksteal", "--quiet"]
    print(" ", subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.splitlines()[-1], flush=True)
    return Cost(time.perf_counter() - start, 0)


def measure(folder: Path, *, with_tests: bool) -> None:
    released, db = install_release(folder / "release"), folder / "new.duckdb"
    old_refresh = cost_of(released, "refresh", "--mirror", real_mirror(), "--db", folder / "refreshed.duckdb")
    old_run = cost_of(released, "run", "--mirror", real_mirror(), "--db", folder / "old.duckdb")
    os.environ["FORECROWD_CACHE"] = str(folder / "cache")  # so that the first run compiles the models too
    command = (FORECROWD, "run", "--mirror", real_mirror(), "--db")
    ratio("A first run, with an empty cache", cost_of(*command, folder / "cold.duckdb"), old_run, "0.60")
    first = cost_of(*command, db)
    ratio("A first run, after make install", first, old_run, "0.60")
    ratio("run with nothing new, over that", cost_of(*command, db), first, "0.04")
    added = small_add(db)
    ratio("add 100 rows, over the release's refresh", added, old_refresh, "0.06")
    ratio("  to ten times the warehouse, over that", small_add(tenfold(db)), added, "not much more")
    ratio("One new ECB round, over the release's refresh", new_ecb_round(db), old_refresh, "0.25")
    if with_tests:
        ratio(
            "The tests",
            tests(ROOT, Path(sys.executable)),
            tests(folder / "release", released.with_name("python")),
            "0.50",
        )


if __name__ == "__main__":
    heading(f"Writes, against {RELEASE}")
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), with_tests="--without-tests" not in sys.argv)
