"""How one series moves, fitted on its last ten years: with its indicators, the seasons and its own recent past."""

from dataclasses import dataclass

import numpy as np

from ..backtesting.information import Floats

WINDOW_MONTHS, FEWEST_IN_WINDOW = 120, 60
FEWEST_CHANGES = 24  # with fewer the series is a random walk
OUTLYING = 3  # robust standard deviations; no residual counts for more
PRIOR_WEIGHT = 4  # observations that say "no persistence"
MOST_PERSISTENT = 0.95
UNIT_ROOT_T = -3  # about Dickey and Fuller's 5% value


def window_of(step: int) -> int:
    """In periods."""
    return max(WINDOW_MONTHS // step, FEWEST_IN_WINDOW)


@dataclass(frozen=True, eq=False)
class Equation:
    """change = slopes'x + season + r, and r = a × last r + b × last year's mean r + c × gap + shock.

    The gap is the level's distance from its mean.
    """

    slopes: Floats
    seasons: Floats  # with the constant
    persistence: Floats  # a, b, c
    deviation: float  # of a shock
    recent: Floats  # a year's r
    gap: float

    def residuals_ahead(self, count: int) -> Floats:
        """(count, 1 + count): the next values of r, as a mean and loadings on shocks of unit variance."""
        year, (last, usual, pull) = len(self.recent), self.persistence
        rows, gap = np.zeros((year + count, 1 + count)), np.zeros(1 + count)
        rows[:year, 0], gap[0] = self.recent, self.gap
        for t in range(count):
            row = rows[year + t] = (
                last * rows[year + t - 1] + usual / year * rows[t : year + t].sum(axis=0) + pull * gap
            )
            row[1 + t] = rows[year + t, 1 + t] = self.deviation
            gap += row
        return rows[year:]


def fit(levels: Floats, regressors: Floats, step: int, *, may_revert: bool) -> Equation:
    """From levels (T + 1,), whose first begins a year, and regressors (T, k) for their changes. NaN is unknown."""
    changes, per_year = np.diff(levels), 12 // step
    year, usable = max(per_year, 4), ~np.isnan(changes) & ~np.isnan(regressors).any(axis=1)
    rows = np.flatnonzero(usable)[-window_of(step) :]
    if len(rows) < FEWEST_CHANGES:
        size = np.sqrt(np.mean(changes[rows] ** 2)) if len(rows) else 0
        return Equation(np.zeros(regressors.shape[1]), np.zeros(per_year), np.zeros(3), size or 1, np.zeros(year), 0)

    y, x, season = changes[rows], regressors[rows], (rows + 1) % per_year
    design = np.column_stack([x, np.eye(per_year)[season]])
    slopes = np.zeros(0)
    if x.shape[1]:
        missed = y - design @ np.linalg.lstsq(design, y, rcond=1e-10)[0]
        weights = np.divide(capped(missed), missed, out=np.ones(len(y)), where=missed != 0).clip(0, 1)
        slopes = np.linalg.lstsq(design * weights[:, None], y * weights, rcond=1e-10)[0][: x.shape[1]]
    rest = capped(y - x @ slopes)
    seasons = shrunk_seasons(rest, season, per_year)
    residuals = rest - seasons[season]

    gaps = levels[rows] - levels[rows].mean()
    means = np.convolve(residuals, np.ones(year) / year, "valid")[:-1]
    past, later = np.column_stack([residuals[year - 1 : -1], means, gaps[year:]]), residuals[year:]
    count = 3 if may_revert and _reverts(gaps, residuals) else 2
    persistence, moments = np.zeros(3), past[:, :count].T @ past[:, :count]
    moments += np.diag(moments.diagonal() * PRIOR_WEIGHT / len(later) + 1e-300)
    persistence[:count] = np.linalg.solve(moments, past[:, :count].T @ later)
    persistence[1:] = max(persistence[1], 0), np.clip(persistence[2], -1, 0)
    persistence[:2] /= max(np.abs(persistence[:2]).sum() / MOST_PERSISTENT, 1)
    deviation = float(np.sqrt(np.mean((later - past @ persistence) ** 2)))
    smallest = 1e-3 * float(np.sqrt(np.mean(y**2))) or 1e-6
    gap = float(levels[-1] - levels[rows].mean())
    return Equation(slopes, seasons, persistence, max(deviation, smallest), residuals[-year:], gap)


def capped(values: Floats) -> Floats:
    """So that a month like April 2020 neither sets the coefficients nor is carried forward."""
    middle = np.partition(values, len(values) // 2)[len(values) // 2]
    rank = 9 * len(values) // 10
    reach = OUTLYING * np.partition(np.abs(values - middle), rank)[rank] / 1.645
    return values.clip(middle - reach, middle + reach) if reach else values


def shrunk_seasons(values: Floats, season: np.ndarray, count: int) -> Floats:
    """Each season's mean, drawn toward the overall mean as far as their differences may be chance (James-Stein)."""
    sizes = np.bincount(season, minlength=count)
    effects = np.bincount(season, values - values.mean(), count) / sizes.clip(1)
    between = sizes @ effects**2 / max(count - 1, 1)
    within = np.sum((values - values.mean() - effects[season]) ** 2) / max(len(values) - count, 1)
    return values.mean() + (1 - within / between) * effects if between > within else np.full(count, values.mean())


def _reverts(gaps: Floats, residuals: Floats) -> bool:
    if not (spread := gaps @ gaps):
        return False
    slope = gaps @ residuals / spread
    return bool(slope < UNIT_ROOT_T * np.sqrt(np.mean((residuals - slope * gaps) ** 2) / spread))
