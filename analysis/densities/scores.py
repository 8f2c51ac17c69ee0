"""Scores of N histograms against one outcome. Lower is better."""

import numpy as np

from ..backtesting.information import Floats
from .histograms import Histograms

# The log score of a bin that was given nothing would be infinite. Respondents seldom state less than this.
SMALLEST_PROBABILITY = 0.001
SCORES = ("rps", "crps", "log_score", "outcome_probability", "pit")


def all_scores(histograms: Histograms, outcome: float) -> Floats:
    """(N, 5), as SCORES names them."""
    given = outcome_probability(histograms, outcome)
    log_score = 0 - np.log(np.maximum(given, SMALLEST_PROBABILITY))
    return np.column_stack(
        [rps(histograms, outcome), crps(histograms, outcome), log_score, given, histograms.below(outcome)]
    )


def rps(histograms: Histograms, outcome: float) -> Floats:
    """The ranked probability score, Σ (F(edge) − 1[outcome < edge])² over the bins' edges."""
    is_above = np.arange(len(histograms.edges)) > _bin_of(histograms, outcome)
    return ((histograms.cumulative - is_above) ** 2).sum(axis=1)


def crps(histograms: Histograms, outcome: float) -> Floats:
    """∫ (F(x) − 1[outcome ≤ x])² dx. It is exact, as F is linear between the edges and the outcome."""
    index = int(histograms.edges.searchsorted(outcome))
    knots = np.concatenate([histograms.edges[:index], [outcome], histograms.edges[index:]])
    levels = np.column_stack(
        [histograms.cumulative[:, :index], histograms.below(outcome), histograms.cumulative[:, index:]]
    )
    step = np.arange(len(knots) - 1) >= index
    left, right = levels[:, :-1] - step, levels[:, 1:] - step
    return (left**2 + left * right + right**2) @ np.diff(knots) / 3


def outcome_probability(histograms: Histograms, outcome: float) -> Floats:
    """The probability of the bin that the outcome fell in."""
    index = _bin_of(histograms, outcome)
    if 0 <= index < len(histograms.edges) - 1:
        return histograms.cumulative[:, index + 1] - histograms.cumulative[:, index]
    return np.zeros(len(histograms))


def _bin_of(histograms: Histograms, outcome: float) -> int:
    """An open tail holds all that lies beyond it. Beyond a closed one the bin is -1 or K."""
    count = len(histograms.edges) - 1
    index = int(histograms.edges.searchsorted(outcome, "right")) - 1
    return min(max(index, histograms.is_open_below - 1), count - histograms.is_open_above)
