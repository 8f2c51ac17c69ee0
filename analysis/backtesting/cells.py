"""From frames to cells. A cell is the rounds of one survey, variable, target kind and horizon."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from ..periods import first_month, length_in_months
from .information import Floats, Round, frozen
from .inputs import (
    CELL,
    FORECAST_KEY,
    MOMENTS,
    checked_forecasts,
    checked_outcomes,
    checked_releases,
    repeated,
    run_starts,
    with_characteristics,
    with_moments,
)

VARIABLE = CELL[:3]
_ROUND = ["round", "target_period", "information_date"]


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
    forecaster_count: int  # above every forecaster's number
    characteristic_names: tuple[str, ...]
    releases: Releases | None
    is_growth_rate: bool
    has_histograms: bool


def split_into_cells(
    forecasts: pl.DataFrame,
    outcomes: pl.DataFrame,
    characteristics: pl.DataFrame | None = None,
    releases: pl.DataFrame | None = None,
    moments: pl.DataFrame | None = None,
) -> Iterator[Cell]:
    forecasts, names = checked_forecasts(forecasts), list[str]()
    if characteristics is not None:
        forecasts, names = with_characteristics(forecasts, characteristics)
    if moments is not None:
        forecasts = with_moments(forecasts, moments)
    outcomes, key = checked_outcomes(outcomes)
    row_of = {found: row for row, found in enumerate(outcomes[key].iter_rows())}
    outcomes = outcomes[[name for name in outcomes.columns if name not in key]]

    def with_outcomes(rounds: pl.DataFrame) -> pl.DataFrame:
        """A left join, which for so few rows is quicker by hand."""
        return rounds.hstack(outcomes[pl.Series(list(map(row_of.get, rounds[key].iter_rows())), dtype=pl.UInt32)])

    releases = None if releases is None else checked_releases(releases)
    # The rows are sorted, so each variable, horizon and round is a run of them.
    for rows in _runs(forecasts, VARIABLE):
        rows = rows.hstack([rows["forecaster_id"].rank("dense").alias("number")])
        history = None if releases is None else _releases(releases, rows)
        cells = [_cell(part, with_outcomes, names, history) for part in _runs(rows, ["horizon"])]
        _link_horizons(cells)
        yield from cells


def _runs(rows: pl.DataFrame, key: list[str]) -> list[pl.DataFrame]:
    return [rows.slice(start, end - start) for start, end in pairwise([*run_starts(rows, key).tolist(), rows.height])]


def _cell(
    forecasts: pl.DataFrame,
    with_outcomes: Callable[[pl.DataFrame], pl.DataFrame],
    names: list[str],
    releases: Releases | None,
) -> Cell:
    starts = run_starts(forecasts, _ROUND)
    summary = with_outcomes(forecasts[[*CELL, *_ROUND]][starts])
    if summary["round"].n_unique() < summary.height:
        raise repeated(summary[[*CELL, "round"]], "forecasts have several targets or information dates for")
    ids, values = forecasts["forecaster_id"].to_list(), forecasts["value"].to_numpy()
    numbers = forecasts["number"].to_numpy().astype(np.int64)
    traits = (
        forecasts[[f"characteristic {name}" for name in names]].to_numpy() if names else frozen(np.empty((len(ids), 0)))
    )
    has_histograms = "mean" in forecasts.columns and forecasts["mean"].count() > 0
    moments = forecasts[MOMENTS].to_numpy() if has_histograms else frozen(np.full((len(ids), 3), np.nan))
    counts = np.diff(starts, append=len(ids))
    centres = np.add.reduceat(values, starts) / counts
    variances = np.add.reduceat((values - centres.repeat(counts)) ** 2, starts) / np.where(
        counts > 1, counts - 1, np.nan
    )
    summary.hstack([pl.Series("disagreement", np.sqrt(variances), nan_to_null=True)], in_place=True)
    means = centres.tolist()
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
            frozen(traits[start:end].copy()) if names else traits[start:end],
            frozen(moments[start:end].copy()) if has_histograms else moments[start:end],
            means[position],
        )
        for position, (label, target_period, information_date, (start, end)) in enumerate(
            zip(*(summary[name].to_list() for name in _ROUND), bounds, strict=True)
        )
    ]
    if "lowest" in summary.columns:  # it holds for rounds without an outcome too
        summary = summary.with_columns(pl.max("lowest"))
    is_growth_rate = bool(summary.drop_in_place("is_growth_rate").any())
    return Cell(
        summary["horizon"][0],
        forecasts[FORECAST_KEY],
        summary,
        rounds,
        summary["outcome"].to_numpy(),
        summary["known_date"].to_list(),
        int(numbers.max()) + 1,
        tuple(names),
        releases,
        is_growth_rate,
        has_histograms,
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
