"""The two-step dynamic factor model of Jansen and de Winter's section 2.2 and appendix A.2."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, Integers
from ..errors import CannotEstimate
from ..numerics.regression import least_squares
from .steps import month_of
from .vintages import WINDOW_MONTHS, Snapshot

MOST_FACTORS, MOST_LAGS = 6, 2
FEWEST_INDICATORS, FEWEST_MONTHS, FEWEST_QUARTERS = 3, 60, 16
OLDEST_NEWS = 6  # months; a series with nothing newer has been discontinued
EXTREME_RANGES, EXTREME_SHARE = 10, 0.1
_SMALLEST_VARIANCE = 1e-4  # of noise, as a share of the series' own

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Specification:
    """The state is r factors at each of p lags, monthly GDP growth, and its average over the quarter so far."""

    loadings: Floats  # (n, r)
    noise: Floats  # (n,) variances
    transition: Floats  # (m, m), within a quarter
    shocks: Floats  # (m, m) their variance
    initial: Floats  # (m, m) the state's variance before the first month
    slopes: Floats  # (r,) of monthly GDP growth on the factors


@dataclass(frozen=True, eq=False)
class FactorModels:
    """One estimate for each number of factors, of shocks and of lags."""

    columns: Integers  # (n,) the snapshot's indicators that are used
    centres: Floats  # (n,)
    scales: Floats  # (n,)
    mean_growth: float
    is_extreme: Flags  # (T / 3,) the quarters that estimation left out, wholly or in part
    specifications: tuple[Specification, ...]

    def observations(self, snapshot: Snapshot) -> Floats:
        """(T, n + 1): the standardised indicators, then GDP growth less its mean, in each quarter's last month."""
        quarterly = np.full(len(snapshot.indicators), np.nan)
        quarterly[2::3] = snapshot.growth - self.mean_growth
        return np.column_stack([(snapshot.indicators[:, self.columns] - self.centres) / self.scales, quarterly])

    def growth(self, snapshot: Snapshot) -> Floats:
        """(T / 3,) each quarter's expected GDP growth, averaged over the specifications."""
        states = smooth(self.specifications, self.observations(snapshot))
        return self.mean_growth + np.mean([each[2::3, -1] for each in states], axis=0)


def smooth(specifications: tuple[Specification, ...], observations: Floats) -> Iterator[Floats]:
    """Each specification's expected states, (T, m)."""
    from ..numerics.kalman import smoothed_states

    quarterly = np.ascontiguousarray(observations[:, -1])
    for item, _, precisions, signals in _condensed(specifications, observations):
        yield smoothed_states(item.transition, item.shocks, item.initial, precisions, signals, quarterly)


def sensitivities(specifications: tuple[Specification, ...], observations: Floats, quarters: range) -> Iterator[Floats]:
    """For each specification, (Q, T, n): how far these unobserved quarters' growth moves with each indicator's value.

    It is the covariance of that growth with the month's factors, given all data, times Σ⁻¹Λ. The smoother gives that
    covariance when its only signals are the growth's slopes on the factors.
    """
    from ..numerics.kalman import smoothed_states

    quarterly = np.where(np.isnan(observations[:, -1]), np.nan, 0)
    for item, weighted, precisions, _ in _condensed(specifications, observations):
        count, rows = weighted.shape[1], []
        for quarter in quarters:
            signals = np.zeros((len(observations), count))
            signals[3 * quarter : 3 * quarter + 3] = item.slopes / 3
            rows.append(smoothed_states(item.transition, item.shocks, item.initial, precisions, signals, quarterly))
        yield np.array(rows)[:, :, :count] @ weighted.T


def _condensed(
    specifications: tuple[Specification, ...], observations: Floats
) -> Iterator[tuple[Specification, Floats, Floats, Floats]]:
    """Each with Σ⁻¹Λ, and with Λ'Σ⁻¹Λ and Λ'Σ⁻¹x over each month's observed indicators."""
    is_seen, values, loadings = ~np.isnan(observations[:, :-1]), np.nan_to_num(observations[:, :-1]), None
    for item in specifications:
        if item.loadings is not loadings:  # those with as many factors share them
            loadings, weighted = item.loadings, item.loadings / item.noise[:, None]
            count = loadings.shape[1]
            products = (weighted[:, :, None] * loadings[:, None, :]).reshape(-1, count**2)
            precisions, signals = (is_seen @ products).reshape(-1, count, count), values @ weighted
        yield item, weighted, precisions, signals


def estimate(snapshot: Snapshot) -> FactorModels:
    """Raises CannotEstimate if the snapshot holds too little."""
    columns = _usable_columns(snapshot)
    values = snapshot.indicators[:, columns]
    is_extreme = _is_outlying(values).sum(axis=1) > EXTREME_SHARE * len(columns)
    is_kept = ~np.isnan(values).any(axis=1) & ~is_extreme
    if is_kept.sum() < FEWEST_MONTHS:
        raise CannotEstimate(f"it needs {FEWEST_MONTHS} months that have every indicator")
    is_fitted = is_kept.reshape(-1, 3).all(axis=1) & ~np.isnan(snapshot.growth)
    if is_fitted.sum() < FEWEST_QUARTERS or not np.ptp(snapshot.growth[is_fitted]):
        raise CannotEstimate(f"it needs {FEWEST_QUARTERS} quarters of varying GDP growth")
    is_extreme_quarter = is_extreme.reshape(-1, 3).any(axis=1) | _is_outlying(snapshot.growth[:, None])[:, 0]
    is_fitted &= ~is_extreme_quarter

    varies = np.ptp(values[is_kept], axis=0) > 0
    columns, values = columns[varies], values[:, varies]
    _require_indicators(len(columns))
    centres, scales = values[is_kept].mean(axis=0), values[is_kept].std(axis=0)
    standardised = np.where(is_kept[:, None], (values - centres) / scales, 0)
    strengths, directions = np.linalg.eigh(standardised.T @ standardised)
    most = min(MOST_FACTORS, len(columns) - 1, int((strengths > 1e-10 * strengths[-1]).sum()))
    mean_growth = float(snapshot.growth[is_fitted].mean())
    growth = np.where(is_fitted, snapshot.growth - mean_growth, np.nan)
    specifications = [
        item
        for count in range(1, most + 1)
        for item in _specifications(standardised, directions[:, : -count - 1 : -1], is_kept, growth)
    ]
    return FactorModels(columns, centres, scales, mean_growth, is_extreme_quarter, tuple(specifications))


def _usable_columns(snapshot: Snapshot) -> Integers:
    """Those that cover half the window, and are still published."""
    is_seen = ~np.isnan(snapshot.indicators)
    is_current = is_seen[month_of(snapshot.origin) - OLDEST_NEWS - snapshot.first_month :].any(axis=0)
    columns = np.flatnonzero(is_current & (is_seen.sum(axis=0) >= WINDOW_MONTHS // 2))
    _require_indicators(len(columns))
    return columns


def _require_indicators(count: int) -> None:
    if count < FEWEST_INDICATORS:
        raise CannotEstimate(
            f"it needs {FEWEST_INDICATORS} indicators that have {WINDOW_MONTHS // 2} months of history and a value "
            f"in the last {OLDEST_NEWS}"
        )


def _is_outlying(values: Floats) -> Flags:
    """More than ten interquartile ranges from the column's median. Never so in a column that seldom moves."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    lower, median, upper = np.take_along_axis(ordered, np.outer([1, 2, 3], counts - 1) // 4, axis=0)
    return (np.abs(values - median) > EXTREME_RANGES * (upper - lower)) & (upper > lower)


def _specifications(standardised: Floats, loadings: Floats, is_kept: Flags, growth: Floats) -> Iterator[Specification]:
    """Those with these principal components."""
    count, factors = loadings.shape[1], standardised @ loadings
    noise = np.maximum(((standardised - factors @ loadings.T)[is_kept] ** 2).mean(axis=0), _SMALLEST_VARIANCE)

    is_fitted = ~np.isnan(growth)
    averaged, growth = factors.reshape(-1, 3, count).mean(axis=1)[is_fitted], growth[is_fitted]
    slopes = least_squares(averaged, growth)
    # The quarterly residual is the average of three monthly ones.
    monthly_noise = 3 * max(np.mean((growth - averaged @ slopes) ** 2), _SMALLEST_VARIANCE * np.mean(growth**2))

    for lags in range(1, MOST_LAGS + 1):
        months = lags + np.flatnonzero(np.lib.stride_tricks.sliding_window_view(is_kept, lags + 1).all(axis=1))
        past = np.hstack([factors[months - lag] for lag in range(1, lags + 1)])
        if len(months) <= 2 * past.shape[1]:
            raise CannotEstimate("too few months in a row have every indicator")
        coefficients = np.linalg.lstsq(past, factors[months], rcond=None)[0]
        residuals = factors[months] - past @ coefficients
        variances, directions = np.linalg.eigh(residuals.T @ residuals / len(months))

        size = count * lags + 2
        impact = np.zeros((size, count))  # of this month's factors on the state
        impact[:count], impact[-2], impact[-1] = np.eye(count), slopes, slopes / 3
        transition, initial, shocks = np.zeros((3, size, size))
        transition[:, :-2] = impact @ coefficients.T
        transition[count:-2, : size - 2 - count] = np.eye(size - 2 - count)
        transition[-1, -1] = 1
        initial[:-2, :-2] = past.T @ past / len(months)
        shocks[-2:, -2:] = monthly_noise * np.outer([1, 1 / 3], [1, 1 / 3])
        for variance, effect in zip(variances[::-1], (impact @ directions).T[::-1], strict=True):
            shocks = shocks + max(variance, 0) * np.outer(effect, effect)  # one more shock, the largest first
            yield Specification(loadings, noise, transition, shocks, initial, slopes)
