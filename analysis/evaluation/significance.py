"""Tests of forecast accuracy. Each gives NaN where it is not defined.

`overlap` is how many later rounds are held before a round's outcome is known. Errors that far apart
can be correlated even if the forecasts are optimal.
"""

import math

import numpy as np

from ..backtesting.information import Floats
from ..numerics import resampling

FEWEST_ROUNDS = 8
RESAMPLES = 1000
HOPELESS = 2  # times the benchmark's loss
_NAN = math.nan
_NOISE = 1e-24  # a squared error that is only rounding


def diebold_mariano(outcomes: Floats, forecasts: Floats, benchmark: Floats, overlap: int) -> tuple[float, float]:
    """The statistic, negative where `forecasts` has the lower squared errors, and its two-sided p-value."""
    from statsmodels.tsa.stattools import diebold_mariano_test

    losses, of_benchmark = (outcomes - forecasts) ** 2, (outcomes - benchmark) ** 2
    if _is_short(outcomes, overlap) or _differ_by_a_constant(losses, of_benchmark):
        return _NAN, _NAN
    result = diebold_mariano_test(
        outcomes, forecasts, benchmark, lags=_lags(outcomes, overlap), horizon=overlap + 1, harvey_adj=True
    )
    return float(result.statistic), float(result.pvalue)


def mincer_zarnowitz(outcomes: Floats, forecasts: Floats, overlap: int) -> tuple[float, float, float]:
    """α and β of outcome = α + β × forecast, and the p-value of α = 0 and β = 1 together.

    The covariance is the equal-weighted cosine estimator of Lazarus, Lewis, Stock and Watson. With
    Newey-West errors this test rejects optimal forecasts several times too often on samples of our size.
    """
    from scipy.special import fdtrc

    centre, spread, count = forecasts.mean(), forecasts.std(), len(outcomes)
    if _is_short(outcomes, overlap) or spread <= 1e-10 * abs(centre):
        return _NAN, _NAN, _NAN
    # The same test as a regression of the error on the standardised forecast, whose X'X is count × I.
    design = np.column_stack([np.ones(count), (forecasts - centre) / spread])
    fitted = (outcomes - forecasts) @ design / count
    residuals = outcomes - forecasts - design @ fitted
    terms = max(2, min(int(0.4 * count ** (2 / 3)), count // (2 * (overlap + 1))))
    cosines = np.sqrt(2 / count) * np.cos(np.pi * np.outer(np.arange(1, terms + 1), np.arange(count) + 0.5) / count)
    projected = cosines @ (design * residuals[:, None])
    covariance, p_value = projected.T @ projected / terms / count, _NAN
    if residuals @ residuals > 1e-20 * (outcomes @ outcomes) and np.linalg.matrix_rank(covariance) == 2:
        wald = fitted @ np.linalg.solve(covariance, fitted)
        p_value = float(fdtrc(2, terms - 1, wald * (terms - 1) / terms / 2))
    tilt = fitted[1] / spread
    return float(fitted[0] - tilt * centre), float(1 + tilt), p_value


def confidence_set(losses: Floats, overlap: int, seed: int) -> Floats:
    """(M,) from losses (T, M): each method's p-value in the model confidence set of Hansen, Lunde and Nason."""
    if _is_short(losses, overlap):
        return np.full(losses.shape[1], _NAN)
    twins = _twins(losses)
    distinct = np.unique(twins)
    p_values = np.ones(losses.shape[1])
    if len(distinct) > 1:
        positions = resampling.resamples(len(losses), _block_size(losses, overlap), RESAMPLES, seed)
        p_values[distinct] = resampling.confidence_set_p_values(losses[:, distinct], positions)
    # One that always loses to its twin by the same amount is simply worse.
    return np.where(
        np.isclose(losses.sum(axis=0), losses.sum(axis=0)[twins], rtol=1e-8, atol=_NOISE * len(losses)),
        p_values[twins],
        0,
    )


def superior_ability(benchmark: Floats, losses: Floats, overlap: int, seed: int) -> tuple[float, float]:
    """p-values of "no method beats the benchmark": White's reality check, and Hansen's SPA.

    SPA is meant to pass over hopeless rivals. But one with a few vast errors is not significantly worse, and the
    resamples that miss those errors then hide every other's gain. So it is given no rival with twice the loss.
    """
    rivals = [column for column in losses.T if not _differ_by_a_constant(column, benchmark)]
    if _is_short(benchmark, overlap) or not rivals:
        return _NAN, _NAN
    hopeful = [column for column in rivals if column.sum() < HOPELESS * benchmark.sum()] or rivals
    size = _block_size(benchmark, overlap)
    positions = resampling.resamples(len(benchmark), size, RESAMPLES, seed)
    return (
        resampling.reality_check((benchmark - rivals).T, positions),
        resampling.superior_predictive_ability((benchmark - hopeful).T, positions, size),
    )


def _is_short(series: Floats, overlap: int) -> bool:
    return len(series) < max(FEWEST_ROUNDS, 2 * (overlap + 1))


def _lags(series: Floats, overlap: int) -> int:
    return max(overlap, math.ceil(len(series) ** (1 / 3)))


def _block_size(series: Floats, overlap: int) -> int:
    return max(overlap + 1, round(len(series) ** (1 / 3)))


def _differ_by_a_constant(first: Floats, second: Floats) -> bool:
    return bool(np.ptp(first - second) <= 1e-9 * max(first.max(), second.max()) + _NOISE)


def _twins(losses: Floats) -> list[int]:
    """For each method, the best one whose losses move exactly as its own do. No test can tell those apart."""
    distinct: list[int] = []
    twins = [0] * losses.shape[1]
    for method in np.argsort(losses.sum(axis=0), kind="stable").tolist():
        alike = (other for other in distinct if _differ_by_a_constant(losses[:, method], losses[:, other]))
        twins[method] = next(alike, method)
        if twins[method] == method:
            distinct.append(method)
    return twins
