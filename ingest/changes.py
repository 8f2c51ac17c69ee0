"""Vintages, reduced to what each one changed."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .errors import IngestError
from .tables import Tables, conform

OBSERVATION = ["series", "frequency", "period_start"]


def differs(values: NDArray[np.float64], before: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (values != before) & ~(np.isnan(values) & np.isnan(before))


def require_distinct(tables: Tables, place: str) -> None:
    """For tables merged from several sheets, each of which has been checked on its own."""
    if tables["vintage_changes"].drop("value").is_duplicated().any():
        raise IngestError(
            place, "duplicate key: two sheets hold the same series and period", "Keep each series on one sheet."
        )


def from_matrix(
    series: str, periods: pl.DataFrame, vintage_dates: Sequence[date], values: NDArray[np.float64]
) -> Tables:
    """From whole vintages: a row per period, a column per vintage, NaN where the vintage has no value."""
    dates = pl.Series("vintage_date", vintage_dates, pl.Date)
    order = dates.arg_sort()
    dates, values = dates.gather(order), values[:, order.to_numpy()]
    before = np.column_stack([np.full(len(values), np.nan), values[:, :-1]])
    rows, columns = np.nonzero(differs(values, before))
    changes = periods[rows].with_columns(
        dates.gather(columns), series=pl.lit(series), value=pl.Series(values[rows, columns], nan_to_null=True)
    )
    held = dates.filter(pl.Series(~np.isnan(values).all(axis=0)))
    return conform(
        vintage_changes=changes,
        vintage_dates=held.to_frame().with_columns(series=pl.lit(series)),
    )


def from_statements(statements: pl.DataFrame, *, is_complete: bool = True) -> Tables:
    """From rows that each state one period's value on one date, a null value being a withdrawal."""
    ordered = statements.sort(*OBSERVATION, "vintage_date")
    changes = ordered.filter(pl.col("value").ne_missing(pl.col("value").shift().over(OBSERVATION)))
    dates = statements.drop_nulls().select("series", "vintage_date").unique().sort("series", "vintage_date")
    return conform(vintage_changes=changes, vintage_dates=dates.with_columns(is_complete=is_complete))


def from_spans(spans: pl.DataFrame, *, is_complete: bool) -> Tables:
    """From values that each stood from their `vintage_date` through their `last_date`, null if still standing."""
    statements = spans.drop("last_date")
    ends = (
        spans.filter(pl.col("last_date").dt.year() < 9999, pl.col("last_date") >= pl.col("vintage_date"))
        .with_columns(vintage_date=pl.col("last_date").dt.offset_by("1d"), value=pl.lit(None, pl.Float64))
        .join(statements, on=[*OBSERVATION, "vintage_date"], how="anti")
    )
    return from_statements(pl.concat([statements, ends.select(statements.columns)]), is_complete=is_complete)


def with_withdrawals(statements: pl.DataFrame) -> pl.DataFrame:
    """For rows that list whole vintages: withdraw each period that the next vintage leaves out."""
    following = (
        statements.select("series", "vintage_date")
        .drop_nulls()
        .unique()
        .sort("vintage_date")
        .with_columns(next_date=pl.col("vintage_date").shift(-1).over("series"))
        .drop_nulls()
    )
    withdrawals = (
        statements.join(following, on=["series", "vintage_date"])
        .with_columns(vintage_date="next_date", value=pl.lit(None, pl.Float64))
        .join(statements, on=[*OBSERVATION, "vintage_date"], how="anti")
    )
    return pl.concat([statements, withdrawals.select(statements.columns)])
