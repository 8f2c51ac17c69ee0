"""Frames as an analyst has them, completed to what the engine needs.

forecasts: round, forecaster, variable, target_period, value. Without information_date a round counts as
held on its first day, and without horizon that is counted in the shorter of the two periods.
outcomes: series, period, vintage_date, value. A period's earliest row is its outcome, and all are releases.
Frames in any other layout are read as `forecrowd add` reads a file.
"""

import warnings
from typing import Any

import polars as pl

from ..errors import AnalysisError
from ..periods import first_month, last_month, length_in_months

Frame = Any  # of Polars or pandas
_OUTCOME_NAMES = {"series": "variable", "period": "target_period", "vintage_date": "known_date"}


def polars_frame(given: Frame, title: str) -> pl.DataFrame | None:
    """The readers are imported only for a frame that needs them."""
    if isinstance(given, pl.DataFrame) and not any(isinstance(dtype, pl.BaseExtension) for dtype in given.dtypes):
        has_nan = "value" in given.columns and given["value"].dtype.is_float() and given["value"].is_nan().any()
        return given.with_columns(pl.col("value").fill_nan(None)) if has_nan else given
    if given is None:
        return None
    from ...ingest.files.frames import as_polars, is_frame

    if not is_frame(given):
        raise AnalysisError(f"{title} must be a frame of Polars or pandas, not {type(given).__name__}.")
    return as_polars(given)


def completed(
    forecasts: Frame, outcomes: Frame, releases: Frame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame | None, bool]:
    """The three frames, and whether the outcomes came with their dates."""
    given, held = polars_frame(forecasts, "forecasts"), polars_frame(outcomes, "outcomes")
    if given is None:
        raise AnalysisError("There are no forecasts to combine.")
    releases = polars_frame(releases, "releases")
    if held is not None and ("known_date" in held.columns or _are_plain(given, held)):
        return *_plain(given, held, releases), True
    from ...ingest import IngestError
    from ...ingest.survey.labelled import read_frames

    try:
        read = read_frames(given, held)
    except IngestError as error:
        raise AnalysisError(f"{error}\nIn a frame, give the column its role's name instead of an option.") from None
    if read.outcomes is None:
        raise AnalysisError("There are no outcomes. Pass a frame of them, or name their column actual.")
    if not _share_periods(read.forecasts, read.outcomes):
        raise AnalysisError(
            f"No outcome matches a forecast: a target is {read.forecasts['target_period'].first()!s}, and an outcome's "
            f"period {read.outcomes['period'].first()!s}. A warehouse's add averages months into longer targets."
        )
    is_dated = read.outcomes["is_dated"].all()
    if not is_dated:
        lag = read.notes["outcomes without a vintage count as known"].partition(";")[0]
        warnings.warn(
            f"Outcomes without a vintage_date count as known {lag}. The results are not real-time.", stacklevel=4
        )
    return *_plain(read.forecasts, read.outcomes.drop("is_dated"), releases), is_dated


def _are_plain(forecasts: pl.DataFrame, outcomes: pl.DataFrame) -> bool:
    names = {name.removesuffix("_id") for name in forecasts.columns}
    return (
        {"round", "target_period", "forecaster", "value"} <= names
        and {"period", "vintage_date", "value"} <= set(outcomes.columns)
        and "information_date" in _timed(forecasts).columns
        and _share_periods(forecasts, outcomes)
    )


def _share_periods(forecasts: pl.DataFrame, outcomes: pl.DataFrame) -> bool:
    """Whether some outcome is written as some target is."""
    targets, periods = (
        set(cells.unique().cast(pl.String).str.replace_all("[0-9]", "0"))
        for cells in (forecasts["target_period"], outcomes["period"])
    )
    return bool(targets & periods) or not periods or not targets


def _plain(
    forecasts: pl.DataFrame, outcomes: pl.DataFrame, releases: pl.DataFrame | None
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame | None]:
    if "value" in forecasts.columns and forecasts["value"].has_nulls():
        forecasts = forecasts.drop_nulls("value")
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
