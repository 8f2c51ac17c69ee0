"""Ligthart (2024): Forecaster Characteristics Combination, on the US survey."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations

import polars as pl

from ..backtesting.engine import Backtest
from ..backtesting.replay import Window
from ..evaluation import Sample, scoreboard
from .exhibits import Exhibit, Figure, Gap, View, published
from .lab import Lab, Missing, Trial

VARIABLES = {"GDP": "RGDP_QOQ", "UNEMP": "UNEMP", "CPI": "CPI"}
LAST_TARGET, LAST_ROUND = "2023Q4", "2024Q1"  # the paper's counts match only with that round
OUTLIERS = {"GDP": ("2020Q2..2020Q3",), "UNEMP": ("2020Q2..2020Q3",), "CPI": ("2008Q4",)}
FCC = tuple(
    f"fcc{form}"
    for form in ("", "_ridge", "_lasso", "_post_lasso", "_enet", "_single", "_single_lasso", "_single_enet")
)
BENCHMARKS = {
    **{name: name for name in ("mean", "median", "trimmed_mean", "bias_adjusted_mean", "pelasso")},
    **{f"discounted_msfe {d}": f"discounted_msfe:discount={d},literal=true" for d in (0.9, 0.95, 1)},
}
_KEY = ["round", "forecaster_id"]


def _panel(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for name in VARIABLES:
        rows = lab.marts.rows("responses", survey="us_spf", question=name.replace("GDP", "RGDP"), target_kind="rolling")
        rows = view.rounds("1968Q4", LAST_ROUND).within(rows)
        nowcasts = rows.filter(horizon=0)
        panel, careers = (nowcasts[column].value_counts()["count"] for column in _KEY)
        figures = {"nowcasts": nowcasts.height, "one-step forecasts": rows.filter(horizon=1).height}
        figures |= {"forecasters": len(careers)}
        yield from (Figure(row, name, value) for row, value in figures.items())
        for what, counts, ends in (
            ("panel", panel, ("smallest", "largest")),
            ("career", careers, ("shortest", "longest")),
        ):
            for word, value in zip(("mean", *ends), (counts.mean(), counts.min(), counts.max()), strict=True):
                yield Figure(f"{word} {what}", name, value)


def _outcomes(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    value = pl.col("value")
    statistics = {
        "count": value.len(),
        "mean": value.mean(),
        "standard deviation": value.std(),
        "autocorrelation": pl.corr(value, value.shift()),
        "minimum": value.min(),
        "lower quartile": value.quantile(0.25, "linear"),
        "median": value.median(),
        "upper quartile": value.quantile(0.75, "linear"),
        "maximum": value.max(),
    }
    for name, variable in VARIABLES.items():
        rows = lab.marts.rows("targets", survey="us_spf", variable=variable, target_kind="rolling")
        rows = view.targets("1981Q3" if name == "CPI" else "1968Q4", LAST_TARGET).within(
            rows.with_columns(round="target_period")
        )
        figures = rows.sort("target_period").select(**statistics).row(0, named=True)
        yield from (Figure(row, name, figure) for row, figure in figures.items())


def _traits(lab: Lab, view: View, name: str, horizon: int) -> pl.DataFrame:
    cell = {"survey": "us_spf", "variable": VARIABLES[name], "target_kind": "rolling", "horizon": horizon}
    return view.rounds("1968Q4", LAST_ROUND).within(lab.marts.rows("forecaster_characteristics", **cell))


def _across_variables(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for horizon in (0, 1):
        for pair in combinations(VARIABLES, 2):
            first, second = (_traits(lab, view, name, horizon) for name in pair)
            both = first.join(second, on=_KEY)
            for trait in dict.fromkeys(row for row, _ in published("ligthart", "4.2")):
                yield Figure(
                    trait, f"{'-'.join(pair)} h{horizon}", both.select(pl.corr(trait, f"{trait}_right")).item()
                )


def _between_traits(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    traits = pl.col(pl.Float64)
    centred = _traits(lab, view, "GDP", 0).with_columns(traits - traits.mean().over("round"))
    return (Figure(*pair, centred.select(pl.corr(*pair)).item()) for pair in published("ligthart", "4.3"))


def _results(
    lab: Lab, view: View, methods: Mapping[str, str], window: Window = 40, *, without_outliers: bool = False
) -> dict[str, Backtest]:
    """The six cells. A method is run once for all the tables that have it, and appears under its label."""
    groups = [[name for name in methods.values() if name.startswith("fcc") == is_fcc] for is_fcc in (True, False)]
    trials = {
        (f"{name} h{horizon}", index): Trial(
            *("us_spf", variable, horizon, tuple(group), window),
            Sample(last=lab.until("2024Q4"), exclude=OUTLIERS[name] if without_outliers else ()),
            looks_ahead=view.looks_ahead,
        )
        for horizon in (0, 1)
        for name, variable in VARIABLES.items()
        for index, group in enumerate(groups)
        if group
    }
    found, reasons = lab.backtests(trials)
    if reasons:
        raise Missing(next(iter(reasons.values())))
    labels = pl.col("method").replace({name: label for label, name in methods.items()})
    results = {}
    for cell in dict.fromkeys(cell for cell, _ in trials):
        whole = Backtest.stacked([result for (own, _), result in found.items() if own == cell])
        combined = whole.combined.unique(["round", "method"], maintain_order=True).with_columns(labels)
        results[cell] = Backtest(combined, whole.weights, whole.coefficients.with_columns(labels))
    return results


def _accuracy(
    lab: Lab,
    view: View,
    *,
    rivals: Mapping[str, str],
    setting: str = "",
    window: Window = 40,
    outliers: bool = True,
    prefix: str = "",
) -> Iterator[Figure | Gap]:
    """FCC's MSFE, and each rival's over it, as the paper prints them."""
    methods = {name: name + setting for name in FCC if name == "fcc" or name in rivals}
    methods |= {label: name for label, name in rivals.items() if label in BENCHMARKS}
    note = None if outliers else "The outliers are out of the windows and the score, but not of the characteristics."
    chosen = dict.fromkeys(methods, 0)
    for cell, result in _results(lab, view, methods, window, without_outliers=not outliers).items():
        scores = scoreboard(result.combined, view.targets(None, LAST_TARGET), classic=True).rows_by_key(
            "method", named=True, unique=True
        )
        if not scores:
            return
        for label in methods:
            chosen[label] += bool(scores[label]["in_mcs"])
            base = 1 if label == "fcc" else scores["fcc"]["msfe"]
            yield Figure(prefix + _row(label), cell, scores[label]["msfe"] / base, note)
    yield from (Figure(prefix + _row(label), "times in the MCS", count, note) for label, count in chosen.items())


def _row(label: str) -> str:
    return "fcc MSFE" if label == "fcc" else f"{label} over fcc"


def _both_windows(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    yield from _accuracy(lab, view, rivals=_FORMS, prefix="moving: ")
    yield from _accuracy(lab, view, rivals=_FORMS, window="expanding", prefix="expanding: ")


def _scale(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    """The paper has no such table."""
    designs: dict[str, tuple[str, Window]] = {
        "as published": ("fcc", 40),
        "unit variance": ("fcc:unit_variance=true", 40),
        "unit variance, expanding window": ("fcc:unit_variance=true", "expanding"),
    }
    for design, (method, window) in designs.items():
        for cell, result in _results(lab, view, {"fcc": method}, window).items():
            scored = view.targets(None, LAST_TARGET).rows_of(result.combined)
            scored = scored.with_columns(loss=(pl.col("outcome") - pl.col("value")) ** 2)
            own, of_mean = (scored.filter(method=name)["loss"] for name in ("fcc", "mean"))
            if own.sum() and of_mean.sum():
                yield Figure(f"{design}: MSFE over the mean's", cell, float(own.sum()) / float(of_mean.sum()))
                if method == "fcc":
                    yield Figure(
                        f"{design}: % from three rounds", cell, 100 * float(own.top_k(3).sum()) / float(own.sum())
                    )


def _coefficients(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for cell, result in _results(lab, view, {"fcc": "fcc"}).items():
        for term in result.coefficient_summary(view.targets(None, LAST_TARGET)).iter_rows(named=True):
            yield Figure(term["term"], cell, term["mean_coefficient"])
            yield Figure(f"{term['term']} % significant", cell, 100 * term["share_significant"])
            yield Figure("all % significant", cell, 100 * term["share_jointly_significant"])


def _zeros(lab: Lab, view: View) -> Iterator[Figure | Gap]:
    for cell, result in _results(lab, view, _FORMS).items():
        summary = result.coefficient_summary(view.targets(None, LAST_TARGET))
        for method, term, share in summary["method", "term", "share_zero"].iter_rows():
            if method in ("fcc_lasso", "fcc_enet"):
                yield Figure(f"{method}: {term} % zero", cell, 100 * share)


_FORMS = {name: name for name in FCC}
_TWO_BEST = {name: name for name in ("bias_adjusted_mean", "pelasso")}
EXHIBITS = {
    "3.1": Exhibit("The panel", _panel),
    "3.2": Exhibit("The outcomes", _outcomes),
    "4.2": Exhibit("Correlations of a characteristic across variables", _across_variables),
    "4.3": Exhibit("Correlations of the centred characteristics, GDP nowcasts", _between_traits),
    "6.1": Exhibit("FCC against the benchmarks", partial(_accuracy, rivals=BENCHMARKS), "always"),
    "6.2": Exhibit("FCC against its extensions", _both_windows, "always"),
    "6.3": Exhibit("FCC's mean coefficients", _coefficients, "always"),
    "6.4": Exhibit("Without outliers", partial(_accuracy, rivals=_TWO_BEST, outliers=False), "always"),
    "scale": Exhibit("How much of FCC's real-time loss is scale", _scale),
    "F.1": Exhibit("Coefficients set to zero", _zeros, "always"),
    "H.1": Exhibit(
        "All methods without outliers", partial(_accuracy, rivals=_FORMS | BENCHMARKS, outliers=False), "always"
    ),
    "H.2": Exhibit(
        "Characteristics averaged over horizons", partial(_accuracy, rivals=_FORMS, setting=":horizons=0+1"), "always"
    ),
    "H.3": Exhibit(
        "Characteristics of unit variance", partial(_accuracy, rivals=_FORMS, setting=":unit_variance=true"), "always"
    ),
}
