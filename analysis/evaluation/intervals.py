"""Prediction intervals for any method, from its own earlier real-time errors."""

from statistics import NormalDist

import numpy as np
import polars as pl

from ..backtesting.information import Floats
from .sample import GROUP

LEVELS = (50, 80, 90)
BOUNDS = [f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")]
FEWEST_ERRORS, MOST_ERRORS = 10, 80
FADING = 0.98  # an error's weight, over that of the next
# Times the usual and the upper quartile, so that one absurd forecast cannot make an interval absurd.
LARGEST_DISAGREEMENT, LARGEST_ERROR = 9, 20
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf((100 + sign * level) / 200) for level in LEVELS for sign in (-1, 1)])


def offsets(errors: Floats, spreads: Floats, *, symmetric: bool = False) -> Floats:
    """(M, 6): the distances from M forecasts to their BOUNDS, which always hold the forecast.

    `errors` is (T, M), the oldest first. `spreads` (T + 1,) says how hard each round looked, and then this one.
    Each end is a weighted quantile of the signed errors. One beyond them all is carried on as a normal tail would be.
    """
    from scipy.special import ndtri

    scales, weights = _scales(spreads), FADING ** np.arange(len(errors))[::-1]
    scores = errors / scales[:-1, None]
    typical = np.sort(np.abs(scores), axis=0)[3 * len(scores) // 4]
    scores = np.where(typical > 0, scores.clip(-LARGEST_ERROR * typical, LARGEST_ERROR * typical), scores)
    if symmetric:
        scores, weights = np.concatenate([scores, -scores]), np.tile(weights, 2)
    order, columns = scores.argsort(axis=0, kind="stable"), np.arange(scores.shape[1])
    coming = weights @ weights / weights.sum()  # the new error's share: with equal weights the kth lies at k / (T + 1)
    places = ndtri((weights[order].cumsum(axis=0) + (coming - weights[order]) / 2) / (weights.sum() + coming))
    scores, wanted = scores[order, columns], NORMAL_QUANTILES[:, None]
    above = (places < wanted[:, None]).sum(axis=1).clip(1, len(scores) - 1)
    (low, high), (start, end) = ((rows[above - 1, columns], rows[above, columns]) for rows in (scores, places))
    ends = low + (high - low) * (wanted - start) / (end - start)
    ends = np.where(wanted < start, low * wanted / start, np.where(wanted > end, high * wanted / end, ends))
    return scales[-1] * np.where(wanted < 0, np.minimum(ends, 0), np.maximum(ends, 0)).T


def with_intervals(combined: pl.DataFrame, *, symmetric: bool = False) -> pl.DataFrame:
    """`combined` with the columns BOUNDS, null until ten of the method's errors are known. None is below `lowest`."""
    rows = combined.drop(BOUNDS, strict=False)
    distances = np.full((rows.height, len(BOUNDS)), np.nan)
    ordered = rows.with_row_index().sort("information_date", "round", "method")
    for part in ordered.with_columns(rounds=pl.len().over(*GROUP, "method")).partition_by(*GROUP, "rounds"):
        count = part["method"].n_unique()
        errors = (part["outcome"] - part["value"]).to_numpy().reshape(-1, count)
        distances[part["index"]] = _replayed(errors, part.gather_every(count), symmetric).reshape(-1, len(BOUNDS))
    bounds = rows["value"].to_numpy()[:, None] + distances
    if "lowest" in rows.columns:
        bounds = np.maximum(bounds, rows["lowest"].fill_null(-np.inf).to_numpy()[:, None])
    return rows.hstack([pl.Series(name, bounds[:, column], nan_to_null=True) for column, name in enumerate(BOUNDS)])


def coverage(scored: pl.DataFrame) -> pl.DataFrame:
    """Per cell, window and method: how many rounds had intervals, and the share of outcomes inside each."""
    rows = scored.with_columns(pl.lit(None, pl.Float64).alias(name) for name in BOUNDS if name not in scored.columns)
    shares = {f"coverage_{n}": pl.col("outcome").is_between(f"lower_{n}", f"upper_{n}").mean() for n in LEVELS}
    return rows.group_by(*GROUP, "method").agg(intervals=pl.col(BOUNDS[0]).count().cast(pl.Int32), **shares)


def _replayed(errors: Floats, rounds: pl.DataFrame, symmetric: bool) -> Floats:
    """(T, M, 6) from the errors (T, M) of M methods. A round is given only those that were known on its day."""
    days, known_days = rounds["information_date"].to_numpy(), rounds["known_date"].to_numpy()
    spreads, distances = rounds["disagreement"].to_numpy(), np.full((*errors.shape, len(BOUNDS)), np.nan)
    for t, day in enumerate(days):
        known = np.flatnonzero((known_days[:t] <= day) & ~np.isnan(errors[:t, 0]))[-MOST_ERRORS:]
        if len(known) >= FEWEST_ERRORS:
            distances[t] = offsets(errors[known], spreads[[*known, t]], symmetric=symmetric)
    return distances


def _scales(spreads: Floats) -> Floats:
    """Halfway between 1 and each round's spread over the earlier rounds' median. One that is unknown counts as 1."""
    earlier = np.sort(spreads[:-1][spreads[:-1] > 0])
    if not len(earlier):
        return np.ones(len(spreads))
    ratios = spreads / earlier[len(earlier) // 2]
    return (1 + np.where(np.isnan(ratios), 1, np.minimum(ratios, LARGEST_DISAGREEMENT))) / 2
