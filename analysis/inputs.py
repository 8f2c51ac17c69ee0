"""Checking the frames that the engine is given."""

from collections.abc import Mapping

import polars as pl

from .errors import AnalysisError

CELL = ["survey", "variable", "target_kind", "horizon"]
FORECAST_KEY = [*CELL, "round", "forecaster_id"]
_DEFAULTS = {"survey": "survey", "variable": "variable", "target_kind": "rolling", "horizon": 0}
_NOT_CHARACTERISTICS = {*FORECAST_KEY, "target_period", "round_start", "target_start"}
_TYPES: Mapping[str, type[pl.DataType]] = {
    **dict.fromkeys([*FORECAST_KEY, "target_period"], pl.String),
    "horizon": pl.Int32,
    "information_date": pl.Date,
    "known_date": pl.Date,
}


def checked_forecasts(forecasts: pl.DataFrame) -> pl.DataFrame:
    absent = [pl.lit(value).alias(name) for name, value in _DEFAULTS.items() if name not in forecasts.columns]
    columns = [*FORECAST_KEY, "target_period", "information_date", "value"]
    return _checked(forecasts.with_columns(absent), "forecasts", columns, FORECAST_KEY)


def checked_outcomes(outcomes: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The outcomes, and the columns by which they match a round."""
    key = [name for name in [*CELL, "round"] if name in outcomes.columns] + ["target_period"]
    flags = {
        name: pl.col(name).cast(pl.Boolean) if name in outcomes.columns else pl.lit(None, pl.Boolean)
        for name in ("is_first_release", "is_growth_rate")
    }
    if "value" in outcomes.columns:
        outcomes = outcomes.drop_nulls("value")
    return _checked(outcomes, "outcomes", [*key, "known_date", "value"], key, **flags), key


def checked_releases(releases: pl.DataFrame) -> pl.DataFrame:
    key = [name for name in CELL[:3] if name in releases.columns] + ["target_period", "known_date"]
    return _checked(releases, "releases", [*key, "value"], key)


def with_characteristics(forecasts: pl.DataFrame, traits: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Each characteristic is added under a prefix, so that it may have any name."""
    key = [name for name in CELL if name in traits.columns] + ["round", "forecaster_id"]
    names = [name for name in traits.columns if name not in _NOT_CHARACTERISTICS]
    traits = _checked(traits, "characteristics", [*key, *names], key, is_described=pl.lit(True))
    joined = forecasts.join(traits.rename({name: f"characteristic {name}" for name in names}), on=key, how="left")
    if joined["is_described"].has_nulls():
        first = joined.filter(pl.col("is_described").is_null()).select(FORECAST_KEY).row(0, named=True)
        raise AnalysisError(f"characteristics have no row for {first}. Give one row for every forecast.")
    return joined, names


def require_unique(frame: pl.DataFrame, key: list[str], complaint: str) -> None:
    keys = frame[key]
    if (is_repeated := keys.is_duplicated()).any():
        raise AnalysisError(f"{complaint} {keys.filter(is_repeated).row(0, named=True)}. Keep one.")


def _checked(frame: pl.DataFrame, title: str, required: list[str], key: list[str], **more: pl.Expr) -> pl.DataFrame:
    if missing := [name for name in required if name not in frame.columns]:
        raise AnalysisError(f"{title} lack the column {missing[0]}. They need {', '.join(required)}.")
    columns = []
    for name in required:
        column, dtype = frame[name], _TYPES.get(name, pl.Float64)
        if column.dtype == pl.String and dtype == pl.Date:
            column = column.str.to_date("%Y-%m-%d", strict=False)
        elif column.dtype != dtype:
            column = column.cast(dtype, strict=False)
        if column.has_nulls() or (dtype == pl.Float64 and not column.is_finite().all()):
            row = (column.is_null() | (~column.is_finite() if dtype == pl.Float64 else False)).arg_true()[0]
            raise AnalysisError(
                f"{title}, row {row}, column {name}: cannot use {frame[name][row]!r} as {dtype}. "
                "Correct or drop the row."
            )
        columns.append(column)
    checked = pl.DataFrame([*columns, *(frame.with_columns(**more)[list(more)] if more else ())])
    require_unique(checked, key, f"{title} have several rows for")
    return checked
