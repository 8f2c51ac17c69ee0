"""Backtests on the warehouse: choosing cells, reading the marts, and storing the results."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from ..analysis import Backtest, Method, backtest, scoreboard
from ..analysis.cells import CELL
from ..analysis.engine import DEFAULT_WINDOW, Window, parse_window
from ..analysis.methods import DEFAULT_METHODS, resolve_methods
from .database import Connection, reading
from .errors import WarehouseError, choose
from .frames import frame, insert
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT, drafting, exclusive
from .staleness import RESULT_TABLES, is_upgraded, mark_stale_if_upgraded, stale_backtests

_ON_CELL = ", ".join(CELL)
_OF_CELLS = "survey = ? and variable = ? and target_kind = ? and list_contains(?, horizon)"


@dataclass(frozen=True)
class Selection:
    """Which cells to backtest. An empty choice means all that have outcomes."""

    survey: str | None = None
    variables: Sequence[str] = ()
    horizons: Sequence[int] = ()
    target_kind: str = "rolling"


def run_backtests(
    path: Path,
    selection: Selection,
    methods: Sequence[str] = DEFAULT_METHODS,
    window: int | str = DEFAULT_WINDOW,
    *,
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> pl.DataFrame:
    """Store what is missing or stale, and return the scoreboard of these methods."""
    chosen, length = resolve_methods(methods), parse_window(window)
    with reading(path) as connection:
        cells = select_cells(connection, selection)
        is_stored = _missing(connection, cells, chosen, length).is_empty()
    if not is_stored:
        with exclusive(path, wait), drafting(path) as draft, draft.connect() as connection:
            missing = _missing(connection, cells, chosen, length)
            mark_stale_if_upgraded(connection)
            _compute(connection, missing, chosen, length, progress)
    with reading(path) as connection:
        combined = _stored_forecasts(connection, cells, length)
    return scoreboard(combined.filter(pl.col("method").is_in([method.name for method in chosen])))


def update_stale(path: Path, *, wait: float = DEFAULT_WAIT, progress: Progress = no_progress) -> int:
    """Compute every stale backtest again, and drop those whose cell is gone. Returns how many there were."""
    with reading(path) as connection:
        if not stale_backtests(connection):
            return 0
    with exclusive(path, wait), drafting(path) as draft, draft.connect() as connection:
        mark_stale_if_upgraded(connection)
        stale = pl.DataFrame(stale_backtests(connection), schema=[*CELL, "window", "method"], orient="row")
        cells = frame(connection, f"select distinct {_ON_CELL} from consensus")
        remaining = stale.cast({"horizon": pl.Int32}).join(cells, on=CELL, how="semi", maintain_order="left")
        for (window,), missing in remaining.group_by("window", maintain_order=True):
            methods = resolve_methods(missing["method"].unique(maintain_order=True))
            _compute(connection, missing, methods, parse_window(window), progress)
        for table in RESULT_TABLES:
            connection.execute(f"delete from {table} where is_stale")
    return stale.height


def select_cells(connection: Connection, selection: Selection) -> pl.DataFrame:
    cells = frame(
        connection,
        f"select {_ON_CELL}, count(outcome) > 0 as has_outcomes from consensus group by all order by all",
    )
    choices: dict[str, Sequence[Any]] = {
        "survey": [selection.survey] if selection.survey else [],
        "variable": selection.variables,
        "target_kind": [selection.target_kind],
        "horizon": selection.horizons,
    }
    for column, wanted in choices.items():
        available = cells[column].unique().sort().to_list()
        if wanted and available:
            names = [choose(column.replace("_", " "), name, available) for name in wanted]
            cells = cells.filter(pl.col(column).is_in(names))
    for (variable,), part in cells.group_by("variable", maintain_order=True):
        if selection.variables and not part["has_outcomes"].any():
            raise WarehouseError(
                f"{variable} has no outcomes, so it cannot be backtested. Its forecasts can be queried; "
                "catalogue.variable_catalogue names the series that a refresh would need to load."
            )
    cells = cells.filter("has_outcomes").drop("has_outcomes")
    if cells.is_empty():
        raise WarehouseError(
            "No forecast has an outcome yet, so there is nothing to backtest. Load both a survey and its "
            "vintages (us_spf and rtdsm); `forecrowd status` shows what is there."
        )
    return cells


def read_inputs(connection: Connection, cells: pl.DataFrame, *, with_characteristics: bool) -> dict[str, Any]:
    """The engine's frames, by the names of its arguments, for some horizons of one variable."""
    queries = {
        "forecasts": f"select {_ON_CELL}, round, target_period, information_date, forecaster_id, value "
        "from forecasts inner join survey_rounds using (survey, round)",
        "outcomes": f"select {_ON_CELL}, round, target_period, outcome as value, known_date, is_first_release "
        "from consensus",
    }
    if with_characteristics:
        queries["characteristics"] = "select * from forecaster_characteristics"
    return {name: frame(connection, f"{query} where {_OF_CELLS}", *_key(cells)) for name, query in queries.items()}


def _key(cells: pl.DataFrame) -> list[object]:
    """The parameters of `_OF_CELLS`."""
    return [*cells.row(0)[:3], cells["horizon"].to_list()]


def _missing(connection: Connection, cells: pl.DataFrame, methods: Sequence[Method], window: Window) -> pl.DataFrame:
    wanted = cells.join(pl.DataFrame({"method": [method.name for method in methods]}), how="cross")
    if is_upgraded(connection):
        return wanted
    stored = frame(
        connection,
        f"select distinct {_ON_CELL}, method from combined_forecasts where estimation_window = ? and not is_stale",
        str(window),
    )
    return wanted.join(stored, on=[*CELL, "method"], how="anti", maintain_order="left")


def _compute(
    connection: Connection,
    missing: pl.DataFrame,
    methods: Sequence[Method],
    window: Window,
    progress: Progress,
) -> None:
    """One variable at a time, so that memory does not grow with the warehouse."""
    total, done = missing.n_unique(CELL), count(1)
    progress("Backtesting", 0, total)
    for part in missing.partition_by(CELL[:3]):
        cells = part.select(CELL).unique(maintain_order=True)
        needed = [method for method in methods if method.name in part["method"]]
        inputs = read_inputs(
            connection, cells, with_characteristics=any(method.needs_characteristics for method in needed)
        )
        result = backtest(
            **inputs, methods=needed, window=window, on_cell=lambda: progress("Backtesting", next(done), total)
        )
        _store(connection, cells, result, window)


def _store(connection: Connection, cells: pl.DataFrame, result: Backtest, window: Window) -> None:
    key = _key(cells)
    names = result.combined["method"].unique().to_list()
    for table in RESULT_TABLES:
        connection.execute(
            f"delete from {table} where {_OF_CELLS} and estimation_window = ? and list_contains(?, method)",
            [*key, str(window), names],
        )
    dates = frame(
        connection,
        f"select {_ON_CELL}, round, round_start, target_start from consensus where {_OF_CELLS}",
        *key,
    )
    combined = result.combined.drop("information_date", "outcome", "known_date", "is_first_release")
    on_round = [*CELL, "round"]
    insert(connection, "combined_forecasts", combined.join(dates, on=on_round, maintain_order="left"))
    weights = result.weights.join(dates.drop("target_start"), on=on_round, maintain_order="left")
    insert(connection, "combination_weights", weights)
    connection.execute(
        f"delete from scoreboard where {_OF_CELLS} and estimation_window = ? and not is_stale",
        [*key, str(window)],
    )
    insert(connection, "scoreboard", scoreboard(_stored_forecasts(connection, cells, window)))


def _stored_forecasts(connection: Connection, cells: pl.DataFrame, window: Window) -> pl.DataFrame:
    """Up-to-date combined forecasts, each with its outcome."""
    stored = frame(
        connection,
        f"""
        select {_ON_CELL}, round, information_date, method, estimation_window, value, is_fallback, outcome,
            is_first_release
        from combined_forecasts
        inner join consensus using ({_ON_CELL}, round)
        inner join survey_rounds using (survey, round)
        where estimation_window = ? and not is_stale and list_contains(?, variable)
        """,
        str(window),
        cells["variable"].unique().to_list(),
    )
    return stored.join(cells, on=CELL, how="semi")
