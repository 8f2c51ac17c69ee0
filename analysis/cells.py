"""From frames to cells. A cell is the rounds of one survey, variable, target kind and horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from .information import Floats, Round, frozen
from .inputs import (
    CELL,
    FORECAST_KEY,
    checked_forecasts,
    checked_outcomes,
    checked_releases,
    require_unique,
    with_characteristics,
)
from .periods import first_month, length_in_months

VARIABLE = CELL[:3]


@dataclass(frozen=True)
class Releases:
    """Every publication of a variable's values, in order of date. Periods are numbered one after another."""

    dates: Sequence[date]
    periods: Sequence[int]
    values: Sequence[float]
    number_of: dict[str, int]  # by label, the targets' included


@dataclass(frozen=True)
class Cell:
    """All of a cell, the future included. Only the engine sees this."""

    horizon: int
    forecasts: pl.DataFrame  # a row per forecast, in the order of the rounds' arrays
    summary: pl.DataFrame  # a row per round, with its outcome
    rounds: Sequence[Round]
    outcomes: Floats
    known_dates: Sequence[date | None]
    characteristic_names: tuple[str, ...]
    releases: Releases | None
    is_growth_rate: bool


def split_into_cells(
    forecasts: pl.DataFrame,
    outcomes: pl.DataFrame,
    characteristics: pl.DataFrame | None = None,
    releases: pl.DataFrame | None = None,
) -> Iterator[Cell]:
    forecasts = checked_forecasts(forecasts)
    outcomes, key = checked_outcomes(outcomes)
    rounds = (
        forecasts.lazy()
        .group_by(*CELL, "round", "target_period", "information_date")
        .len("count")
        .join(outcomes.lazy().rename({"value": "outcome"}), on=key, how="left")
        .sort("information_date", "round")
        .collect()
    )
    require_unique(rounds, [*CELL, "round"], "forecasts have several targets or information dates for")
    summaries = rounds.partition_by(CELL, as_dict=True)
    names: list[str] = []
    if characteristics is not None:
        forecasts, names = with_characteristics(forecasts, characteristics)
    releases = None if releases is None else checked_releases(releases)
    for variable, rows in sorted(forecasts.partition_by(VARIABLE, as_dict=True).items()):
        rows = rows.with_columns(number=pl.col("forecaster_id").rank("dense").cast(pl.Int64))
        history = None if releases is None else _releases(releases, rows)
        by_horizon = rows.sort("information_date", "round", "number").partition_by("horizon", as_dict=True)
        cells = [_cell(part, summaries[*variable, *key], names, history) for key, part in sorted(by_horizon.items())]
        _link_horizons(cells)
        yield from cells


def _cell(forecasts: pl.DataFrame, summary: pl.DataFrame, names: list[str], releases: Releases | None) -> Cell:
    ids, numbers, values = (
        forecasts["forecaster_id"].to_list(),
        forecasts["number"].to_numpy(),
        forecasts["value"].to_numpy(),
    )
    traits = forecasts[[f"characteristic {name}" for name in names]].to_numpy() if names else np.empty((len(ids), 0))
    counts = summary["count"].to_numpy().astype(np.int64)
    starts = np.cumsum(counts) - counts
    means = (np.add.reduceat(values, starts) / counts).tolist()
    described = summary[["round", "information_date", "target_period"]].rows()
    bounds = pairwise([*starts.tolist(), len(ids)])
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
            means[position],
        )
        for position, ((label, information_date, target_period), (start, end)) in enumerate(
            zip(described, bounds, strict=True)
        )
    ]
    return Cell(
        summary["horizon"][0],
        forecasts[FORECAST_KEY],
        summary[[name for name in summary.columns if name not in ("count", "is_growth_rate")]],
        rounds,
        summary["outcome"].to_numpy(),
        summary["known_date"].to_list(),
        tuple(names),
        releases,
        bool(summary["is_growth_rate"].any()),
    )


def _link_horizons(cells: Sequence[Cell]) -> None:
    together: dict[tuple[str, date], dict[int, Round]] = {}
    for cell in cells:
        for round in cell.rounds:
            together.setdefault((round.label, round.information_date), {})[cell.horizon] = round
    for rounds in together.values():
        for round in rounds.values():
            round.horizons.update(rounds)


def _releases(releases: pl.DataFrame, forecasts: pl.DataFrame) -> Releases:
    releases = releases.filter(True, **{name: forecasts[name][0] for name in VARIABLE if name in releases.columns})
    label = pl.col("target_period")
    lengths = forecasts.select(length_in_months(label).unique()).to_series()
    is_calendar = len(lengths) == 1 and not lengths.has_nulls()
    if is_calendar:
        releases = releases.filter(length_in_months(label) == lengths[0])
    # Labels that are no calendar periods are taken to follow one another in sorted order.
    number = first_month(label) // lengths[0] if is_calendar else label.rank("dense").cast(pl.Int64)
    labels = pl.concat([releases[["target_period"]], forecasts[["target_period"]]]).unique()
    number_of = dict(labels.select(label, number=number - number.min()).iter_rows())
    releases = releases.sort("known_date")
    periods = [number_of[period] for period in releases["target_period"]]
    return Releases(releases["known_date"].to_list(), periods, releases["value"].to_list(), number_of)
