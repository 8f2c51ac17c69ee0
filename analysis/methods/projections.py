"""Methods that rescale the mean forecast."""

import numpy as np

from ..errors import CannotEstimate
from ..information import Information
from ..method import Combination
from .regression import RANK_TOLERANCE, least_squares, require_rounds


def bias_adjusted_mean(information: Information) -> Combination:
    """α + β × mean, from a regression of past outcomes on past means."""
    window = information.window
    require_rounds(len(window), 3)
    if np.ptp(window.means) <= RANK_TOLERANCE * np.abs(window.means).max():
        raise CannotEstimate("the mean forecast has not varied")
    centre = window.means.mean()
    slope = least_squares((window.means - centre)[:, None], window.outcomes - window.outcomes.mean())[0]
    count = len(information.forecasts)
    return Combination(np.full(count, slope / count), window.outcomes.mean() - slope * centre)
