"""Prediction intervals for any method, from its own earlier real-time errors: adaptive conformal inference."""

from statistics import NormalDist

import numpy as np
import polars as pl

from ..backtesting.information import Floats
from .sample import GROUP

LEVELS = (50, 80, 90)
BOUNDS = [f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")]
FEWEST_ERRORS, MOST_ERRORS = 10, 80
STEP = 0.01  # how far one outcome moves the level asked for
# Times the usual and the upper quartile, so that one absurd forecast cannot make an interval absurd.
LARGEST_DISAGREEMENT, LARGEST_ERROR = 9, 20
_SHARES = np.array(LEVELS)[:, None] / 100
_TAILS = np.array([(100 + sign * level) / 200 for level in LEVELS for sign in (-1, 1)])
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(share) for share in _TAILS])


def error_quantiles(errors: Floats) -> Floats:
    """The distances from a forecast to its BOUNDS, from earlier errors, the oldest first."""
    ranks = np.arange(1, len(errors) + 1) / (len(errors) + 1)
    return np.interp(_TAILS, ranks, np.sort(errors))


def with_intervals(combined: pl.DataFrame) -> pl.DataFrame:
    """`combined` with the columns BOUNDS. They are null until ten of the method's errors are known."""
    rows = combined.drop(BOUNDS, strict=False)
    widths = np.full((rows.height, len(LEVELS)), np.nan)
    ordered = rows.with_row_index().sort("information_date", "round", "method")
    for part in ordered.with_columns(rounds=pl.len().over(*GROUP, "method")).partition_by(*GROUP, "rounds"):
        count = part["method"].n_unique()
        misses = (part["outcome"] - part["value"]).abs().to_numpy().reshape(-1, count)
        widths[part["index"]] = _half_widths(misses, part.gather_every(count)).reshape(-1, len(LEVELS))
    bounds = rows["value"].to_numpy()[:, None] + widths.repeat(2, axis=1) * np.tile([-1, 1], len(LEVELS))
    return rows.hstack([pl.Series(name, bounds[:, column], nan_to_null=True) for column, name in enumerate(BOUNDS)])


def coverage(scored: pl.DataFrame) -> pl.DataFrame:
    """Per cell, window and method: how many rounds had intervals, and the share of outcomes inside each."""
    rows = scored.with_columns(pl.lit(None, pl.Float64).alias(name) for name in BOUNDS if name not in scored.columns)
    shares = {f"coverage_{n}": pl.col("outcome").is_between(f"lower_{n}", f"upper_{n}").mean() for n in LEVELS}
    return rows.group_by(*GROUP, "method").agg(intervals=pl.col(BOUNDS[0]).count().cast(pl.Int32), **shares)


def _half_widths(misses: Floats, rounds: pl.DataFrame) -> Floats:
    """(T, M, levels) from the absolute errors (T, M) of M methods."""
    days, known_days = rounds["information_date"].to_numpy(), rounds["known_date"].to_numpy()
    spreads = rounds["disagreement"].to_numpy()
    widths = np.full((len(misses), len(LEVELS), misses.shape[1]), np.nan)
    is_known, asked = np.zeros(len(misses), dtype=bool), _SHARES.repeat(misses.shape[1], axis=1)
    for t, day in enumerate(days):
        for past in np.flatnonzero((known_days[:t] <= day) & ~is_known[:t] & ~np.isnan(misses[:t, 0])):
            is_known[past] = True
            if not np.isnan(widths[past, 0, 0]):  # a miss raises the level, and a hit lowers it
                asked += STEP * ((misses[past] > widths[past]) - (1 - _SHARES))
        known = np.flatnonzero(is_known)[-MOST_ERRORS:]
        if len(known) >= FEWEST_ERRORS:
            scales = _scales(spreads[[*known, t]])
            scores = np.sort(misses[known] / scales[:-1, None], axis=0)
            typical = scores[3 * len(known) // 4]
            scores = np.where(typical > 0, np.minimum(scores, LARGEST_ERROR * typical), scores)
            ranks = np.ceil(asked * (len(known) + 1) - 1e-9).astype(int).clip(1, len(known))
            widths[t] = scales[-1] * np.maximum.accumulate(np.take_along_axis(scores, ranks - 1, axis=0))
    return widths.transpose(0, 2, 1)


def _scales(spreads: Floats) -> Floats:
    """Halfway between 1 and each round's disagreement over the earlier rounds' median. One respondent counts as 1."""
    earlier = np.sort(spreads[:-1][spreads[:-1] > 0])
    if not len(earlier):
        return np.ones(len(spreads))
    ratios = spreads / earlier[len(earlier) // 2]
    return (1 + np.where(np.isnan(ratios), 1, np.minimum(ratios, LARGEST_DISAGREEMENT))) / 2
