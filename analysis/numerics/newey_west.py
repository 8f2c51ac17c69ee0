"""Least squares with Newey-West errors, on a series that may have gaps."""

import math
from dataclasses import dataclass

import numpy as np

from ..backtesting.information import Floats, Integers
from .regression import RANK_TOLERANCE


@dataclass(frozen=True)
class Fit:
    """What is not defined is NaN: everything for collinear regressors, the tests for a perfect fit."""

    coefficients: Floats  # (K,)
    covariance: Floats  # (K, K)
    freedom: int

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
        return f, float(fdtrc(count, self.freedom, f))


def lags_for(length: int, overlap: int = 0) -> int:
    """Newey and West's rule of thumb, or the overlap of the forecasts if that is more."""
    return max(math.floor(4 * (length / 100) ** (2 / 9)), overlap)


def fit(regressors: Floats, response: Floats, positions: Integers, lags: int) -> Fit:
    """From (T, K) and (T,), observed at these rising positions in time. The covariance is scaled by T / (T − K)."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    length, count = regressors.shape
    undefined = np.full((count, count), np.nan)
    sizes = np.abs(regressors).max(axis=0, initial=0)  # so that their units do not matter
    if not sizes.all() or np.linalg.matrix_rank(regressors / sizes, rtol=RANK_TOLERANCE) < count:
        return Fit(undefined[0], undefined, length - count)
    inverse = np.linalg.pinv(regressors / sizes) / sizes[:, None]
    residuals = response - regressors @ (coefficients := inverse @ response)
    if residuals @ residuals <= 1e-20 * (response @ response):
        return Fit(coefficients, undefined, length - count)
    influence = np.zeros((positions[-1] - positions[0] + 1, count))
    influence[positions - positions[0]] = inverse.T * residuals[:, None]
    return Fit(coefficients, S_hac_simple(influence, lags) * length / (length - count), length - count)
