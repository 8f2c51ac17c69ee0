"""Backtest results in the warehouse."""

import polars as pl

from ..analysis import Backtest
from ..analysis.evaluation import coefficient_summary, cumulative_losses, scoreboard
from ..analysis.inputs import CELL
from ..analysis.replay import Window
from .database import Connection
from .frames import frame, insert
from .selection import OF_VARIABLE, ON_CELL
from .staleness import RESULT_TABLES

_OF_CELLS = f"{OF_VARIABLE} and list_contains(?, horizon)"


def store(connection: Connection, cells: pl.DataFrame, result: Backtest, window: Window) -> None:
    """Replace these methods' results for some cells of one variable, and score them with all others there."""
    key = [*cells.row(0)[:3], cells["horizon"].to_list()]
    names = result.combined["method"].unique().to_list()
    for table in RESULT_TABLES:
        connection.execute(
            f"delete from {table} where {_OF_CELLS} and estimation_window = ? and list_contains(?, method)",
            [*key, str(window), names],
        )
    rounds = frame(
        connection, f"select {ON_CELL}, round, round_start, target_start from consensus where {_OF_CELLS}", *key
    )

    def dated(rows: pl.DataFrame) -> pl.DataFrame:
        dates = rounds if "target_period" in rows.columns else rounds.drop("target_start")
        return rows.join(dates, on=[*CELL, "round"], maintain_order="left") if "round" in rows.columns else rows

    outcomes = ["information_date", "outcome", "known_date", "is_first_release"]
    insert(connection, "combined_forecasts", dated(result.combined.drop(outcomes)))
    insert(connection, "combination_weights", dated(result.weights))
    insert(connection, "method_coefficients", dated(result.coefficients))

    combined = with_outcomes(connection, cells, window)
    coefficients = stored(connection, "method_coefficients", cells, window)
    for table, rows in (
        ("scoreboard", scoreboard(combined)),
        ("cumulative_losses", cumulative_losses(combined)),
        ("coefficient_summary", coefficient_summary(coefficients, combined)),
    ):
        connection.execute(
            f"delete from {table} where {_OF_CELLS} and estimation_window = ? and not is_stale", [*key, str(window)]
        )
        insert(connection, table, dated(rows))


def stored(connection: Connection, table: str, cells: pl.DataFrame, window: Window) -> pl.DataFrame:
    """The up-to-date rows of one of RESULT_TABLES."""
    rows = frame(
        connection,
        f"select * exclude (is_stale) from {table} "
        "where estimation_window = ? and not is_stale and list_contains(?, variable)",
        str(window),
        cells["variable"].unique().to_list(),
    )
    return rows.join(cells, on=CELL, how="semi")


def with_outcomes(connection: Connection, cells: pl.DataFrame, window: Window, release: int | None = 1) -> pl.DataFrame:
    """Up-to-date combined forecasts, each with the nth release of its outcome, or with the latest."""
    variables = cells["variable"].unique().to_list()
    outcomes = frame(
        connection,
        f"select {ON_CELL}, round, target_period, information_date, outcome, known_date, is_first_release "
        "from consensus inner join survey_rounds using (survey, round) where list_contains(?, variable)",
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
