"""Histograms as distributions: probability is spread evenly within each bin."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..backtesting.information import Floats, Integers


@dataclass(frozen=True, eq=False)
class Histograms:
    """N histograms on the same K bins. A tail that the questionnaire left open is closed at the outermost edge."""

    edges: Floats  # (K + 1,) rising
    cumulative: Floats  # (N, K + 1) the probability below each edge, from exactly 0 to exactly 1
    is_open_below: bool = False
    is_open_above: bool = False

    @classmethod
    def from_bins(
        cls, owners: Integers, lower: Floats, upper: Floats, probabilities: Floats, is_open: Integers
    ) -> "Histograms":
        """From one entry per bin, with its histogram's number. Bins that differ are cut at each other's edges."""
        edges = np.unique([lower, upper])
        first, last = edges.searchsorted(lower), edges.searchsorted(upper)
        kinds, kind = np.unique(first * len(edges) + last, return_inverse=True)
        begins, ends = (edges[index, None] for index in np.divmod(kinds, len(edges)))
        table = np.zeros((owners.max() + 1, len(kinds)))
        table[owners, kind] = probabilities
        cumulative = table @ ((edges - begins) / (ends - begins)).clip(0, 1)
        tails = bool(is_open[first == 0].any()), bool(is_open[last == len(edges) - 1].any())
        return cls(edges, cumulative, *tails).with_cumulative(cumulative)

    def with_cumulative(self, cumulative: Floats) -> "Histograms":
        """Others on the same bins. Rounding keeps an empty bin exactly empty."""
        rows = np.atleast_2d(cumulative)
        return replace(self, cumulative=np.maximum.accumulate((rows / rows[:, -1:]).round(12), axis=1))

    def __len__(self) -> int:
        return len(self.cumulative)

    @property
    def probabilities(self) -> Floats:
        """(N, K)"""
        return np.diff(self.cumulative, axis=1)

    def below(self, value: float) -> Floats:
        """(N,) the distribution function."""
        index = int(np.clip(self.edges.searchsorted(value), 1, len(self.edges) - 1))
        share = np.clip((value - self.edges[index - 1]) / (self.edges[index] - self.edges[index - 1]), 0, 1)
        return (1 - share) * self.cumulative[:, index - 1] + share * self.cumulative[:, index]

    def quantiles(self, levels: Floats, side: Literal["left", "right"] = "left") -> Floats:
        """(N, L). Where empty bins leave a choice, the lowest value for levels in (0, 1], or the highest in [0, 1)."""
        upper = np.array([row.searchsorted(levels, side) for row in self.cumulative])
        start, end = (np.take_along_axis(self.cumulative, index, axis=1) for index in (upper - 1, upper))
        return self.edges[upper - 1] + np.diff(self.edges)[upper - 1] * (levels - start) / (end - start)
