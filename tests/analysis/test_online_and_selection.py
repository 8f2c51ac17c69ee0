import numpy as np
import polars as pl
import pytest

from forecrowd.analysis import backtest
from forecrowd.analysis.methods.selection import GENRE
from support.panels import frames, last_round, simulated

# The outcome is 0. The learner first says 2, the mean of 1 and 3, while the third forecaster sleeps.
PANEL = [[1, 3, np.nan], [1, 3, 5]]


def test_exponential_weights_by_hand():
    """Regrets are 4 - 1, 4 - 9 and 0, and the losses' range is 8."""
    expected = np.exp(np.sqrt(8 * np.log(3)) / 8 * np.array([3, -5, 0]))
    np.testing.assert_allclose(last_round("exponential_weights", PANEL, [0, 0])[1], expected / expected.sum())


def test_ml_poly_by_hand():
    """The learner says 3. The tangent's regrets are 6 (3 - f): 12, 6 and -18, so the scale is 18."""
    expected = np.array([12 / (18**2 + 12**2), 6 / (18**2 + 6**2), 0])
    np.testing.assert_allclose(last_round("ml_poly", [[1, 2, 6], [0, 0, 0]], [0, 0])[1], expected / expected.sum())


@pytest.mark.parametrize("method", ["exponential_weights", "ml_poly"])
def test_feedback_is_delayed(method):
    result = backtest(*frames(*simulated(rounds=6)[:2], delay=3), methods=[method])
    assert result.combined.filter(method=method)["is_fallback"].to_list() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("method", ["exponential_weights", "ml_poly"])
def test_the_learner_comes_close_to_the_best_forecaster_when_awake(method):
    random = np.random.default_rng(0)
    forecasts = random.normal(size=(600, 4)) * 0.3 + [0, 2, 3, 4]
    forecasts[random.random(600) < 0.3, 0] = np.nan
    combined = backtest(*frames(forecasts, np.zeros(600), delay=2), methods=[method]).combined
    late = np.flatnonzero(~np.isnan(forecasts[:, 0]))[-100:]
    assert np.mean(combined.filter(method=method)["value"].to_numpy()[late] ** 2) < 1.3 * np.mean(
        forecasts[late, 0] ** 2
    )


def test_meta_selection_follows_the_best_real_time_record():
    forecasts, outcomes, _ = simulated(rounds=45, missing=0.1)
    given = frames(forecasts, outcomes, delay=2)
    others = backtest(*given, methods=GENRE, window=20).combined
    values = others.pivot("method", index="round", values="value").drop("round").to_numpy()
    best = [np.sum((outcomes[:, None] - values)[max(t - 21, 0) : t - 1] ** 2, axis=0).argmin() for t in range(9, 45)]
    chosen = backtest(*given, methods=["meta_selection"], window=20).combined.filter(pl.col("method") != "mean")
    assert (len(GENRE), len(set(best)) > 2) == (31, True)
    assert chosen["is_fallback"].to_list()[:10] == [True] * 9 + [False]
    np.testing.assert_allclose(chosen["value"][9:], values[np.arange(9, 45), best])
