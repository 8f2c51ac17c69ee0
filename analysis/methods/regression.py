"""Least squares, as the methods share it."""

import numpy as np

from ..errors import CannotEstimate
from ..information import Floats

# Directions weaker than this, relative to the strongest, are rounding noise and get no coefficient.
RANK_TOLERANCE = 1e-10


def require_rounds(available: int, needed: int) -> None:
    if available < needed:
        raise CannotEstimate(f"it needs {needed} rounds with a known outcome")


def least_squares(regressors: Floats, response: Floats) -> Floats:
    """The minimum-norm solution, from more observations (T,) than regressors (T, K)."""
    require_rounds(len(response), regressors.shape[1] + 1)
    return np.linalg.lstsq(regressors, response, rcond=RANK_TOLERANCE)[0]
