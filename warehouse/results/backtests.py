"""Backtests as a kind of result."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from ...analysis import Backtest, backtest
from ...analysis.backtesting.inputs import CELL
from ...analysis.backtesting.replay import DEFAULT_WINDOW, Window, parse_window
from ...analysis.backtesting.tables import backtest_tables
from ...analysis.methods import DEFAULT_METHODS, MethodLike, resolve_methods
from ..marts.cells import first_days, parts_read_by, read_inputs
from ..marts.selection import ON_CELL, Selection, histogram_cells, select_cells
from ..run import Run
from ..storage.database import Connection, reading
from ..storage.frames import frame
from ..storage.ledger import Input, Key, key_of
from ..storage.tables.backtests import BACKTESTS
from .dated import dated
from .scores import StoredBacktests, is_large, stored_rows, with_outcomes
from .store import Job, Kind, Wanted, ensure


def _jobs(connection: Connection, wanted: Wanted, run: Run) -> Iterator[Job]:
    """One for each cell and window. A variable is read once for all its cells."""
    held = frame(connection, f"select distinct {ON_CELL} from consensus")
    keys = wanted.frame().join(held, on=CELL, how="semi", maintain_order="left")
    for (*variable, window), part in keys.group_by(*CELL[:3], "estimation_window", maintain_order=True):
        cells, length = part.select(CELL).unique(maintain_order=True), parse_window(str(window))
        inputs = read_inputs(connection, cells, resolve_methods(part["method"].unique().to_list()))
        earlier = (
            with_outcomes(connection, cells, length),
            stored_rows(connection, "method_coefficients", cells, length),
        )
        days = first_days(connection, "consensus", cells)
        for (horizon,), own in part.group_by("horizon", maintain_order=True):
            methods, others = own["method"].to_list(), [rows.filter(horizon=horizon) for rows in earlier]
            work = partial(
                backtest_tables, {**inputs, "methods": None, "horizons": [horizon]}, methods, length, *others
            )
            # The methods of a cell are scored together, so each one's scores rest on all their inputs.
            parts = parts_read_by(resolve_methods([*methods, *others[0]["method"].unique()]))
            read = [Input(name, *map(str, variable)) for name in parts]
            yield Job(list(map(key_of, own.iter_rows())), read, partial(dated, work, days))


def _is_large(keys: Sequence[Key]) -> bool:
    return is_large(len({key[:-1] for key in keys}), len(keys))


BACKTEST = Kind(BACKTESTS, "Backtesting", _jobs, _is_large)


def wanted_backtests(
    connection: Connection, cells: pl.DataFrame, methods: Sequence[MethodLike], window: Window, run: Run = Run()
) -> Wanted:
    """Each method on each cell where it can run. One that is named, and can run nowhere, is refused."""
    chosen, lacking = resolve_methods(methods), cells.clear()
    if names := [method.name for method in chosen if method.needs_histograms]:
        lacking = cells.join(histogram_cells(connection, with_points=True), on=CELL, how="anti", maintain_order="left")
        resolve_methods(methods, has_histograms=lacking.height < cells.height)
        if lacking.height:
            listed = ", ".join(dict.fromkeys(" ".join(row) for row in lacking["survey", "variable"].iter_rows()))
            run.remark(f"Note: no histograms for {listed} at these targets, so no results there for {', '.join(names)}")
    unable = set(lacking.iter_rows())
    keys = [
        key_of([*cell, window, method.name])
        for cell in cells.iter_rows()
        for method in chosen
        if not (method.needs_histograms and cell in unable)
    ]
    return Wanted(BACKTEST, keys)


def run_backtests(
    path: Path,
    selection: Selection,
    methods: Sequence[str] = DEFAULT_METHODS,
    window: int | str = DEFAULT_WINDOW,
    run: Run = Run(),
) -> StoredBacktests:
    """Compute and store whichever of these backtests is missing or stale."""
    names, length = [method.name for method in resolve_methods(methods)], parse_window(window)
    with reading(path) as connection:
        cells = select_cells(connection, selection)
        wanted = wanted_backtests(connection, cells, methods, length, run)
    ensure(path, [wanted], run)
    return StoredBacktests(path, cells, names, length, run)


def fresh_backtest(
    connection: Connection, cells: pl.DataFrame, methods: Sequence[MethodLike], window: Window
) -> Backtest:
    """Computed in this process and not stored, so that a method may be a function."""
    chosen = resolve_methods(methods)
    wanted_backtests(connection, cells, methods, window)
    parts = cells.partition_by(CELL[:3])
    return Backtest.stacked([backtest(**read_inputs(connection, part, chosen), window=window) for part in parts])
