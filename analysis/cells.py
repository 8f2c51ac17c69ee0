"""From frames to cells. A cell is the rounds of one survey, variable, target kind and horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from .errors import AnalysisError
from .information import Floats, Round, frozen

CELL = ["survey", "variable", "target_kind", "horizon"]
_FORECAST_KEY = [*CELL, "round", "forecaster_id"]
_DEFAULTS = {"survey": "survey", "variable": "variable", "target_kind": "rolling", "horizon": 0}
_NOT_CHARACTERISTICS = {*_FORECAST_KEY, "target_period", "round_start", "target_start"}
_TYPES = {
    **dict.fromkeys([*_FORECAST_KEY, "target_period"], pl.String),
    "horizon": pl.Int32,
    "value": pl.Float64,
    "information_date": pl.Date,
    "known_date": pl.Date,
}


@dataclass(frozen=True)
class Cell:
    """All of a cell, the future included. Only the engine sees this."""

    forecasts: pl.DataFrame  # a row per forecast, in the order of the rounds' arrays
    summary: pl.DataFrame  # a row per round, with its outcome
    rounds: Sequence[Round]
    outcomes: Floats
    known_dates: Sequence[date | None]
    characteristic_names: tuple[str, ...]


def split_into_cells(
    forecasts: pl.DataFrame, outcomes: pl.DataFrame, characteristics: pl.DataFrame | None
) -> Iterator[Cell]:
    forecasts = _checked(
        forecasts.with_columns(
            pl.lit(value).alias(name) for name, value in _DEFAULTS.items() if name not in forecasts.columns
        ),
        "forecasts",
        [*_FORECAST_KEY, "target_period", "information_date", "value"],
        _FORECAST_KEY,
    ).select(*_FORECAST_KEY, "target_period", "information_date", "value")
    summary = _rounds_with_outcomes(forecasts, outcomes).partition_by(CELL, as_dict=True)
    names: list[str] = []
    if characteristics is not None:
        forecasts, names = _with_characteristics(forecasts, characteristics)
    for key, part in sorted(forecasts.partition_by(CELL, as_dict=True).items()):
        yield _cell(part.sort("information_date", "round", "forecaster_id"), summary[key], names)


def _cell(forecasts: pl.DataFrame, summary: pl.DataFrame, names: list[str]) -> Cell:
    ids = forecasts["forecaster_id"].to_list()
    numbers = forecasts["forecaster_id"].rank("dense").cast(pl.Int64).to_numpy()
    values = forecasts["value"].to_numpy()
    columns = [f"characteristic {name}" for name in names]
    traits = forecasts.select(columns).to_numpy() if names else np.empty((len(values), 0))
    bounds = pairwise([0, *summary["count"].cum_sum()])
    described = summary.select("round", "information_date", "target_period").iter_rows()
    # Each round gets copies: a view would keep the later rounds within a method's reach.
    rounds = [
        Round(
            label,
            position,
            information_date,
            target_period,
            tuple(ids[start:end]),
            frozen(numbers[start:end].copy()),
            frozen(values[start:end].copy()),
            frozen(traits[start:end].copy()),
            float(values[start:end].mean()),
        )
        for position, ((label, information_date, target_period), (start, end)) in enumerate(
            zip(described, bounds, strict=True)
        )
    ]
    return Cell(
        forecasts.select(_FORECAST_KEY),
        summary.drop("count"),
        rounds,
        summary["outcome"].to_numpy(),
        summary["known_date"].to_list(),
        tuple(names),
    )


def _rounds_with_outcomes(forecasts: pl.DataFrame, outcomes: pl.DataFrame) -> pl.DataFrame:
    rounds = forecasts.group_by(*CELL, "round", "target_period", "information_date").len("count")
    _require_unique(rounds, [*CELL, "round"], "forecasts have several targets or information dates for")
    key = [name for name in [*CELL, "round"] if name in outcomes.columns] + ["target_period"]
    if "value" in outcomes.columns:
        outcomes = outcomes.drop_nulls("value")
    outcomes = _checked(outcomes, "outcomes", [*key, "known_date", "value"], key)
    is_first = pl.col("is_first_release") if "is_first_release" in outcomes.columns else pl.lit(None, pl.Boolean)
    outcomes = outcomes.select(*key, "known_date", outcome="value", is_first_release=is_first)
    return rounds.join(outcomes, on=key, how="left").sort("information_date", "round")


def _with_characteristics(forecasts: pl.DataFrame, traits: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    key = [name for name in CELL if name in traits.columns] + ["round", "forecaster_id"]
    names = [name for name in traits.columns if name not in _NOT_CHARACTERISTICS]
    traits = _checked(traits, "characteristics", [*key, *names], key)
    traits = traits.select(*key, pl.col(names).name.prefix("characteristic "), is_described=True)
    joined = forecasts.join(traits, on=key, how="left")
    if joined["is_described"].has_nulls():
        first = joined.filter(pl.col("is_described").is_null()).select(_FORECAST_KEY).row(0, named=True)
        raise AnalysisError(f"characteristics have no row for {first}. Give one row for every forecast.")
    return joined, names


def _checked(frame: pl.DataFrame, title: str, required: list[str], key: list[str]) -> pl.DataFrame:
    if missing := [name for name in required if name not in frame.columns]:
        raise AnalysisError(f"{title} lack the column {missing[0]}. They need {', '.join(required)}.")
    for name in required:
        column, dtype = frame[name], _TYPES.get(name, pl.Float64)
        if column.dtype == pl.String and dtype == pl.Date:
            column = column.str.to_date("%Y-%m-%d", strict=False)
        column = column.cast(dtype, strict=False)
        bad = ~column.is_finite().fill_null(False) if dtype == pl.Float64 else column.is_null()
        if bad.any():
            row = bad.arg_true()[0]
            raise AnalysisError(
                f"{title}, row {row}, column {name}: cannot use {frame[name][row]!r} as {dtype}. "
                "Correct or drop the row."
            )
        frame = frame.with_columns(column)
    _require_unique(frame, key, f"{title} have several rows for")
    return frame


def _require_unique(frame: pl.DataFrame, key: list[str], complaint: str) -> None:
    if frame.n_unique(key) < frame.height:
        keys = frame.select(key)
        raise AnalysisError(f"{complaint} {keys.filter(keys.is_duplicated()).row(0, named=True)}. Keep one.")
