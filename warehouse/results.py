"""Backtest results in the warehouse."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ..analysis import backtest
from ..analysis.evaluation import coefficient_summary, cumulative_losses, scoreboard
from ..analysis.inputs import CELL
from ..analysis.methods import resolve_methods
from ..analysis.replay import Window
from . import staleness
from .database import Connection, values
from .frames import frame, insert
from .selection import OF_CELL, ON_CELL, parts_read_by, rows_of


def compute(
    inputs: Mapping[str, Any], methods: Sequence[str], window: Window, others: pl.DataFrame, coefficients: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """One cell's rows for each table of backtests. It is scored with the stored results of the other methods."""
    result = backtest(**{**inputs, "methods": methods}, window=window)
    is_other = ~pl.col("method").is_in(result.combined["method"].unique().implode())
    own = result.intervals()
    combined = pl.concat([own, others.filter(is_other).select(own.columns)])
    coefficients = pl.concat([result.coefficients, coefficients.filter(is_other).select(result.coefficients.columns)])
    return {
        "combined_forecasts": own.drop("information_date", "outcome", "known_date", "is_first_release", "disagreement"),
        "combination_weights": result.weights,
        "method_coefficients": result.coefficients,
        "scoreboard": scoreboard(combined),
        "cumulative_losses": cumulative_losses(combined),
        "coefficient_summary": coefficient_summary(coefficients, combined),
    }


def store(connection: Connection, tables: Mapping[str, pl.DataFrame]) -> None:
    """Put what `compute` gave in place of the earlier rows."""
    *cell, window = tables["combined_forecasts"][[*CELL, "estimation_window"]].row(0)
    methods = tables["combined_forecasts"]["method"].unique().to_list()
    rounds = frame(connection, f"select round, round_start, target_start from consensus where {OF_CELL}", *cell)
    for table, rows in tables.items():
        is_rescored = table in ("scoreboard", "cumulative_losses", "coefficient_summary")
        connection.execute(
            f"delete from {table} where {OF_CELL} and estimation_window = ? "
            "and (list_contains(?, method) or (? and not is_stale))",
            [*cell, window, methods, is_rescored],
        )
        if "round" in rows.columns:
            dates = rounds if "target_period" in rows.columns else rounds.drop("target_start")
            rows = rows.join(dates, on="round", maintain_order="left")
        insert(connection, table, rows)
    fresh = f"select distinct method from combined_forecasts where {OF_CELL} and estimation_window = ? and not is_stale"
    parts = parts_read_by(resolve_methods(values(connection, fresh, *cell, window)))
    inputs = [staleness.Input(part, *cell[:3]) for part in parts]
    staleness.record(connection, staleness.BACKTESTS, [*cell, window], inputs)


def stored(connection: Connection, table: str, cells: pl.DataFrame, window: Window) -> pl.DataFrame:
    """The up-to-date rows of a table of backtests."""
    current = f"(select * exclude (is_stale) from {table} where estimation_window = ? and not is_stale)"
    return rows_of(connection, current, cells, str(window))


def with_outcomes(connection: Connection, cells: pl.DataFrame, window: Window, release: int | None = 1) -> pl.DataFrame:
    """Up-to-date combined forecasts, each with the nth release of its outcome, or with the latest."""
    variables = cells["variable"].unique().to_list()
    outcomes = frame(
        connection,
        f"select {ON_CELL}, round, target_period, information_date, disagreement, outcome, known_date, "
        "is_first_release from consensus inner join survey_rounds using (survey, round) "
        "where list_contains(?, variable)",
        variables,
    )
    if release != 1:
        later = frame(
            connection,
            "select survey, variable, target_kind, target_period, value as later, is_first_release as is_first "
            "from target_releases "
            "where list_contains(?, variable) and coalesce(release_number = ?::integer, is_latest)",
            variables,
            release,
        )
        outcomes = outcomes.join(later, on=[*CELL[:3], "target_period"], how="left").with_columns(
            outcome=pl.when(pl.col("outcome").is_not_null()).then("later"), is_first_release="is_first"
        )
    combined = stored(connection, "combined_forecasts", cells, window)
    return combined.join(outcomes, on=[*CELL, "round", "target_period"])
