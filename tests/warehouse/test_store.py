"""The store computes what is missing or stale, and nothing else."""

import ast
from importlib.util import resolve_name

import pytest

from forecrowd.warehouse import fingerprints
from forecrowd.warehouse.storage.tables import SHELVES
from support import ROOT, forecrowd

KINDS = {shelf.name: shelf for shelf in SHELVES}
MODULES = {
    "backtest": "backtests",
    "pool": "pools",
    "nowcast": "nowcasts",
    "study": "studies",
    "simulation": "simulations",
}


def imported_by(name):
    """The files that a file imports, directly or not. Of `analysis` itself, only the names that are asked for count."""
    found, waiting = set(), [(name, None)]
    while waiting:
        name, wanted = waiting.pop()
        if (name, wanted) in found:
            continue
        found.add((name, wanted))
        package = "forecrowd." + name.rpartition("/")[0].replace("/", ".")
        for node in ast.walk(ast.parse((ROOT / name).read_text())):
            for alias in node.names if isinstance(node, ast.ImportFrom) and node.level else ():
                base = resolve_name("." * node.level + (node.module or ""), package).partition(".")[2].replace(".", "/")
                choices = (
                    f"{base}/{alias.name}.py",
                    f"{base}/{alias.name}/__init__.py",
                    f"{base}.py",
                    f"{base}/__init__.py",
                )
                target = next(choice for choice in choices if (ROOT / choice).is_file())
                if name != "analysis/__init__.py" or alias.name == wanted:
                    waiting.append((target, alias.name if target == "analysis/__init__.py" else None))
    return {name for name, _ in found}


@pytest.mark.parametrize("kind", MODULES)
def test_a_kinds_code_is_all_the_analysis_that_it_uses_and_not_the_report(kind):
    own = f"warehouse/results/{MODULES[kind]}.py"
    used = {name for name in imported_by(own) if name.startswith("analysis/") and name.count("/") > 1}
    declared = set(fingerprints.files_of(*KINDS[kind].code))
    assert {name for name in used if not name.startswith("analysis/execution")} | {own} <= declared
    assert not [name for name in declared if "/report/" in name or "/cli/" in name]


def test_with_nothing_new_nothing_is_computed_or_redrawn(own_db, small_mirror):
    run, page = ("run", "--mirror", small_mirror, "--db", own_db), own_db.with_suffix(".html")
    first = forecrowd(*run)  # this copy has no report yet
    written = [path.stat().st_mtime_ns for path in (own_db, page)]
    again = forecrowd(*run)
    assert [path.stat().st_mtime_ns for path in (own_db, page)] == written
    assert (again.stdout, "Writing" in first.stderr, "Writing" in again.stderr) == (first.stdout, True, False)
    forecrowd("study", "ligthart", "--exhibit", "3.1", "--db", own_db)
    stored = own_db.stat().st_mtime_ns
    forecrowd("study", "ligthart", "--exhibit", "3.1", "--db", own_db)
    assert own_db.stat().st_mtime_ns == stored
    assert "Writing the report" in forecrowd(*run).stderr
