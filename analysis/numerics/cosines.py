"""Fixed-smoothing inference on short, overlapping series (Lazarus, Lewis, Stock and Watson 2018).

A series' mean and its projections on the B slowest cosines are nearly independent, with one variance: the long-run
one. So a mean can be tested as if there were B + 1 independent observations, and B stays small.
"""

from functools import lru_cache

import numpy as np

from ..backtesting.information import Floats, frozen

FEWEST_TERMS = 2
ROTATIONS = 1999


def terms_for(count: int, overlap: int) -> int:
    """Their 0.4 T^⅔, but at least 4; and no cosine so quick that overlapping errors would damp it."""
    return min(max(int(0.4 * count ** (2 / 3)), 4), count // (2 * (overlap + 1)))


def projections(series: Floats, terms: int) -> Floats:
    """(B + 1, ...) from (T, ...): √T times the mean, and then the projections."""
    count = len(series)
    waves = np.sqrt(2 / count) * np.cos(np.pi * np.outer(np.arange(terms + 1), np.arange(count) + 0.5) / count)
    waves[0] /= np.sqrt(2)
    return waves @ series


def studentised(first: Floats, squares: Floats, terms: int) -> Floats:
    """The t statistic of one projection, given the sum of the squares of all B + 1."""
    return first / np.sqrt(np.maximum(squares - first**2, 1e-15 * squares + 1e-300) / terms)


def mean_test(series: Floats, terms: int) -> tuple[float, float]:
    """t and its two-sided p-value, of the mean being zero."""
    from scipy.special import stdtr

    projected = projections(series, terms)
    statistic = float(studentised(projected[0], projected @ projected, terms))
    return statistic, float(2 * stdtr(terms, -abs(statistic)))


@lru_cache(maxsize=32)
def _directions(terms: int, seed: int) -> Floats:
    drawn = np.random.default_rng(seed).normal(size=(ROTATIONS, terms + 1))
    return frozen(np.vstack([np.eye(1, terms + 1), drawn / np.linalg.norm(drawn, axis=1, keepdims=True)]))


def rotated(projected: Floats, seed: int) -> Floats:
    """(R + 1, K): the first row of (B + 1, K) projections, as it is and then after random rotations of all the rows.

    If every mean is zero, each rotation is as likely as the data, however the K series are correlated and however
    many they are (Langsrud 2005). That takes the place of the bootstrap in the joint tests.
    """
    return _directions(len(projected) - 1, seed) @ projected


def share_as_large(statistics: Floats) -> float:
    """The p-value of the first."""
    return float(np.mean(statistics >= statistics[0]))


def confidence_set_p_values(losses: Floats, terms: int, seed: int) -> Floats:
    """(M,) from losses (T, M): the model confidence set, by the range statistic."""
    projected, count = projections(losses, terms), losses.shape[1]
    squares = ((projected[:, :, None] - projected[:, None, :]) ** 2).sum(axis=0)
    gaps, left, order = studentised(projected[0, :, None] - projected[0], squares, terms), list(range(count)), []
    while left:
        order.append(left.pop(int(gaps[np.ix_(left, left)].max(axis=1).argmax())))
    turned, widest, p_values = rotated(projected, seed), np.zeros(ROTATIONS + 1), np.ones(count)
    for place in reversed(range(count - 1)):  # each set is the next one and one more method
        method, rest = order[place], order[place + 1 :]
        pairs = studentised(turned[:, [method]] - turned[:, rest], squares[method, rest], terms)
        widest = np.maximum(widest, np.abs(pairs).max(axis=1))
        p_values[place] = share_as_large(widest)
    return np.maximum.accumulate(p_values)[np.argsort(order)]
