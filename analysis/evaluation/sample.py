"""Which rounds are scored."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..backtesting.inputs import CELL
from ..errors import AnalysisError, OptionError
from ..periods import first_month, last_month

GROUP = [*CELL, "estimation_window"]
EXPANDING_WARM_UP = 40
FEWEST_SCORED_ROUNDS = 8


@dataclass(frozen=True)
class Sample:
    """Periods are written 2020, 2020Q2 or 2020-06, and a span of them 2020Q2..2021Q1.

    first, last: score the targets that lie within these periods. Without `first`, scoring begins after
        the first full window; a cell too short to leave eight rounds is then scored on its second half.
    exclude: leave out the targets that touch these periods or spans.
    exclude_rounds: leave out the rounds that do.
    rounds: score only the rounds within this period or span, from its first.
    """

    first: str | None = None
    last: str | None = None
    exclude: Sequence[str] = ()
    exclude_rounds: Sequence[str] = ()
    rounds: str | None = None

    def __post_init__(self) -> None:
        for name in ("exclude", "exclude_rounds"):
            spans = getattr(self, name)
            object.__setattr__(self, name, (spans,) if isinstance(spans, str) else tuple(spans))
        self._conditions()
        if self.first and self.last:
            _months(f"{self.first}..{self.last}")

    def rows_of(self, combined: pl.DataFrame) -> pl.DataFrame:
        """The rounds of this sample in which every method has a forecast and the outcome is known, in order."""
        rounds = (
            combined.group_by(*GROUP, "round", "target_period", "information_date")
            .agg(methods=pl.len(), has_outcome=pl.col("outcome").is_not_null().all())
            .sort("information_date", "round")
        )
        is_common = pl.col("has_outcome") & (pl.col("methods") == pl.col("methods").max())
        is_scored = is_common if self.first or self.rounds else is_common & _is_warm()
        scored = self.within(rounds.filter(is_scored.over(GROUP)))
        return combined.join(scored, on=[*GROUP, "round"], how="semi").sort("information_date", "round", "method")

    def within(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows whose round and target_period belong to this sample, with no allowance for a first window."""
        conditions = self._conditions()
        if conditions and rows.select(pl.any_horizontal(item.is_null().any() for item in conditions)).item():
            raise AnalysisError("A sample needs rounds and targets that are written like 2020, 2020Q2 or 2020-06.")
        return rows.filter(True, *conditions)

    def _conditions(self) -> list[pl.Expr]:
        target, round = (  # a day counts as its month
            pl.col(name).str.replace(r"^([0-9]{4}-[0-9]{2})-[0-9]{2}$", "$1") for name in ("target_period", "round")
        )
        conditions = [first_month(target) >= _months(self.first)[0]] if self.first else []
        conditions += [last_month(target) <= _months(self.last)[1]] if self.last else []
        if self.rounds:
            start, end = _months(self.rounds)
            conditions += [first_month(round) >= start, last_month(round) <= end]
        for label, spans in ((target, self.exclude), (round, self.exclude_rounds)):
            conditions += [
                (last_month(label) < start) | (first_month(label) > end) for start, end in map(_months, spans)
            ]
        return conditions


def _is_warm() -> pl.Expr:
    window = pl.col("estimation_window").cast(pl.Int64, strict=False).fill_null(EXPANDING_WARM_UP)
    position = pl.int_range(pl.len())
    is_long = (pl.col("has_outcome") & (position >= window)).sum() >= FEWEST_SCORED_ROUNDS
    return position >= pl.when(is_long).then(window).otherwise(pl.min_horizontal(window, pl.len() // 2))


def _months(span: str) -> tuple[int, int]:
    first, dots, last = (part.strip().upper() for part in str(span).partition(".."))
    start, end = pl.select(start=first_month(pl.lit(first)), end=last_month(pl.lit(last if dots else first))).row(0)
    if start is None or end is None:
        raise OptionError(f'Cannot read the period "{span}". Write 2020, 2020Q2, 2020-06, or a span: 2020Q2..2021Q1.')
    if end < start:
        raise OptionError(f'The span "{span}" ends before it begins.')
    return start, end
