"""Scoring and testing forecasts. Nothing here refits a method."""

from .bias import gap_regressions, linex_asymmetry, mincer_zarnowitz, mse_by_horizon
from .calibration import density_scoreboard
from .intervals import with_intervals
from .panel import exit_probit, heterogeneity
from .revisions import revision_tests
from .sample import Sample
from .scoring import coefficient_summary, cumulative_losses, scoreboard, summary
from .stability import fluctuations

__all__ = [
    "Sample",
    "coefficient_summary",
    "cumulative_losses",
    "density_scoreboard",
    "exit_probit",
    "fluctuations",
    "gap_regressions",
    "heterogeneity",
    "linex_asymmetry",
    "mincer_zarnowitz",
    "mse_by_horizon",
    "revision_tests",
    "scoreboard",
    "summary",
    "with_intervals",
]
