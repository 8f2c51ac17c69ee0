"""What must hold for every method in the registry."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecrowd.analysis import METHODS, backtest
from support.panels import frames, moments_of, simulated

CONSTRAINED = [
    "granger_ramanathan:form=sum_to_one",
    "cluster_least_squares:form=sum_to_one",
    "shrinkage:form=sum_to_one",
]
CONVEX = [name for name, method in METHODS.items() if method.family in ("average", "performance", "online")]
SUM_TO_ONE = [*CONVEX, *CONSTRAINED, *(name for name in METHODS if name.startswith("fcc"))]
PANELS = st.builds(
    simulated, st.integers(0, 10**6), st.just(22), st.integers(2, 7), st.sampled_from([0, 0.05, 0.4]), st.just(2)
)


def everything(*arrays):
    given = frames(*arrays)
    return backtest(*given, moments=moments_of(given[0]), methods=["all", *CONSTRAINED], window=16)


@settings(max_examples=8)
@given(panel=PANELS)
def test_weights_sum_to_one_where_they_should(panel):
    weights = everything(*panel).weights
    sums = weights.filter(pl.col("method").is_in(SUM_TO_ONE)).group_by("method", "round").agg(pl.sum("weight"))
    np.testing.assert_allclose(sums["weight"], 1, atol=1e-8)
    assert weights.filter(pl.col("method").is_in(CONVEX))["weight"].min() >= 0


@settings(max_examples=8)
@given(panel=PANELS, seed=st.integers(0, 99), digits=st.sampled_from([1, 9]))
def test_the_order_of_forecasters_does_not_matter(panel, seed, digits):
    """With one decimal, as surveys have, there are many ties."""
    forecasts, outcomes, traits = panel[0].round(digits), panel[1].round(digits), panel[2]
    order = np.random.default_rng(seed).permutation(forecasts.shape[1])
    first, second = everything(forecasts, outcomes, traits), everything(forecasts[:, order], outcomes, traits[:, order])
    gaps = first.combined.with_columns(gap=(pl.col("value") - second.combined["value"]).abs())
    assert gaps.filter(pl.col("gap") > 1e-6 * (1 + pl.col("value").abs()))["method", "round"].rows() == []


@settings(max_examples=3)
@given(panel=PANELS, factor=st.sampled_from([2.0**-12, 2.0**20]))
def test_the_unit_does_not_matter(panel, factor):
    forecasts, outcomes, traits = panel
    first, second = everything(*panel).combined, everything(factor * forecasts, factor * outcomes, traits).combined
    gaps = first.with_columns(gap=(pl.col("value") - second["value"] / factor).abs())
    assert gaps.filter(pl.col("gap") > 1e-6 * (1 + pl.col("value").abs()))["method", "round"].rows() == []


def degenerate(kind):
    forecasts, outcomes, traits = simulated(rounds=30, people=30 if kind == "no overlap" else 4)
    if kind == "one respondent":
        forecasts[:, 1:] = np.nan
    elif kind == "identical":
        forecasts[:] = forecasts[:, :1]
    elif kind == "perfect":
        forecasts[:, 2] = outcomes
    elif kind == "no overlap":
        forecasts[~np.eye(30, dtype=bool)] = np.nan
    elif kind == "constant":
        forecasts[:], outcomes[:], traits[:] = 0.1, 0.1, 0.1
    elif kind == "zero":
        forecasts[:], outcomes[:], traits[:] = 0, 0, 0
    elif kind == "absurd":
        forecasts[20, 0] = 1e15
    return forecasts, outcomes, traits


@pytest.mark.parametrize("kind", ["one respondent", "identical", "perfect", "no overlap", "constant", "zero", "absurd"])
def test_degenerate_panels_give_finite_forecasts_and_scores_with_no_warning(kind):
    forecasts, outcomes, traits = degenerate(kind)
    result = everything(forecasts, outcomes, traits)
    assert result.combined.height == 30 * (len(METHODS) + len(CONSTRAINED))
    assert result.combined["value"].is_finite().all()
    assert result.weights["weight"].is_finite().all()
    scores = result.scoreboard()
    assert scores["msfe"].is_finite().all()
    last = dict(result.combined.filter(round="r029")["method", "value"].rows())
    if kind == "perfect":
        for method in ("previous_best", "inverse_mse", "discounted_msfe", "recent_best", "granger_ramanathan"):
            assert last[method] == pytest.approx(outcomes[-1])
            assert scores.filter(method=method)["in_mcs"].item()
    elif kind != "absurd":  # there is only one forecast to give
        assert [last[method] for method in SUM_TO_ONE] == pytest.approx([np.nanmean(forecasts[-1])] * len(SUM_TO_ONE))


def test_a_methods_results_do_not_depend_on_which_others_run():
    given = frames(*simulated(rounds=24, missing=0.1))
    moments = moments_of(given[0])
    together = backtest(*given, moments=moments, methods=["all", "ml_poly:gradient=true"]).combined
    for name in METHODS:
        alone = backtest(*given, moments=moments, methods=[name]).combined
        assert alone.filter(method=name).equals(together.filter(method=name))
