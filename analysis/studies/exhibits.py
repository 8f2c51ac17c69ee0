"""A paper's table: its published figures, and ours beside them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import polars as pl

from ..evaluation import Sample
from .lab import NEWEST, Lab, Missing

COLUMNS = ("reproduced", "look_ahead", "extended", "extended_look_ahead")
_SCHEMA = pl.Schema(
    {
        "exhibit": pl.String(),
        "cell": pl.String(),
        **dict.fromkeys(["published", *COLUMNS], pl.Float64()),
        "note": pl.String(),
        "reading": pl.String(),
    }
)
REVISED = "Some outcomes are not first releases."
_TOO_LITTLE = "The warehouse holds too few rounds with outcomes in this sample."


@dataclass(frozen=True)
class View:
    """One of our columns: the paper's sample or a longer one, in real time or with the paper's hindsight."""

    is_extended: bool = False
    looks_ahead: bool = False
    exclude: Sequence[str] = ()

    def end(self, last: str) -> str:
        return NEWEST if self.is_extended else last

    def targets(self, first: str | None, last: str) -> Sample:
        return Sample(first, self.end(last), self.exclude)

    def rounds(self, first: str, last: str) -> Sample:
        return Sample(exclude=self.exclude, rounds=f"{first}..{self.end(last)}")


class Figure(NamedTuple):
    row: str
    column: str
    value: Any
    note: str | None = None
    reading: str | None = None  # another way to read the paper than our own, set beside the same published figure


class Gap(NamedTuple):
    """Why the figures whose row or column begins with this label cannot be computed."""

    label: str
    reason: str


@dataclass(frozen=True)
class Exhibit:
    title: str
    figures: Callable[[Lab, View], Iterable[Figure | Gap]]
    look_ahead: Literal["never", "always", "on request"] = "never"


def published(study: str, exhibit: str) -> dict[tuple[str, str], float]:
    """By row and column, in the paper's order. An exhibit that the paper has only as a chart has none."""
    path = Path(__file__).with_name("published") / study / f"{exhibit}.csv"
    rows = pl.read_csv(path, infer_schema=False).to_dicts() if path.exists() else []
    return {(row["row"], name): float(text) for row in rows for name, text in list(row.items())[1:] if text}


def reproduce(
    study: str, name: str, exhibit: Exhibit, lab: Lab, *, exclude: Sequence[str] = (), on_request: bool = False
) -> pl.DataFrame:
    """A row per figure. `exclude` leaves targets out of the extended sample."""
    timings = (
        (False, True) if exhibit.look_ahead == "always" or (on_request and exhibit.look_ahead != "never") else (False,)
    )
    views = {
        COLUMNS[2 * is_extended + looks_ahead]: View(is_extended, looks_ahead, exclude if is_extended else ())
        for is_extended in ((False, True) if lab.extends else (False,))
        for looks_ahead in timings
    }
    found = {column: list(_attempted(exhibit, lab, view)) for column, view in views.items()}
    figures = {
        column: {(*item[:2], item.reading): item for item in items if isinstance(item, Figure)}
        for column, items in found.items()
    }
    gaps, printed = [item for item in found["reproduced"] if isinstance(item, Gap)], published(study, name)
    rows = []
    for key in dict.fromkeys([*((*place, None) for place in printed), *figures["reproduced"]]):
        place, reading = key[:2], key[2]
        values = [_number(figures.get(column, {}).get(key)) for column in COLUMNS]
        note = figures["reproduced"][key].note if key in figures["reproduced"] else None
        if values[0] is None:
            reasons = (gap.reason for gap in gaps if any(label.startswith(gap.label) for label in place))
            note = next(reasons, note or _TOO_LITTLE)
        rows.append((name, " | ".join(filter(None, key)), printed.get(place), *values, note, reading))
    if not rows:
        rows.append((name, "all", None, *[None] * len(COLUMNS), gaps[0].reason if gaps else _TOO_LITTLE, None))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _attempted(exhibit: Exhibit, lab: Lab, view: View) -> Iterator[Figure | Gap]:
    try:
        yield from exhibit.figures(lab, view)
    except Missing as reason:
        yield Gap("", str(reason))


def _number(figure: Figure | None) -> float | None:
    return float(figure.value) if figure and figure.value is not None and math.isfinite(figure.value) else None
