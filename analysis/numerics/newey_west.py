"""Least squares with errors that allow for autocorrelation, on a series that may have gaps."""

import math
from dataclasses import dataclass

import numpy as np

from ..backtesting.information import Floats, Integers
from .cosines import FEWEST_TERMS, projections, terms_for
from .regression import RANK_TOLERANCE


@dataclass(frozen=True)
class Fit:
    """What is not defined is NaN: everything for collinear regressors, the tests for a perfect fit."""

    coefficients: Floats  # (K,)
    covariance: Floats  # (K, K)
    freedom: int
    is_fixed_smoothing: bool = False

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal().clip(0))

    def p_values(self) -> Floats:
        """Two-sided, of each coefficient being zero."""
        from scipy.special import stdtr

        errors = self.standard_errors
        return 2 * stdtr(self.freedom, -np.abs(self.coefficients) / np.where(errors > 0, errors, np.nan))

    def joint_test(self) -> tuple[float, float]:
        """F and its p-value, of all coefficients being zero."""
        from scipy.special import fdtrc

        count, errors = len(self.coefficients), self.standard_errors
        if not (errors > 0).all() or np.linalg.matrix_rank(self.covariance / np.outer(errors, errors)) < count:
            return math.nan, math.nan
        f = float(self.coefficients @ np.linalg.solve(self.covariance, self.coefficients)) / count
        freedom = self.freedom + 1 - count if self.is_fixed_smoothing else self.freedom  # as Hotelling's T²
        f *= freedom / self.freedom
        return f, float(fdtrc(count, freedom, f))


def lags_for(length: int, overlap: int = 0) -> int:
    """Newey and West's rule of thumb, or the overlap of the forecasts if that is more."""
    return max(math.floor(4 * (length / 100) ** (2 / 9)), overlap)


def fit(regressors: Floats, response: Floats, positions: Integers, lags: int) -> Fit:
    """From (T, K) and (T,), observed at these rising positions in time. The covariance is scaled by T / (T − K)."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    length, count = regressors.shape
    coefficients, influence = _influence(regressors, response, positions - positions[0])
    return Fit(coefficients, S_hac_simple(influence, lags) * length / (length - count), length - count)


def cosine_fit(regressors: Floats, response: Floats, positions: Integers, overlap: int) -> Fit:
    """With fixed-smoothing errors, which keep their size in short samples. Rows may share a position, as in a panel."""
    rounds, places = np.unique(positions, return_inverse=True)
    coefficients, influence = _influence(regressors, response, places)
    if (terms := terms_for(len(rounds), overlap)) < FEWEST_TERMS:
        return Fit(coefficients, np.full((len(coefficients),) * 2, np.nan), 1, True)
    projected = projections(influence, terms)[1:]
    return Fit(coefficients, len(rounds) * projected.T @ projected / terms, terms, True)


def _influence(regressors: Floats, response: Floats, places: Integers) -> tuple[Floats, Floats]:
    """The coefficients, and each place's part in their error."""
    count = regressors.shape[1]
    influence = np.zeros((places.max() + 1, count))
    sizes = np.abs(regressors).max(axis=0, initial=0)  # so that their units do not matter
    if not sizes.all() or np.linalg.matrix_rank(regressors / sizes, rtol=RANK_TOLERANCE) < count:
        return np.full(count, np.nan), influence + np.nan
    inverse = np.linalg.pinv(regressors / sizes) / sizes[:, None]
    residuals = response - regressors @ (coefficients := inverse @ response)
    if residuals @ residuals <= 1e-20 * (response @ response):
        return coefficients, influence + np.nan
    np.add.at(influence, places, inverse.T * residuals[:, None])
    return coefficients, influence
