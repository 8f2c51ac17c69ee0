"""The newest round of each survey, combined."""

from pathlib import Path

import polars as pl

from ...analysis.backtesting.inputs import CELL
from ...analysis.backtesting.replay import DEFAULT_WINDOW, Window, parse_window
from ...analysis.evaluation import scoreboard
from ...analysis.evaluation.outlook import outlook
from ...analysis.methods import MethodLike, resolve_methods
from ..errors import UsageError, WarehouseError
from ..marts.selection import ON_CELL, Selection, narrowed, rows_of, still_asked, without_staff
from ..run import Run
from ..storage.database import Connection, among, reading
from ..storage.frames import frame
from .backtests import fresh_backtest, wanted_backtests
from .store import ensure

NEWEST_ROUNDS = f"""
    select {ON_CELL}, round, target_period, unit, count as respondents, mean, target_start, round_number,
        count(outcome) over (partition by {ON_CELL}) > 0 as has_outcomes
    from consensus inner join survey_rounds using (survey, round) inner join variables using (survey, variable)
    qualify round_number = max(round_number) over (partition by {ON_CELL}) order by {ON_CELL}"""
ONE_METHOD = "A forecast takes one method. To compare several, use `forecrowd backtest`."
_PARTS = ("combined_forecasts", "combination_weights", "method_coefficients", "scoreboard")


def newest_rounds(connection: Connection, selection: Selection) -> pl.DataFrame:
    """A row per cell of each variable's newest round. Unless named, one that has long not been asked is left out."""
    rows = frame(connection, NEWEST_ROUNDS).drop("target_start")
    if rows.is_empty():
        raise WarehouseError("The warehouse holds no point forecasts. `forecrowd status` shows what is loaded.")
    rows, number = without_staff(connection, narrowed(rows, selection)), pl.col("round_number")
    rows = rows.filter(number == number.max().over(CELL[:2]))
    if not selection.variables:
        dates = frame(connection, "select survey, round, information_date from survey_rounds")
        rows = still_asked(rows.join(dates, on=["survey", "round"], maintain_order="left"), "information_date")
    return rows.drop("round_number", "information_date", strict=False)


def run_forecast(
    path: Path,
    selection: Selection,
    method: str = "crowd",
    window: int | str = DEFAULT_WINDOW,
    run: Run = Run(),
) -> pl.DataFrame:
    """From the stored backtests, after computing any that is missing or stale."""
    name, length = _name(method), parse_window(window)
    with reading(path) as connection:
        cells = newest_rounds(connection, selection).filter("has_outcomes").select(CELL)
        wanted = wanted_backtests(connection, cells, [method], length, run)
    ensure(path, [wanted], run)
    with reading(path) as connection:
        return stored_outlook(connection, newest_rounds(connection, selection), name, length)


def stored_outlook(connection: Connection, newest: pl.DataFrame, method: str, window: Window) -> pl.DataFrame:
    def of_method(table: str) -> pl.DataFrame:
        in_round = "true" if table == "scoreboard" else among("round", set(newest["round"]))
        current = f"(from {table} where method = ? and estimation_window = ? and not is_stale and {in_round})"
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
