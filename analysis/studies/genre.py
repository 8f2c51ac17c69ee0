"""Genre, Kenny, Meyler and Timmermann (2010): can anything beat the simple average in the ECB's survey?"""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from ..evaluation import Sample, scoreboard
from ..methods.selection import GENRE
from .exhibits import REVISED, Exhibit, Figure, Gap, View
from .lab import Lab, Missing, Trial

VARIABLES = {"GDP": "RGDP", "HICP": "HICP", "UNEMP": "UNEMP"}
CELLS = {f"{name} {years}y": (variable, 4 * years) for name, variable in VARIABLES.items() for years in (1, 2)}
BENCHMARKS = ("random_walk", "naive", "ar1")
CENTRED = {f"{name},centred=true": name for name in GENRE if name.startswith("principal_components")}
FIRST_SCORED, BEFORE_CRISIS, WITH_CRISIS = "2004Q1", "2008Q3", "2009Q3"
THEIR_LAST_VINTAGE = date(2009, 12, 31)  # the first day by which our vintages hold 2009Q3


def _summary(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    samples = {
        "full sample": view.targets("1999Q3", WITH_CRISIS),
        "before the crisis": Sample("1999Q3", BEFORE_CRISIS),
        "first half": Sample("1999Q1", "2003Q4"),
        "second half": view.targets(FIRST_SCORED, WITH_CRISIS),
    }
    error = pl.col("outcome") - pl.col("mean")
    statistics = {"mean forecast": pl.mean("mean"), "mean error": error.mean(), "RMSE": (error**2).mean().sqrt()}
    for cell, (variable, horizon) in CELLS.items():
        rows = lab.marts.rows("consensus", survey="ecb_spf", variable=variable, target_kind="rolling", horizon=horizon)
        for column, sample in samples.items():
            scored = sample.within(rows).drop_nulls("outcome")
            note = None if scored["is_first_release"].all() else REVISED
            figures = scored.select(**statistics).row(0, named=True)
            yield from (Figure(f"{cell} {name}", column, value, note) for name, value in figures.items())


def _combined(lab: Lab, view: View) -> tuple[dict[str, pl.DataFrame], list[Gap]]:
    """With hindsight, the panel is the paper's: those who answer regularly through the whole sample."""
    sample = Sample(last=view.end(WITH_CRISIS) if view.looks_ahead else lab.until(WITH_CRISIS))
    methods = (*BENCHMARKS, *GENRE, *CENTRED, "meta_selection")
    found, reasons = lab.backtests(
        {
            cell: Trial("ecb_spf", variable, horizon, methods, "expanding", sample, only_regulars=view.looks_ahead)
            for cell, (variable, horizon) in CELLS.items()
        }
    )
    if not found:
        raise Missing(next(iter(reasons.values())))
    return {cell: result.combined for cell, result in found.items()}, [Gap(*item) for item in reasons.items()]


def _scores(combined: pl.DataFrame, sample: Sample, methods: tuple[str, ...]) -> list[dict[str, Any]]:
    """The best first, with the paper's one-sided p-value: small where the method beats the mean."""
    half = pl.col("dm_p_value") / 2
    return (
        scoreboard(combined.filter(pl.col("method").is_in(["mean", *methods])), sample, classic=True)
        .filter(pl.col("method") != "mean")
        .with_columns(
            p_value=pl.when(pl.col("dm_statistic") < 0).then(half).otherwise(1 - half),
            note=pl.when(~pl.col("is_first_release")).then(pl.lit(REVISED)),
        )
        .to_dicts()
    )


def _every_method(lab: Lab, view: View, name: str) -> Iterator[Figure | Gap]:
    found, gaps = _combined(lab, view)
    yield from (Gap(gap.label.removeprefix(f"{name} "), gap.reason) for gap in gaps)
    methods = (*BENCHMARKS[name == "UNEMP" :], *GENRE, *CENTRED)
    for years in (years for years in ("1y", "2y") if f"{name} {years}" in found):
        for row in _scores(found[f"{name} {years}"], view.targets(FIRST_SCORED, BEFORE_CRISIS), methods):
            method, reading = (CENTRED[row["method"]], "centred") if row["method"] in CENTRED else (row["method"], None)
            yield Figure(method, f"{years} relative MSE", row["relative_msfe"], row["note"], reading)
            yield Figure(method, f"{years} p-value", row["p_value"], row["note"], reading)


def _reality_check(lab: Lab, view: View, last: str) -> Iterator[Figure | Gap]:
    found, gaps = _combined(lab, view)
    yield from gaps
    for cell, combined in found.items():
        for best in _scores(combined, view.targets(FIRST_SCORED, last), GENRE)[:1]:
            yield Figure(cell, "best relative MSE", best["relative_msfe"], f"The best is {best['method']}.")
            yield Figure(cell, "its p-value", best["p_value"], best["note"])
            yield Figure(cell, "reality check p-value", best["reality_check_p_value"], best["note"])


def _meta_selection(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    found, gaps = _combined(lab, view)
    yield from gaps
    for cell, combined in found.items():
        for name, last in (("before the crisis", BEFORE_CRISIS), ("with the crisis", WITH_CRISIS)):
            for row in _scores(combined, view.targets(FIRST_SCORED, last), ("meta_selection",)):
                yield Figure(cell, f"{name} relative MSE", row["relative_msfe"], row["note"])
                yield Figure(cell, f"{name} p-value", row["p_value"], row["note"])


def _ratios(lab: Lab, view: View, last: str, *, is_revised: bool = False) -> Iterator[Figure | Gap]:
    """The paper has these only as charts."""
    found, gaps = _combined(lab, view)
    yield from gaps
    for cell, combined in found.items():
        note = None
        if is_revised:
            releases = lab.marts.rows(
                "target_releases", survey="ecb_spf", variable=CELLS[cell][0], target_kind="rolling"
            )
            releases = releases.filter(pl.col("known_date") <= (date.max if view.is_extended else THEIR_LAST_VINTAGE))
            latest = releases.sort("known_date").group_by("target_period").agg(outcome=pl.last("value"))
            combined = combined.update(latest, on="target_period")
            note = None if latest.height < releases.height else "The warehouse has only one vintage of this series."
        for row in _scores(combined, view.targets(FIRST_SCORED, last), GENRE):
            yield Figure(row["method"], f"{cell} relative MSE", row["relative_msfe"], note or row["note"])


EXHIBITS = {
    "1": Exhibit("The mean forecast and its errors", _summary),
    "2": Exhibit("GDP combinations, 2004Q1-2008Q3", partial(_every_method, name="GDP"), "on request"),
    "3": Exhibit("Inflation combinations, 2004Q1-2008Q3", partial(_every_method, name="HICP"), "on request"),
    "4": Exhibit("Unemployment combinations, 2004Q1-2008Q3", partial(_every_method, name="UNEMP"), "on request"),
    "5a": Exhibit("The reality check, before the crisis", partial(_reality_check, last=BEFORE_CRISIS), "on request"),
    "5b": Exhibit("The reality check, with the crisis", partial(_reality_check, last=WITH_CRISIS), "on request"),
    "6": Exhibit("Choosing the best combination so far", _meta_selection, "on request"),
    "latest-vintage": Exhibit(
        "Against revised outcomes, as in figure 7", partial(_ratios, last=BEFORE_CRISIS, is_revised=True), "on request"
    ),
    "crisis": Exhibit("To 2009Q3, as in figure 8", partial(_ratios, last=WITH_CRISIS), "on request"),
}
