import numpy as np
import pytest
import statsmodels.api as sm

from support.panels import last_round, simulated


def design(forecasts, traits):
    """The paper's z and x, for an unbalanced panel."""
    traits = np.where(np.isnan(forecasts)[..., None], np.nan, traits)
    centred = traits - np.nanmean(traits, axis=1, keepdims=True)
    return centred, np.nanmean(centred * forecasts[..., None], axis=1)


def test_fcc_agrees_with_statsmodels():
    forecasts, outcomes, traits = simulated(missing=0.3)
    _, regressors = design(forecasts, traits)
    means = np.nanmean(forecasts, axis=1)
    fit = sm.OLS((outcomes - means)[-41:-1], regressors[-41:-1]).fit()
    row, weights = last_round("fcc", forecasts, outcomes, traits)
    assert row["value"] == pytest.approx(means[-1] + regressors[-1] @ fit.params)
    assert weights.sum() == pytest.approx(1)


def test_fcc_recovers_the_weights_that_made_the_outcomes():
    forecasts, _, traits = simulated()
    weights = (1 + design(forecasts, traits)[0] @ [0.5, -1, 0]) / 6
    np.testing.assert_allclose(last_round("fcc", forecasts, (weights * forecasts).sum(axis=1), traits)[1], weights[-1])


def test_a_characteristic_that_never_varied_in_the_window_gets_no_coefficient():
    forecasts, outcomes, traits = simulated()
    traits[:-1, :, 0] = 0.1
    without = last_round("fcc", forecasts, outcomes, traits[..., 1:])[0]["value"]
    assert last_round("fcc", forecasts, outcomes, traits)[0]["value"] == pytest.approx(without)
