"""Scoring combined forecasts. Nothing here refits a method."""

from .sample import Sample
from .scoring import coefficient_summary, cumulative_losses, scoreboard

__all__ = ["Sample", "coefficient_summary", "cumulative_losses", "scoreboard"]
