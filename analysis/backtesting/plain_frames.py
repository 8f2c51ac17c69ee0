"""Frames as an analyst has them, completed to what the engine needs.

forecasts: round, forecaster, variable, target_period, value. Without information_date a round counts as
held on its first day, and without horizon that is counted in the shorter of the two periods.
outcomes: series, period, vintage_date, value. A period's earliest row is its outcome, and all are releases.
"""

import polars as pl

from ..errors import AnalysisError
from ..periods import first_month, last_month, length_in_months

_OUTCOME_NAMES = {"series": "variable", "period": "target_period", "vintage_date": "known_date"}


def completed(
    forecasts: pl.DataFrame, outcomes: pl.DataFrame, releases: pl.DataFrame | None
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame | None]:
    for title, given in (("forecasts", forecasts), ("outcomes", outcomes)):
        if not isinstance(given, pl.DataFrame):
            raise AnalysisError(f"{title} must be a Polars frame. From pandas, use polars.from_pandas.")
    if {"period", "value"} <= set(outcomes.columns) and not {"vintage_date", "known_date"} & set(outcomes.columns):
        raise AnalysisError("outcomes lack the column vintage_date: the day on which each became known.")
    if "forecaster" in forecasts.columns and "forecaster_id" not in forecasts.columns:
        forecasts = forecasts.rename({"forecaster": "forecaster_id"})
    if {"round", "target_period"} <= set(forecasts.columns) and not {"information_date", "horizon"} <= set(
        forecasts.columns
    ):
        forecasts = _timed(forecasts)
    if {"period", "vintage_date", "value"} <= set(outcomes.columns):
        rows = outcomes.rename(
            {old: new for old, new in _OUTCOME_NAMES.items() if new not in outcomes.columns}, strict=False
        )
        rows = rows.drop_nulls("value").sort("known_date")
        if "variable" in rows.columns and "variable" not in forecasts.columns and rows["variable"].n_unique() == 1:
            rows = rows.drop("variable")
        if "variable" in rows.columns and "variable" in forecasts.columns:
            names = [set(frame["variable"].unique().cast(pl.String)) for frame in (rows, forecasts)]
            if all(names) and not names[0] & names[1]:
                listed = [", ".join(sorted(map(str, each))[:10]) for each in names]
                raise AnalysisError(f"No series of the outcomes ({listed[0]}) is named like a variable ({listed[1]}).")
        key = [name for name in ("survey", "variable", "target_period") if name in rows.columns]
        outcomes = rows.filter(pl.col("known_date").eq_missing(pl.col("known_date").first().over(key)))
        releases = rows if releases is None else releases
    return forecasts, outcomes, releases


def _timed(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Where labels are no periods the columns are left out, and the engine asks for what it needs."""
    round, target = pl.col("round").cast(pl.String), pl.col("target_period").cast(pl.String)
    unit = pl.min_horizontal(length_in_months(round), length_in_months(target))
    derived = forecasts.select(
        information_date=pl.date(first_month(round) // 12, first_month(round) % 12 + 1, 1),
        horizon=last_month(target) // unit - first_month(round) // unit,
    )
    return forecasts.hstack(
        [column for column in derived if column.name not in forecasts.columns and not column.has_nulls()]
    )
