"""The stationary bootstrap of Politis and Romano, and the tests built on it, with all resamples taken at once.

For one seed they give the p-values of the package arch, which takes the resamples one by one and ten times as long.
"""

from functools import lru_cache

import numpy as np

from ..backtesting.information import Floats, Integers, frozen

_TINY = float(np.finfo(float).eps)


@lru_cache(maxsize=4)
def resamples(length: int, block: int, count: int, seed: int) -> Integers:
    """(B, T) positions. Each runs on from the one before, in a circle, or jumps with probability 1 / block."""
    random = np.random.default_rng(seed)
    draws = [(random.integers(length, size=length), random.random(length)) for _ in range(count)]
    starts, chances = map(np.array, zip(*draws, strict=True))
    steps = np.arange(length)
    last_jump = np.maximum.accumulate(np.where(chances <= 1 / block, steps, 0), axis=1)
    return frozen((np.take_along_axis(starts, last_jump, axis=1) + steps - last_jump) % length)


def variance_of_mean(series: Floats, block: int) -> Floats:
    """Along the last axis, as that bootstrap would find it with endless resamples."""
    length = series.shape[-1]
    lags, staying = np.arange(length), 1 - 1 / block
    weights = (1 - lags / length) * staying**lags + lags / length * staying ** (length - lags)
    power = np.abs(np.fft.rfft(series - series.mean(axis=-1, keepdims=True))) ** 2
    autocovariances = np.fft.irfft(power, length) / length  # circular ones
    return np.maximum(autocovariances @ weights, 0) / length


def reality_check(gains: Floats, positions: Integers) -> float:
    """White's p-value that no column of gains (T, K) has a positive mean."""
    means = gains.mean(axis=0)
    return float(np.mean((_resampled_means(gains, positions) - means).max(axis=1) > means.max()))


def superior_predictive_ability(gains: Floats, positions: Integers, block: int) -> float:
    """Hansen's consistent p-value for the same. Each resample is divided by its own standard errors."""
    largest, simulated = -np.inf, np.full(len(positions), -np.inf)
    for gain in gains.T:
        variance, drawn = variance_of_mean(gain, block), gain[positions]
        variances = variance_of_mean(drawn, block)
        variances = np.where(variances <= _TINY * variance, variance, variances)  # a resample may be constant
        is_near = gain.mean() >= -np.sqrt(2 * np.log(np.log(len(gain))) * variance)
        centred = drawn.mean(axis=1) - gain.mean() * is_near
        simulated = np.maximum(simulated, centred / np.maximum(np.sqrt(variances), _TINY))
        largest = max(largest, gain.mean() / max(np.sqrt(variance), _TINY))
    return float(np.mean(simulated > largest))


def confidence_set_p_values(losses: Floats, positions: Integers) -> Floats:
    """(M,) from losses (T, M): Hansen, Lunde and Nason's, by the range statistic."""
    means, drawn = losses.mean(axis=0), _resampled_means(losses, positions)
    gaps = means[:, None] - means
    noise = drawn[:, :, None] - drawn[:, None, :] - gaps
    errors = np.sqrt((noise**2).mean(axis=0) + np.eye(len(means)))
    gaps, noise = gaps / errors, noise / errors
    p_values, left, so_far = np.ones(len(means)), list(range(len(means))), 0.0
    while len(left) > 1:
        rows, columns = np.ix_(left, left)
        worst = gaps[rows, columns].max(axis=1)
        so_far = max(so_far, float(np.mean(noise[:, rows, columns].max(axis=(1, 2)) > worst.max())))
        p_values[left.pop(int(worst.argmax()))] = so_far
    return p_values


def _resampled_means(columns: Floats, positions: Integers) -> Floats:
    """(B, K)"""
    count, length = positions.shape
    times = np.bincount((positions + length * np.arange(count)[:, None]).ravel(), minlength=positions.size)
    return times.reshape(count, length) @ columns / length
