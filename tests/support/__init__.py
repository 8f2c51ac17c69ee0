"""Helpers that several test modules share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl

from forecrowd.warehouse.storage.database import reading
from forecrowd.warehouse.storage.frames import frame
from forecrowd.warehouse.storage.tables import SHELVES
from support.processes import run_module

ROOT = Path(__file__).parents[2]
CELL = ["survey", "variable", "target_kind", "horizon"]


def forecrowd(*arguments, status=0, cwd=None, env=None, input=None):
    """Run the command as a user would, and check its exit status. With `env`, Python itself starts anew."""
    if env is None:
        result = run_module("forecrowd.warehouse", arguments, cwd=cwd, input=input)
    else:
        command = [sys.executable, "-P", "-m", "forecrowd.warehouse", *map(str, arguments)]
        result = subprocess.run(
            command, capture_output=True, text=True, cwd=cwd, env={**os.environ, **env}, input=input
        )
    assert result.returncode in (status if isinstance(status, tuple) else [status]), result.stderr
    assert "Traceback" not in result.stderr
    assert "Warning:" not in result.stderr
    return result


def query(db, text, *parameters) -> pl.DataFrame:
    with reading(db) as connection:
        return frame(connection, text, *parameters)


def fingerprints(db, *, without=("source_file",)):
    """For each mart, its row count and a hash of its rows."""
    marts = query(db, "select table_name from information_schema.tables where table_schema = 'main'")["table_name"]
    logs = {"source_files", "refreshes", "refresh_changes", "refresh_revisions"}
    results = {table.removeprefix("main.") for shelf in SHELVES for table in shelf.tables}
    columns = f"columns(lambda name: name not in {tuple(without) * 2})"
    with reading(db) as connection:
        return {
            mart: connection.execute(f"select count(*), sum(hash(*{columns}))::varchar from {mart}").fetchone()
            for mart in set(marts) - logs - results
        }


def copy_warehouse(db, folder):
    """A private copy of a warehouse and its archive."""
    target = folder / db.name
    shutil.copy(db, target)
    shutil.copytree(f"{db}.archive", f"{target}.archive")
    return target


def traces_of(text, folder):
    """The files in a folder that hold this text."""
    return [path.name for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]
