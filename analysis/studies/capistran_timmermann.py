"""Capistrán and Timmermann (2009): combining the US survey's forecasts as experts come and go."""

from collections.abc import Iterator

import polars as pl

from ..backtesting.inputs import CELL
from ..evaluation import Sample, exit_probit, heterogeneity, mincer_zarnowitz
from ..evaluation.scoring import accuracy
from .exhibits import REVISED, Exhibit, Figure, Gap, View
from .lab import Lab, Missing, Trial

AS_ASKED = ("CPI", "RCBI", "TBILL", "UNEMP")
GROWTH = ("CPROF", "HOUSING", "INDPROD", "NGDP", "PGDP", "RCONSUM", "RFEDGOV", "RGDP", "RRESINV", "RSLGOV")
LAST_ROUND, FIRST_ESTIMATE = "2006Q4", 30
METHODS = {
    "bias_adjusted_mean": "BAM",
    "sic": "SIC",
    "granger_ramanathan:panel=paper": "GR1",
    "granger_ramanathan:form=no_intercept,panel=paper": "GR2",
    "granger_ramanathan:form=sum_to_one,panel=paper": "GR3",
    "shrinkage:panel=paper": "S1",
    "shrinkage:kappa=1,panel=paper": "S2",
    "odds_matrix": "Odds",
    "previous_best": "Previous best",
    "inverse_mse": "Inverse MSE",
    "em_backfill:panel=paper": "EM",
}


def _trials(last: str) -> dict[tuple[str, int], Trial]:
    return {
        (variable, horizon): Trial(
            *("us_spf", variable, horizon, tuple(METHODS), "expanding"),
            Sample(rounds=f"{'1982Q1' if variable == 'TBILL' else '1981Q3'}..{last}"),
            in_logs=variable in GROWTH,
        )
        for variable in sorted(AS_ASKED + GROWTH)
        for horizon in (1, 2, 3, 4)
    }


def _note(rows: pl.DataFrame) -> str | None:
    last = max(rows["round"], default=LAST_ROUND)
    notes = [f"The warehouse has rounds to {last} only."] * (last < "2006Q1")
    notes += [REVISED] * (not rows["is_first_release"].all())
    return " ".join(notes) or None


def _accuracy(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    found, reasons = lab.backtests(_trials(lab.until(LAST_ROUND)))
    yield from (Gap(f"{variable} ", reason) for (variable, _), reason in reasons.items())
    for (variable, horizon), result in found.items():
        for first in result.combined["round"].unique().sort().slice(FIRST_ESTIMATE, 1):
            scored = view.rounds(first, max(first, LAST_ROUND)).rows_of(result.combined)
            for method, ratio in accuracy(scored)["method", "relative_rmse"].iter_rows():
                if method in METHODS:
                    yield Figure(f"{variable} {METHODS[method]}", f"h{horizon}", ratio, _note(scored))


def _errors(lab: Lab, view: View) -> Iterator[tuple[str, str, pl.DataFrame] | Gap]:
    for (variable, horizon), trial in _trials(view.end(LAST_ROUND)).items():
        try:
            inputs = lab.inputs(trial)
        except Missing as reason:
            yield Gap(f"{variable} ", str(reason))
            continue
        outcomes = inputs["outcomes"].drop("target_period").rename({"value": "outcome"}).drop_nulls("outcome")
        rows = inputs["forecasts"].filter(horizon=horizon).join(outcomes, on=[*CELL, "round"])
        yield variable, f"h{horizon}", Sample(exclude=view.exclude).within(rows)


def _heterogeneity(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for item in _errors(lab, view):
        if isinstance(item, Gap):
            yield item
            continue
        variable, column, rows = item
        means = rows.group_by(pl.exclude("forecaster_id", "value")).agg(pl.mean("value"))
        for spread, line in zip(
            heterogeneity(rows).to_dicts(), mincer_zarnowitz(means, classic=True).to_dicts(), strict=False
        ):
            figures = {"forecasters": spread["forecasters"], "alpha": line["alpha"], "beta": line["beta"]}
            figures |= {"bias spread": spread["bias_spread"], "variance spread": spread["variance_spread"]}
            yield from (Figure(f"{variable} {name}", column, value, _note(rows)) for name, value in figures.items())


def _exits(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    """The paper prints only signs and stars."""
    names = {"previous_forecasts": "previous forecasts", "relative_rmse": "relative RMSE"}
    for item in _errors(lab, view):
        if isinstance(item, Gap):
            yield item
            continue
        variable, column, rows = item
        for term, slope, p_value in exit_probit(rows)["term", "coefficient", "p_value"].iter_rows():
            stars = (p_value < 0.1) + (p_value < 0.05)
            yield Figure(f"{variable} {names[term]}", column, stars if slope > 0 else -stars, _note(rows))


EXHIBITS = {
    "3": Exhibit("RMSE over the mean's", _accuracy),
    "4": Exhibit("How forecasters differ, and the bias of their mean", _heterogeneity),
    "5": Exhibit("Probits of exit: the sign, times 1 if significant at 10% and 2 at 5%", _exits),
}
