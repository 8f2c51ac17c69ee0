"""The factor model's Kalman smoother, compiled. Import this module late: numba takes a while to load."""

import numpy as np

from ..backtesting.information import Floats
from .kernels import compiled


@compiled
def smoothed_states(
    transition: Floats, shocks: Floats, initial: Floats, precisions: Floats, signals: Floats, quarterly: Floats
) -> Floats:
    """(T, m): the expected states, given all observations. The first month begins a quarter.

    The first r states are factors, seen through indicators x = Λf + ξ. As Σ, the variance of ξ, is diagonal,
    a month's indicators enter only through Λ'Σ⁻¹Λ (`precisions`, T × r × r) and Λ'Σ⁻¹x (`signals`, T × r),
    summed over those observed; so the cost does not grow with their number.
    The last state cumulates: it forgets itself as each quarter begins, and is seen without error in `quarterly`
    (T, NaN where it is not). `transition` and `shocks` are (m, m); `initial` is the variance before the first month.
    """
    length, factors = signals.shape
    size = len(transition)
    last = size - 1
    mean, variance = np.zeros(size), initial.copy()
    means, variances = np.zeros((length, size)), np.empty((length, size, size))
    # Per month: (I + C P_ff)⁻¹ [C P_f. | b − C f], and the gain and scaled surprise of the quarterly figure.
    solved, gains, surprises = np.zeros((length, factors, size + 1)), np.zeros((length, size)), np.zeros(length)
    system, product = np.empty((factors, factors)), np.empty((size, size))

    for t in range(length):
        width = size if t % 3 else last
        predicted, spread, update = means[t], variances[t], solved[t]
        for i in range(size):
            for j in range(size):
                product[i, j] = 0.0
            for k in range(width):
                weight = transition[i, k]
                if weight != 0:
                    predicted[i] += weight * mean[k]
                    for j in range(size):
                        product[i, j] += weight * variance[k, j]
        for i in range(size):
            for j in range(i + 1):
                total = shocks[i, j]
                for k in range(width):
                    total += product[i, k] * transition[j, k]
                spread[i, j] = spread[j, i] = total

        for i in range(factors):
            update[i, size] = signals[t, i]
            for k in range(factors):
                weight = precisions[t, i, k]
                update[i, size] -= weight * predicted[k]
                for j in range(size):
                    update[i, j] += weight * spread[k, j]
            for j in range(factors):
                system[i, j] = update[i, j] + (i == j)
        _solve(system, update)
        for i in range(size):
            mean[i] = predicted[i]
            for j in range(size):
                variance[i, j] = spread[i, j]
            for k in range(factors):
                weight = spread[i, k]
                mean[i] += weight * update[k, size]
                for j in range(size):
                    variance[i, j] -= weight * update[k, j]

        if not np.isnan(quarterly[t]):
            scale, surprise = variance[last, last], quarterly[t] - mean[last]
            surprises[t] = surprise / scale
            for i in range(size):
                gains[t, i] = variance[i, last] / scale
            for i in range(size):
                mean[i] += gains[t, i] * surprise
                for j in range(size):
                    variance[i, j] -= gains[t, i] * gains[t, j] * scale

    # Durbin and Koopman's backward pass, which inverts no variance: these are singular with fewer shocks than factors.
    pull, before = np.zeros(size), np.empty(size)
    for t in range(length - 1, -1, -1):
        total = surprises[t]
        for j in range(size):
            total -= gains[t, j] * pull[j]
        pull[last] += total
        for i in range(size):
            before[i] = pull[i]
        for i in range(factors):
            before[i] += solved[t, i, size]
            for j in range(size):
                before[i] -= solved[t, i, j] * pull[j]
        for i in range(size):
            pull[i] = 0.0
            for j in range(size):
                means[t, i] += variances[t, i, j] * before[j]
                pull[i] += transition[j, i] * before[j]
        if t % 3 == 0:
            pull[last] = 0.0
    return means


@compiled
def _solve(matrix: Floats, right: Floats) -> None:
    """Gauss-Jordan with row pivoting, in place. A call to LAPACK would cost more than the arithmetic."""
    size, width = right.shape
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        scale = 1 / matrix[best, column]
        for j in range(column, size):
            matrix[best, j], matrix[column, j] = matrix[column, j], matrix[best, j] * scale
        for j in range(width):
            right[best, j], right[column, j] = right[column, j], right[best, j] * scale
        for row in range(size):
            if row != column:
                weight = matrix[row, column]
                for j in range(column, size):
                    matrix[row, j] -= weight * matrix[column, j]
                for j in range(width):
                    right[row, j] -= weight * right[column, j]
