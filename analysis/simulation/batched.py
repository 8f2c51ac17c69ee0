"""The registry's methods for the last round of B panels at once. The tests hold each equal to the registry's.

Forecasts are (B, N, T + 1) with NaN for no answer, and the T known outcomes are (B, T). The data are taken to be
continuous: there are no ties, and no forecast is a combination of the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats
from ..methods.regressions import FEWEST_COMMON, backfilled, has_unbroken_run, psi

Flags = NDArray[np.bool_]
MIN_ROUNDS = 20
_SETTING = f"min_rounds={MIN_ROUNDS}"
_REGRESSION = f"{_SETTING},panel=paper"
# The paper's names, and the methods they stand for.
METHODS = {
    "EW": "mean",
    "BAM": "bias_adjusted_mean",
    "SIC": "sic",
    "GR1": f"granger_ramanathan:form=intercept,{_REGRESSION}",
    "GR2": f"granger_ramanathan:form=no_intercept,{_REGRESSION}",
    "GR3": f"granger_ramanathan:form=sum_to_one,{_REGRESSION}",
    "S1": f"shrinkage:kappa=0.25,{_REGRESSION}",
    "S2": f"shrinkage:kappa=1,{_REGRESSION}",
    "Odds": "odds_matrix",
    "Previous best": f"previous_best:{_SETTING}",
    "Inverse MSE": f"inverse_mse:{_SETTING}",
    "EM": f"em_backfill:{_REGRESSION}",
}


class _Fits(NamedTuple):
    """Combined forecasts (B,) that are NaN where the regression cannot be run."""

    intercept: Floats
    no_intercept: Floats
    sum_to_one: Floats
    equal: Floats  # the mean of those in the regression
    members: Floats
    rounds: Floats


def combine(forecasts: Floats, outcomes: Floats) -> dict[str, Floats]:
    """(B,) for each of METHODS. EM is left out of balanced panels, where it is GR1."""
    is_given = ~np.isnan(forecasts)
    is_balanced = bool(is_given.all())
    values = forecasts if is_balanced else np.where(is_given, forecasts, 0)
    means = values.sum(axis=1) / (forecasts.shape[1] if is_balanced else is_given.sum(axis=1))
    fits = _regressions(values, None if is_balanced else is_given, outcomes)
    combined = {"EW": means[:, -1], **_projections(means, outcomes)}
    combined |= {"GR1": fits.intercept, "GR2": fits.no_intercept, "GR3": fits.sum_to_one}
    for name, kappa in (("S1", 0.25), ("S2", 1)):
        share = psi(kappa, fits.members, fits.rounds - 1)
        combined[name] = share * fits.no_intercept + (1 - share) * fits.equal

    sizes = forecasts[:, :, :-1] - outcomes[:, None]
    np.abs(sizes, out=sizes)
    counts = np.full(sizes.shape[:2], sizes.shape[2]) if is_balanced else is_given[:, :, :-1].sum(axis=2)
    squares = np.einsum("bnt,bnt->bn", *[sizes if is_balanced else np.nan_to_num(sizes)] * 2)
    combined["Odds"] = _odds(sizes, values[:, :, -1], is_given[:, :, -1])
    combined |= _by_record(squares, counts, values[:, :, -1], is_given[:, :, -1])
    if not is_balanced:
        filled = forecasts.copy()
        filled[is_given[:, :, -1]] = backfilled(forecasts[is_given[:, :, -1]].T, MIN_ROUNDS).T
        combined["EM"] = _regressions(np.nan_to_num(filled), ~np.isnan(filled), outcomes).intercept
    return {name: np.where(np.isnan(value), means[:, -1], value) for name, value in combined.items()}


def _projections(means: Floats, outcomes: Floats) -> dict[str, Floats]:
    past, length = means[:, :-1], outcomes.shape[1]
    centre, level = past.mean(axis=1), outcomes.mean(axis=1)
    x, y = past - centre[:, None], outcomes - level[:, None]
    slope = _dot(x, y) / _dot(x, x)
    adjusted = level + slope * (means[:, -1] - centre)
    is_better = (_dot(y, y) - slope * _dot(x, y)) * length ** (2 / length) < _dot(outcomes - past, outcomes - past)
    return {"BAM": adjusted, "SIC": np.where(is_better, adjusted, means[:, -1])}


def _regressions(values: Floats, is_given: Flags | None, outcomes: Floats) -> _Fits:
    """One solve gives all three forms: the intercept and the constraint each change it along one direction."""
    is_chosen: Any = np.ones(values.shape[:2], dtype=bool)
    is_common: Any = np.ones(outcomes.shape, dtype=bool)
    x, y, now = values[:, :, :-1], outcomes, values[:, :, -1]
    if is_given is not None:
        is_chosen = is_given[:, :, -1] & has_unbroken_run(is_given[:, :, :-1], MIN_ROUNDS)
        is_common = (is_given[:, :, :-1] | ~is_chosen[:, :, None]).all(axis=1)
        x, y, now = x * (is_chosen[:, :, None] & is_common[:, None]), y * is_common, now * is_chosen
    count, rounds = is_chosen.sum(axis=1), is_common.sum(axis=1)
    is_fitted = (count > 0) & (rounds >= np.maximum(count, FEWEST_COMMON))
    gram, sides = x @ x.transpose(0, 2, 1), x @ np.stack([y, is_common], axis=2)
    np.einsum("bnn->bn", gram)[...] += ~(is_chosen & is_fitted[:, None])  # so that every system can be solved
    solved = np.linalg.solve(gram, np.concatenate([sides, is_chosen[:, :, None]], axis=2))
    weights, of_constant, of_sum = solved.transpose(2, 0, 1)
    plain, sums = _dot(weights, now), sides[:, :, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        constant = (y.sum(axis=1) - _dot(sums, weights)) / (rounds - _dot(sums, of_constant))
        forms = (
            plain + constant * (1 - _dot(of_constant, now)),
            plain,
            plain + _dot(of_sum, now) * (1 - weights.sum(axis=1)) / of_sum.sum(axis=1),
        )
        equal = now.sum(axis=1) / count
    intercept, no_intercept, sum_to_one = (
        np.where(is_fitted & (rounds >= count + spare), form, np.nan)
        for form, spare in zip(forms, (2, 1, 0), strict=True)
    )
    return _Fits(intercept, no_intercept, sum_to_one, equal, count, rounds)


def _odds(sizes: Floats, now: Floats, is_present: Flags) -> Floats:
    from ..numerics.kernels import odds_weights

    return _dot(odds_weights(sizes, is_present), now)


def _by_record(squares: Floats, counts: Floats, now: Floats, is_present: Flags) -> dict[str, Floats]:
    is_seasoned = is_present & (counts >= MIN_ROUNDS)
    inverse = np.divide(counts, squares, out=np.zeros(now.shape), where=is_seasoned)
    total = np.where(is_seasoned.any(axis=1), inverse.sum(axis=1), np.nan)
    seasoned = _dot(inverse, now) / total * is_seasoned.sum(axis=1)
    return {
        "Previous best": now[np.arange(len(now)), inverse.argmax(axis=1)] + 0 * total,
        "Inverse MSE": (seasoned + _dot(now, is_present & ~is_seasoned)) / is_present.sum(axis=1),
    }


def _dot(left: Floats, right: Floats | Flags) -> Floats:
    return np.einsum("bn,bn->b", left, right)
