"""What a sample of each column's cells shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from ...files import Table
from ...files.calendar import Period, parse_date, parse_period, period_of_number
from ...files.cells import is_missing
from ..joining import YEAR_AND_QUARTER
from . import words

SAMPLE_ROWS, _BLOCKS = 10_000, 10
_MOSTLY = 0.6  # a stray cell must not change a column's kind: the reader will name it
_NUMBER = r"^[+\-−–]?[0-9\s.,'’]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?\s*%?$"


def sampled(table: Table) -> Table:
    """Blocks of adjacent rows, from its start to its end, so that both repeats and late values show."""
    if len(table) <= SAMPLE_ROWS:
        return table
    size = SAMPLE_ROWS // _BLOCKS
    starts = [(len(table) - size) * block // (_BLOCKS - 1) for block in range(_BLOCKS)]

    def blocks(cells: pl.Series) -> pl.Series:
        return pl.concat([cells.slice(start, size) for start in starts])

    return replace(
        table, columns={name: blocks(cells) for name, cells in table.columns.items()}, rows=blocks(table.rows)
    )


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: pl.Series  # null where missing
    month_first: bool | None = None

    @classmethod
    def all_of(cls, sample: Table) -> list["Column"]:
        codes = [str(code).lower() for code in sample.missing_codes]
        return [
            cls(
                name,
                cells.set(is_missing(cells) | cells.str.to_lowercase().is_in(codes).fill_null(False), None),
                sample.month_first,
            )
            for name, cells in sample.columns.items()
        ]

    @cached_property
    def words(self) -> list[str]:
        return words.words_of(self.name)

    def says(self, kind: frozenset[str]) -> bool:
        return words.has(self.words, kind)

    @cached_property
    def distinct(self) -> list[str]:
        return self.cells.drop_nulls().unique(maintain_order=True).to_list()

    @cached_property
    def is_number(self) -> bool:
        return bool(self.distinct) and self.cells.str.contains(_NUMBER).sum() >= _MOSTLY * self.cells.count()

    @cached_property
    def numbers(self) -> pl.Series:
        """Roughly: enough to compare columns."""
        text = self.cells.str.replace_all(r"[\s%'’]", "").str.replace("[−–]", "-")
        return text.str.replace(r"^([^.,]*),([^.,]*)$", "$1.$2").str.replace_all(",", "").cast(pl.Float64, strict=False)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and bool(self.cells.str.contains(r"^[+-]?[0-9]+(\.0)?$").all())

    @cached_property
    def is_label(self) -> bool:
        """Names, whole numbers, or some of each."""
        has_fraction = self.cells.str.contains(_NUMBER) & self.cells.str.contains(r"[.,][0-9]*[1-9]")
        return bool(self.distinct) and not (self.is_number and has_fraction.any())

    @cached_property
    def is_row_number(self) -> bool:
        if not self.is_whole or self.cells.has_nulls() or len(self.distinct) < len(self.cells):
            return False
        is_unnamed = set(self.words) <= {"column", "unnamed", "index", "row", "x", "no", "nr", "0", "1"}
        return is_unnamed or (
            len(self.cells) > 2 and self.numbers[0] in (0, 1) and mean_of(self.numbers.diff() == 1) > 0.99
        )

    @cached_property
    def is_year_and_quarter(self) -> bool:
        """196804 is a quarter if no month after April ever comes, or if the header says so."""
        parts = self.cells.drop_nulls().unique().str.extract(YEAR_AND_QUARTER, 2)
        is_named = self.says(frozenset(["quarter", "qtr", "yq", "q", "yyyyq"]))
        is_shown = parts.n_unique() == 4 and len(parts) > 5
        is_month = self.says(frozenset(["month", "ym", "yyyymm"])) or bool(self.cells.str.contains(r"-0").any())
        return len(parts) > 0 and not parts.has_nulls() and (is_named or is_shown) and not is_month

    @cached_property
    def periods(self) -> dict[str, Period]:
        """By cell, if it is a column of times. A bare number is one only if the header or its pattern says so."""
        if not self.distinct or (self.is_number and not self._may_be_time()):
            return {}
        if sum(
            _period(cell, True) is not None or _period(cell, False) is not None for cell in self.distinct[:20]
        ) < _MOSTLY * len(self.distinct[:20]):
            return {}
        spelt = {
            cell: re.sub(YEAR_AND_QUARTER, r"\1Q\2", cell) if self.is_year_and_quarter else cell
            for cell in self.distinct
        }
        readings = [
            {cell: period for cell, text in spelt.items() if (period := _period(text, order))}
            for order in ((True, False) if self.month_first is None else (self.month_first,))
        ]
        best = max(readings, key=len)
        return best if len(best) >= _MOSTLY * len(self.distinct) else {}

    def _may_be_time(self) -> bool:
        is_timely, is_value = self.says(words.TIME - words.OUTCOME), self.says(words.VALUE)
        if is_timely and (not is_value or self.says(words.TIME - words.TARGET - words.ROUND)):
            return not self.says(words.HORIZON | words.OUTCOME) or self.says(frozenset(["date", "year"]))
        if not is_timely and self.says(
            words.VALUE | words.OUTCOME | words.FORECASTER | words.MAYBE_FORECASTER | words.DIMENSION
        ):
            return False
        pattern = r"^(19[5-9]|20[0-5])[0-9]([01][0-9]([0-3][0-9])?|\.(0+|250*|50*|750*))?$|^[0-9]+\.[0-9]+\.[0-9]+$"
        return bool(self.cells.str.contains(pattern).all())


def _period(cell: str, month_first: bool) -> Period | None:
    if period := parse_period(cell) or period_of_number(cell):
        return period
    day = parse_date(cell, month_first=month_first)
    return ("D", day) if day else None


def mean_of(values: pl.Series) -> float:
    """0 if there are none."""
    return values.cast(pl.Float64).to_frame().mean().item() or 0.0


def frame_of(columns: Sequence[Column]) -> pl.DataFrame:
    return pl.DataFrame({str(place): column.cells for place, column in enumerate(columns)})


def groups_in(columns: Sequence[Column]) -> int:
    return frame_of(columns).n_unique() if columns else 1


def follows_from(column: Column, others: Sequence[Column]) -> bool:
    """Whether rows that agree in the others agree in it, where it is filled."""
    rows = frame_of([*others, column]).drop_nulls(str(len(others)))
    return rows.n_unique() == (rows.drop(str(len(others))).n_unique() if others else min(rows.height, 1))


def share_explained(values: pl.Series, by: pl.Series) -> float:
    """Of the variance of the values' ranks, the share that lies between the groups."""
    rows = pl.DataFrame({"rank": values.rank(), "group": by}).drop_nulls()
    between, whole = rows.select(between=pl.mean("rank").over("group").var(), whole=pl.var("rank")).row(0)
    return between / whole if whole else 0.0
