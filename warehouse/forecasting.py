"""The newest round of each survey, combined."""

from pathlib import Path

import polars as pl

from ..analysis.evaluation import scoreboard
from ..analysis.executor import Executor
from ..analysis.inputs import CELL
from ..analysis.methods import MethodLike, resolve_methods
from ..analysis.outlook import outlook
from ..analysis.replay import DEFAULT_WINDOW, Window, parse_window
from .backtests import check_histograms, fresh_backtest, store_backtests
from .database import Connection, reading, values
from .errors import UsageError, WarehouseError
from .frames import frame
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT
from .selection import ON_CELL, Selection, narrowed, rows_of

NEWEST_ROUNDS = f"""
    select {ON_CELL}, round, target_period, unit, count as respondents, mean, target_start, round_number,
        count(outcome) over (partition by {ON_CELL}) > 0 as has_outcomes
    from consensus inner join survey_rounds using (survey, round) inner join variables using (survey, variable)
    qualify round_number = max(round_number) over (partition by {ON_CELL}) order by {ON_CELL}"""
ONE_METHOD = "A forecast takes one method. To compare several, use `forecrowd backtest`."
_PARTS = ("combined_forecasts", "combination_weights", "method_coefficients", "scoreboard")


def newest_rounds(connection: Connection, selection: Selection) -> pl.DataFrame:
    """A row per cell of each survey's newest round; of each variable's own, if variables are named."""
    rows = frame(connection, NEWEST_ROUNDS).drop("target_start")
    if rows.is_empty():
        raise WarehouseError("The warehouse holds no point forecasts. `forecrowd status` shows what is loaded.")
    rows, number = narrowed(rows, selection), pl.col("round_number")
    return rows.filter(number == number.max().over(CELL[: 1 + bool(selection.variables)])).drop("round_number")


def left_behind(connection: Connection, rows: pl.DataFrame) -> list[str]:
    """The variables that these surveys asked for within their last four rounds, but not in the newest."""
    return values(
        connection,
        """select format('{} {} ({})', survey, variable, last_round)
        from (from variables inner join survey_rounds using (survey) where round = last_round)
        where list_contains(?, survey)
        qualify max(round_number) over (partition by survey) - round_number between 1 and 4
        order by 1""",
        rows["survey"].unique().to_list(),
    )


def run_forecast(
    path: Path,
    selection: Selection,
    method: str = "crowd",
    window: int | str = DEFAULT_WINDOW,
    *,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> pl.DataFrame:
    """From the stored backtests, after computing any that is missing or stale."""
    name, length = _name(method), parse_window(window)
    with reading(path) as connection:
        cells = newest_rounds(connection, selection).filter("has_outcomes").select(CELL)
        check_histograms(connection, cells, [method], progress)
    store_backtests(path, cells, resolve_methods([method]), length, executor, wait, progress)
    with reading(path) as connection:
        return stored_outlook(connection, newest_rounds(connection, selection), name, length)


def stored_outlook(connection: Connection, newest: pl.DataFrame, method: str, window: Window) -> pl.DataFrame:
    def of_method(table: str) -> pl.DataFrame:
        current = f"(from {table} where method = ? and estimation_window = ? and not is_stale)"
        return rows_of(connection, current, newest[CELL], method, str(window))

    return outlook(newest, method, *map(of_method, _PARTS))


def fresh_outlook(connection: Connection, selection: Selection, method: MethodLike, window: Window) -> pl.DataFrame:
    """Computed here and now, so that the method may be a function."""
    name, newest = _name(method), newest_rounds(connection, selection)
    cells = newest.filter("has_outcomes").select(CELL)
    if cells.is_empty():
        return stored_outlook(connection, newest, name, window)
    result = fresh_backtest(connection, cells, [method], window)
    combined = result.intervals()
    return outlook(newest, name, combined, result.weights, result.coefficients, scoreboard(combined))


def _name(method: MethodLike) -> str:
    chosen = resolve_methods([method])
    if len(chosen) > 2:
        raise UsageError(ONE_METHOD)
    return chosen[-1].name
