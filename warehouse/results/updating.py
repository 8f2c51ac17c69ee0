"""Bringing several kinds of result up to date in one write."""

from dataclasses import replace
from pathlib import Path

from ...analysis.backtesting.inputs import CELL
from ...analysis.backtesting.replay import DEFAULT_WINDOW
from ...analysis.methods import DEFAULT_METHODS
from ..marts.selection import Selection, histogram_cells, narrowed, select_cells
from ..run import Run
from ..storage import ledger
from ..storage.database import Connection, reading, values
from .backtests import BACKTEST, wanted_backtests
from .live import wanted_newest
from .pools import POOL, wanted_pools
from .scores import StoredBacktests
from .store import Wanted, ensure


def update_stale(path: Path, run: Run = Run()) -> None:
    """Compute every stale backtest and pool again, and drop those whose cell is gone."""
    with reading(path) as connection:
        wanted = [_with_stale(connection, Wanted(kind, [])) for kind in (POOL, BACKTEST)]
    ensure(path, wanted, run)


def update_usual(path: Path, run: Run = Run()) -> StoredBacktests | None:
    """That, the pools, today's live forecasts, and the default methods on the usual cells, which it gives if it can."""
    with reading(path) as connection:
        has_outcomes = any(values(connection, "select has_outcomes from variables"))
        pooled = narrowed(histogram_cells(connection), Selection())
        cells = select_cells(connection, Selection()) if has_outcomes else pooled.select(CELL).clear()
        usual = wanted_pools(pooled), wanted_backtests(connection, cells, DEFAULT_METHODS, DEFAULT_WINDOW)
        wanted = [*(_with_stale(connection, item) for item in usual), wanted_newest(connection)]
    ensure(path, wanted, run)
    return StoredBacktests(path, cells, DEFAULT_METHODS, DEFAULT_WINDOW, run) if has_outcomes else None


def _with_stale(connection: Connection, wanted: Wanted) -> Wanted:
    return replace(wanted, keys=[*wanted.keys, *ledger.stale(connection, wanted.kind.shelf)])
