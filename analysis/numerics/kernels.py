"""The methods' two inner loops, compiled. Import this module late: numba takes a while to load."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..information import Floats, Integers

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    try:
        return cast("Function", numba.njit(cache=True)(function))
    except RuntimeError:  # there is nowhere to keep the compiled code
        return cast("Function", numba.njit(function))


@compiled
def elastic_net_path(gram: Floats, moments: Floats, l1: Floats, l2: Floats) -> Floats:
    """(A, K): for each pair of penalties, the w that minimises w'Gw/2 - m'w + l1 |w| + l2 w'w/2.

    An active-set method (feature-sign search), each solution starting from the one before. It solves
    exactly where coordinate descent crawls: on unscaled, nearly collinear regressors.
    """
    size = len(moments)
    path, weights, signs = np.zeros((len(l1), size)), np.zeros(size), np.zeros(size)
    active, factor, target = np.zeros(size, np.int64), np.zeros((size, size)), np.zeros(size)
    count = 0
    for step in range(len(l1)):
        for _ in range(50 * size):
            _solve_active(gram, moments, signs, active, count, l1[step], l2[step], factor, target)
            # Move toward that solution, but stop where a coefficient would change its sign, and drop it.
            share, leaving = 1.0, -1
            for a in range(count):
                now = weights[active[a]]
                if target[a] * signs[active[a]] < 0 and now / (now - target[a]) <= share:
                    share, leaving = now / (now - target[a]), a
            for a in range(count):
                weights[active[a]] += share * (target[a] - weights[active[a]])
            if leaving >= 0:
                weights[active[leaving]] = signs[active[leaving]] = 0.0
                count -= 1
                active[leaving] = active[count]
                continue
            # Admit the regressor whose pull exceeds the penalty most.
            strongest, entering = l1[step] * (1 + 1e-9), -1
            direction = 0.0
            for j in range(size):
                if signs[j] == 0 and gram[j, j] > 0:
                    pull = moments[j]
                    for a in range(count):
                        pull -= gram[j, active[a]] * weights[active[a]]
                    if abs(pull) > strongest:
                        strongest, entering, direction = abs(pull), j, np.sign(pull)
            if entering < 0:
                break
            signs[entering], active[count] = direction, entering
            count += 1
        for j in range(size):
            path[step, j] = weights[j]
    return path


@compiled
def _solve_active(
    gram: Floats,
    moments: Floats,
    signs: Floats,
    active: Integers,
    count: int,
    l1: float,
    l2: float,
    factor: Floats,
    target: Floats,
) -> None:
    """Solve (G + l2 I) w = m - l1 signs on the active regressors, by Cholesky, into `target`."""
    for a in range(count):
        row = active[a]
        total = moments[row] - l1 * signs[row]
        for b in range(a + 1):
            value = gram[row, active[b]]
            for c in range(b):
                value -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = value / factor[b, b]
                total -= factor[a, b] * target[b]
            else:  # a regressor that depends on the others leaves a floor, and the step that follows swaps one out
                factor[a, a] = np.sqrt(max(value + l2, 1e-13 * gram[row, row]))
        target[a] = total / factor[a, a]
    for a in range(count - 1, -1, -1):
        for b in range(a + 1, count):
            target[a] -= factor[b, a] * target[b]
        target[a] /= factor[a, a]


@compiled
def local_level(values: Floats, noise: float, drift: float, iterations: int) -> tuple[Floats, float, float]:
    """The smoothed level of a random walk seen with noise, and the two variances, estimated by EM.

    `values` has NaN for gaps, but not at its start, where the level is diffuse. The variances given are
    the starting point.
    """
    length = len(values)
    level, variance = np.empty(length), np.empty(length)
    for remaining in range(iterations, -1, -1):
        level[0], variance[0] = values[0], noise
        for t in range(1, length):
            level[t], variance[t] = level[t - 1], variance[t - 1] + drift
            if not np.isnan(values[t]):
                gain = variance[t] / (variance[t] + noise)
                level[t] += gain * (values[t] - level[t])
                variance[t] = gain * noise
        moves = 0.0
        for t in range(length - 2, -1, -1):
            gain = variance[t] / (variance[t] + drift)
            level[t] += gain * (level[t + 1] - level[t])
            variance[t] = gain * drift + gain * gain * variance[t + 1]
            moves += (level[t + 1] - level[t]) ** 2 + variance[t] + (1 - 2 * gain) * variance[t + 1]
        misses, seen = 0.0, 0
        for t in range(length):
            if not np.isnan(values[t]):
                misses += (values[t] - level[t]) ** 2 + variance[t]
                seen += 1
        change = abs(misses / seen - noise) + abs(moves / (length - 1) - drift)
        if remaining == 0 or change < 1e-5 * (noise + drift):
            break
        noise, drift = misses / seen, moves / (length - 1)
    return level, noise, drift
