"""Conrad and Hartmann's tests and methods, against statsmodels."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from forecrowd.analysis import AnalysisError, backtest, evaluation
from support.panels import frames, simulated

CELL = {"survey": pl.lit("s"), "variable": pl.lit("v"), "target_kind": pl.lit("rolling"), "horizon": pl.lit(0)}


def errors(delay=1, missing=0.0):
    forecasts, outcomes, _ = frames(*simulated(people=2, missing=missing), delay=delay)
    outcomes = outcomes.rename({"value": "outcome"})
    return forecasts.join(outcomes, on="target_period").with_columns(**CELL, is_first_release=True).sort("round")


def newey_west(response, regressors, lags):
    options = {"maxlags": lags, "use_correction": True}
    return sm.OLS(np.asarray(response), np.asarray(regressors)).fit(cov_type="HAC", cov_kwds=options, use_t=True)


@pytest.mark.parametrize(("delay", "lags"), [(1, 3), (6, 5)])
def test_mincer_zarnowitz(delay, lags):
    rows = errors(delay).filter(forecaster_id="f01")
    expected = newey_west(rows["outcome"], sm.add_constant(rows["value"].to_numpy()), lags)
    joint = expected.f_test((np.eye(2), [0, 1]))
    as_consensus = rows.drop("forecaster_id").rename({"value": "mean"})
    for found in (
        evaluation.mincer_zarnowitz(errors(delay), classic=True)[1],
        evaluation.mincer_zarnowitz(as_consensus, classic=True),
    ):
        assert found["alpha", "beta", "alpha_se", "beta_se", "f_statistic", "p_value"].row(0) == pytest.approx(
            (*expected.params, *expected.bse, joint.fvalue, joint.pvalue)
        )


def test_linex_asymmetry_keeps_skipped_rounds_as_gaps():
    rows = errors(missing=0.3).with_columns(variance=pl.col("value") ** 2, gap=pl.col("outcome") - pl.col("value"))
    own = rows.filter(forecaster_id="f00")
    padded = rows[["round"]].unique().join(own, on="round", how="left").sort("round").fill_null(0)
    expected = sm.OLS(*padded["gap", "variance"].to_numpy().T).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    found = evaluation.linex_asymmetry(rows, classic=True).row(0, named=True)
    assert found["n"] == own.height < 55
    assert found["phi"] == pytest.approx(-2 * expected.params[0])
    assert found["phi_se"] == pytest.approx(2 * expected.bse[0] * np.sqrt(own.height / (own.height - 1)))


def test_gap_regressions():
    names = ["gap", "uncertainty", "disagreement_variance", "skewness", "third_moment"]
    draws = np.random.default_rng(0).normal(size=(5, 60))
    rows = errors().filter(forecaster_id="f00").with_columns(**dict(zip(names, draws, strict=True)))
    found = evaluation.gap_regressions(rows, midpoint_shift=0.05, classic=True).filter(terms="uncertainty+skewness")
    expected = newey_west(draws[0] + 0.05, draws[[1, 3]].T, 3)
    np.testing.assert_allclose(
        found["coefficient", "standard_error", "p_value"].to_numpy().T,
        [expected.params, expected.bse, expected.pvalues],
    )


def test_short_and_degenerate_records_get_no_test():
    assert evaluation.mincer_zarnowitz(errors().head(10)).is_empty()
    constant = evaluation.mincer_zarnowitz(errors().with_columns(value=0.1)).row(0, named=True)
    perfect = evaluation.mincer_zarnowitz(errors().with_columns(value="outcome")).row(0, named=True)
    assert (constant["beta"], constant["p_value"], perfect["beta"], perfect["p_value"]) == (None, None, 1, None)
    sure = evaluation.linex_asymmetry(errors().with_columns(variance=0.0, gap=1.0))
    assert sure["phi"].to_list() == [None, None]


@pytest.fixture
def panel():
    """The last forecaster gives no histograms."""
    forecasts, outcomes, _ = simulated(rounds=30, people=4)
    random = np.random.default_rng(1)
    moments = np.stack([forecasts + random.normal(size=(30, 4)), *random.random((2, 30, 4))], axis=2)
    given, known, described = frames(forecasts, outcomes, moments, delay=3)
    described = described.rename({"z0": "mean", "z1": "variance", "z2": "skewness"})
    return forecasts, outcomes, moments[:, :3], (given, known), described.filter(pl.col("forecaster_id") != "f03")


def test_histogram_mean(panel):
    _, _, moments, given, described = panel
    result = backtest(*given, moments=described.filter(pl.col("round") != "r004"), methods=["histogram_mean"])
    found = result.combined.filter(method="histogram_mean")
    assert found["is_fallback"].arg_true().to_list() == [4]
    np.testing.assert_allclose(found["value"][5:], moments[5:, :, 0].mean(axis=1))
    assert result.weights["weight"][-4:].to_list() == [1 / 3, 1 / 3, 1 / 3, 0]


@pytest.mark.parametrize(("fit", "rounds"), [("gap", slice(17, 30)), ("error", slice(17, 27))])
def test_augmented_consensus(panel, fit, rounds):
    forecasts, outcomes, moments, given, described = panel
    method = f"augmented_consensus:terms=uncertainty+disagreement+skewness,fit={fit}"
    result = backtest(*given, moments=described, methods=[method], window=10)
    mean, uncertainty, skewness = moments.mean(axis=1).T
    terms = np.column_stack([uncertainty, forecasts[:, :3].var(axis=1, ddof=1), skewness])
    response = mean - forecasts[:, :3].mean(axis=1) if fit == "gap" else outcomes - forecasts.mean(axis=1)
    expected = sm.OLS(response[rounds], terms[rounds]).fit().params
    assert result.combined["value"][-1] == pytest.approx(forecasts[-1].mean() + terms[-1] @ expected)
    np.testing.assert_allclose(result.coefficients["coefficient"][-3:], expected)


def test_without_histograms_the_methods_do_not_pose_as_the_mean(panel):
    *_, (forecasts, outcomes), described = panel
    with pytest.raises(AnalysisError, match="histogram_mean needs histograms"):
        backtest(forecasts, outcomes, methods=["histogram_mean"])
    both = pl.concat(forecasts.with_columns(horizon=horizon) for horizon in (0, 1))
    result = backtest(both, outcomes, moments=described.with_columns(horizon=1), methods=["histogram_mean"])
    assert result.combined.filter(method="histogram_mean")["horizon"].unique().to_list() == [1]
    with pytest.raises(AnalysisError, match="Join any of these by"):
        backtest(forecasts, outcomes, moments=described, methods=["augmented_consensus:terms=kurtosis"])
