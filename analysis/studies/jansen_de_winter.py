"""Jansen and de Winter (2016): a factor model's nowcasts, improved by a survey."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from ..evaluation import Sample
from ..nowcast import accuracy, encompassing
from .exhibits import Exhibit, Figure, Gap, View
from .lab import Lab, Missing

COUNTRIES = ("CA", "FR", "DE", "IT", "JP", "GB", "US")
FIRST, LAST = "1999Q1", "2013Q4"


def _samples(lab: Lab, view: View) -> Iterator[tuple[str, pl.DataFrame] | Gap]:
    samples = {
        "full sample": view.targets(FIRST, LAST),
        "before 2008": Sample(FIRST, "2007Q4"),
        "from 2008": view.targets("2008Q1", LAST),
    }
    for country in COUNTRIES:
        try:
            rows = lab.marts.nowcasts(country).with_columns(round="target_period")
        except Missing as reason:
            yield Gap(f"{country} ", str(reason))
            continue
        if "survey" not in rows["method"]:
            yield Gap(f"{country} ", f"The warehouse has no survey for {country}.")
        yield from ((f"{country} {name}", sample.within(rows)) for name, sample in samples.items())


def _ratios(lab: Lab, view: View, rows: tuple[tuple[str, str, str], ...]) -> Iterator[Figure | Gap]:
    """`rows` holds each row's ending, method and measure."""
    for item in _samples(lab, view):
        if isinstance(item, Gap):
            yield item
            continue
        label, scores = item[0], accuracy(item[1])
        for ending, method, measure in rows:
            for step, value, first in scores.filter(method=method)["step", measure, "first_target"].iter_rows():
                note = f"Ours begin with {first}." if first not in (FIRST, "2008Q1") else None
                if method != "random_walk":
                    yield Figure(label + ending, step, value, note)
                elif step == "N3":
                    yield Figure(label, "random walk RMSFE", value, note)


def _weights(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for item in _samples(lab, view):
        if isinstance(item, Gap):
            yield item
            continue
        weights = encompassing(item[1]).filter(test="weighted_average", term="survey")
        yield from (Figure(f"{item[0]} survey weight", *row) for row in weights["step", "coefficient"].iter_rows())


def _over_dfm(*methods: str) -> tuple[tuple[str, str, str], ...]:
    return tuple((f" {method} over dfm", method, "relative_to_dfm") for method in methods)


_MODEL = (("", "random_walk", "rmsfe"), ("", "dfm", "relative_rmsfe"))
_SURVEY = ((" survey over random walk", "survey", "relative_rmsfe"), *_over_dfm("survey"))
EXHIBITS = {
    "II": Exhibit("The factor model's RMSFE over the random walk's", partial(_ratios, rows=_MODEL)),
    "III": Exhibit("The survey's RMSFE", partial(_ratios, rows=_SURVEY)),
    "IV": Exhibit("Encompassing: the survey's weight", _weights),
    "V": Exhibit("The two schemes' RMSFE", partial(_ratios, rows=_over_dfm("weighted_average", "linear_combination"))),
    "VI": Exhibit("Averaging and selecting", partial(_ratios, rows=_over_dfm("scheme_average", "scheme_selection"))),
}
