"""Forecaster Characteristics Combination (Ligthart 2024): weights (1 + θ'z) / N."""

import numpy as np

from ..information import Floats, Information, Round
from ..method import Combination
from .regression import least_squares, require_rounds


def fcc(information: Information) -> Combination:
    """Weights that are linear in the forecasters' characteristics, fitted by least squares."""
    window = information.window
    require_rounds(len(window), len(information.characteristic_names) + 1)
    regressors = np.array([past.derived(_regressors) for past in window.rounds])
    theta = least_squares(regressors, window.outcomes - window.means)
    return Combination((1 + information.current.derived(_centred) @ theta) / len(information.forecasts))


def _centred(round: Round) -> Floats:
    """(N, Q) z of equation 4. Subtracting the first row first leaves a constant column exactly zero."""
    shifted = round.characteristics - round.characteristics[0]
    return shifted - shifted.mean(axis=0)


def _regressors(round: Round) -> Floats:
    """(Q,) x of equation 9: the round's average of z × forecast. As z sums to zero, any shift cancels."""
    return (round.forecasts - round.forecasts[0]) @ round.derived(_centred) / len(round.forecasts)
