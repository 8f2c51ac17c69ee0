"""What a briefing is written from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from ..live import Live
from .document import Row
from .words import name_of


@dataclass(frozen=True)
class Facts:
    """One survey's rows, as known on `day`. Those about variables have only the headline ones."""

    survey: str
    day: date
    is_simulated: bool
    statistic: str  # mean or median: the one that its publisher reports
    headline: Sequence[str]  # in order
    rounds: pl.DataFrame  # round, public_date; the oldest first
    respondents: pl.DataFrame  # round, forecaster_id, is_new; of the last two rounds
    variables: pl.DataFrame  # as the relation
    consensus: pl.DataFrame  # as the relation, with `reported` as the publisher gives it; the oldest first
    outcomes: pl.DataFrame  # variable, target_kind, target_period, target_start, value, is_real_time
    histograms: pl.DataFrame  # as density_consensus
    bins: pl.DataFrame  # the cell, round, lower_edge, upper_edge and the average probability; of the last two rounds
    long_run: pl.DataFrame
    recessions: pl.DataFrame
    live: Live
    series_names: Mapping[str, str]  # by source:series
    troubles: Sequence[str]  # of the sources

    @property
    def round(self) -> str:
        return self.rounds["round"][-1]

    @property
    def previous_round(self) -> str | None:
        return self.rounds["round"][-2] if self.rounds.height > 1 else None

    @cached_property
    def described(self) -> dict[str, Row]:
        return self.variables.rows_by_key("variable", named=True, unique=True)

    def name(self, variable: str) -> str:
        return name_of(variable, self.described.get(variable, {}).get("description"))

    def each(self, rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        """The headline variables that have rows here, each with them."""
        return ((name, own) for name in self.headline if (own := rows.filter(variable=name)).height)
