"""Conrad and Hartmann (2017): forecast variance and the bias of the consensus."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import polars as pl

from ..backtesting.inputs import CELL
from ..evaluation import Sample, gap_regressions, mincer_zarnowitz
from ..evaluation.scoring import accuracy
from .exhibits import REVISED, Exhibit, Figure, Gap, View
from .lab import Lab, Missing, Trial


class Panel(NamedTuple):
    survey: str
    variable: str
    target_kind: str
    horizon: int
    first: str
    last: str

    def rows(self, lab: Lab, relation: str) -> pl.DataFrame:
        return lab.marts.rows(relation, **dict(zip(self._fields[:4], self, strict=False)))


# The US histograms are for calendar years, so the paper takes each year's first round.
PANELS = {
    "US inflation": Panel("us_spf", "PGDP", "calendar_year", 3, "1993Q1", "2013Q1"),
    "EA inflation": Panel("ecb_spf", "HICP", "rolling", 4, "1999Q1", "2016Q1"),
    "US GDP": Panel("us_spf", "RGDP", "calendar_year", 3, "1993Q1", "2013Q1"),
    "EA GDP": Panel("ecb_spf", "RGDP", "rolling", 4, "1999Q1", "2016Q1"),
}
QUARTERLY = "paired with the quarterly forecast four quarters ahead"
COLUMNS = {"disagreement": "I", "uncertainty": "II", "skewness": "III", "uncertainty+skewness": "IV"}


def _unbiasedness(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    names = {"mean_error": "mean error", "alpha": "intercept", "alpha_se": "intercept s.e.", "beta": "slope"}
    names |= {"beta_se": "slope s.e.", "f_statistic": "F", "p_value": "p-value"}
    for label, panel in PANELS.items():
        for reading in (None, QUARTERLY)[: 1 + (panel.survey == "us_spf")]:
            try:
                rows = _four_quarters_ahead(lab, panel, "consensus") if reading else panel.rows(lab, "consensus")
            except Missing as reason:
                yield Gap(label, str(reason))
                continue
            for test in mincer_zarnowitz(rows, view.rounds(panel.first, panel.last), classic=True).to_dicts():
                note = None if test["is_first_release"] else REVISED
                yield from (Figure(label, column, test[name], note, reading) for name, column in names.items())


def _four_quarters_ahead(lab: Lab, panel: Panel, relation: str) -> pl.DataFrame:
    """Annualised growth in one quarter, as forecast a year before. It is another question than the histograms'."""
    rows = panel._replace(target_kind="rolling", horizon=4).rows(lab, relation)
    return rows.filter(pl.col("round").str.ends_with("Q1"))


def _paired_with_quarters(lab: Lab, panel: Panel) -> pl.DataFrame:
    """As density_consensus, with those point forecasts in place of the calendar year's."""
    points = _four_quarters_ahead(lab, panel, "forecasts").select("round", "forecaster_id", "value")
    both = panel.rows(lab, "density_moments").filter("is_usable").join(points, on=["round", "forecaster_id"])
    return (
        both.sort("forecaster_id")
        .group_by(*CELL, "round", "target_period", "information_date")
        .agg(
            pl.mean("skewness", "third_moment"),
            gap=(pl.col("mean") - pl.col("value")).mean(),
            uncertainty=pl.mean("variance"),
            disagreement_variance=pl.var("value"),
        )
    )


def _gap(lab: Lab, view: View, panel: Panel) -> Iterator[Figure | Gap]:
    for reading in (None, QUARTERLY)[: 1 + (panel.survey == "us_spf")]:
        rounds = _paired_with_quarters(lab, panel) if reading else panel.rows(lab, "density_consensus")
        fits = gap_regressions(rounds, view.rounds(panel.first, panel.last), classic=True)
        plain = dict(fits.filter(term="third_moment")["terms", "coefficient"].rows())
        for fit in fits.filter(pl.col("terms").is_in(COLUMNS)).to_dicts():
            row, other = (
                f"{COLUMNS[fit['terms']]} {fit['term']}",
                plain.get(fit["terms"].replace("skewness", "third_moment")),
            )
            note = f"With the plain third moment it is {other:.2f}." if fit["term"] == "skewness" and other else None
            yield Figure(row, "coefficient", fit["coefficient"], note, reading)
            yield Figure(row, "s.e.", fit["standard_error"], reading=reading)
            yield Figure(row, "rounds", fit["n"], reading=reading)


def _competition(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    """With hindsight, each correction has the coefficients of the whole sample's regression."""
    methods = {"mean": "consensus", "histogram_mean": "histogram mean"}
    methods |= {f"augmented_consensus:terms={terms}": f"with {terms.replace('+', ' and ')}" for terms in COLUMNS}
    for label, panel in PANELS.items():
        sample, whole = view.rounds(panel.first, panel.last), Sample(rounds=f"{panel.first}..{lab.until(panel.last)}")
        trial = Trial(
            panel.survey, panel.variable, panel.horizon, tuple(methods), "expanding", whole, panel.target_kind
        )
        try:
            rounds = sample.within(panel.rows(lab, "density_consensus"))
            lab.inputs(trial)
        except Missing as reason:
            yield Gap(label, str(reason))
            continue
        scored = sample.rows_of(lab.backtests({label: trial})[0][label].combined)
        if view.looks_ahead:
            scored = _with_hindsight(scored, rounds)
        for method, msfe, is_first in accuracy(scored)["method", "msfe", "is_first_release"].iter_rows():
            yield Figure(f"{methods[method]} MSE", label, msfe, None if is_first else REVISED)


def _with_hindsight(combined: pl.DataFrame, rounds: pl.DataFrame) -> pl.DataFrame:
    measures = rounds.rename({"disagreement_variance": "disagreement"}).unpivot(
        ["disagreement", "uncertainty", "skewness"], index="round", variable_name="term", value_name="measure"
    )
    corrected = (
        measures.join(gap_regressions(rounds).filter(pl.col("terms").is_in(COLUMNS)), on="term")
        .join(combined.filter(method="mean")["round", "value"], on="round")
        .group_by("round", method="augmented_consensus:terms=" + pl.col("terms"))
        .agg(pl.first("value") + (pl.col("coefficient") * pl.col("measure")).sum())
    )
    return combined.update(corrected, on=["round", "method"])


EXHIBITS = {
    "1": Exhibit("Mincer-Zarnowitz tests of the consensus", _unbiasedness),
    **{
        str(number): Exhibit(f"{label}: the gap on disagreement, uncertainty and skewness", partial(_gap, panel=panel))
        for number, (label, panel) in enumerate(PANELS.items(), 3)
    },
    "7": Exhibit("The forecast competition", _competition, "always"),
}
