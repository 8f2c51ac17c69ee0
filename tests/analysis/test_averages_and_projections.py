import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from support.panels import last_round, simulated


@pytest.mark.parametrize("people", [1, 2, 5, 20, 41])
def test_averages_agree_with_numpy_and_scipy(people):
    forecasts = np.random.default_rng(people).normal(size=(1, people)).round(1)
    for method, expected in {
        "mean": forecasts.mean(),
        "median": np.median(forecasts),
        "trimmed_mean": stats.trim_mean(forecasts[0], 0.05),
        "trimmed_mean:trim=0.25": stats.trim_mean(forecasts[0], 0.25),
    }.items():
        assert last_round(method, forecasts, [0])[0]["value"] == pytest.approx(expected)


def test_equal_forecasts_share_their_weight():
    np.testing.assert_allclose(last_round("median", [[2, 9, 2, 1, 2]], [0])[1], [1 / 3, 0, 1 / 3, 0, 1 / 3])


def test_bias_adjusted_mean_agrees_with_statsmodels():
    forecasts, outcomes, _ = simulated(missing=0.3)
    means = np.nanmean(forecasts, axis=1)
    alpha, beta = sm.OLS(outcomes[-42:-2], sm.add_constant(means[-42:-2])).fit().params
    row, _ = last_round("bias_adjusted_mean", forecasts, outcomes, delay=2)
    assert (row["value"], row["intercept"]) == pytest.approx((alpha + beta * means[-1], alpha))


def test_winsorised_mean_agrees_with_scipy():
    forecasts = np.random.default_rng(0).standard_cauchy(size=(1, 23))
    expected = stats.mstats.winsorize(forecasts[0], (0.1, 0.1)).mean()
    assert last_round("winsorised_mean:trim=0.1", forecasts, [0])[0]["value"] == pytest.approx(expected)


def test_projection_without_intercept_agrees_with_statsmodels():
    forecasts, outcomes, _ = simulated(missing=0.3)
    means = np.nanmean(forecasts, axis=1)
    expected = sm.OLS(outcomes[-41:-1], means[-41:-1]).fit().predict([means[-1]])[0]
    assert last_round("projection_on_mean", forecasts, outcomes)[0]["value"] == pytest.approx(expected)


def test_sic_chooses_as_the_criterion_of_statsmodels_does():
    forecasts, outcomes, _ = simulated()
    means, choices = forecasts.mean(axis=1), set()
    for shifted in (outcomes + shift for shift in np.linspace(0, 0.6, 13)):
        errors = (shifted - means)[-41:-1]
        plain = -2 * stats.norm.logpdf(errors, scale=np.sqrt(np.mean(errors**2))).sum()
        fit = sm.OLS(shifted[-41:-1], sm.add_constant(means[-41:-1])).fit()
        expected = fit.predict([1, means[-1]])[0] if fit.bic < plain else means[-1]
        assert last_round("sic", forecasts, shifted)[0]["value"] == pytest.approx(expected)
        choices.add(fit.bic < plain)
    assert choices == {True, False}
