"""Methods that rescale the mean forecast."""

import numpy as np

from ..backtesting.information import Information
from ..backtesting.method import Combination, equal_weights
from ..errors import CannotEstimate
from ..numerics.regression import RANK_TOLERANCE, Form, regression_weights, require_rounds


def bias_adjusted_mean(information: Information) -> Combination:
    """α + β × mean, from a regression of past outcomes on past means."""
    return projection_on_mean(information, intercept=True)


def projection_on_mean(information: Information, *, intercept: bool = False) -> Combination:
    """β × mean. With an intercept it is the bias-adjusted mean."""
    window = information.window
    require_rounds(len(window), 2 + intercept)
    if (np.ptp(window.means) if intercept else np.abs(window.means).max()) <= RANK_TOLERANCE * abs(window.means[0]):
        raise CannotEstimate("the mean forecast has not varied")
    form: Form = "intercept" if intercept else "no_intercept"
    (slope,), constant = regression_weights(window.means[:, None], window.outcomes, form)
    return Combination(slope * equal_weights(len(information.forecasts)), constant)


def sic(information: Information) -> Combination:
    """The mean or the bias-adjusted mean, whichever has the lower Schwarz criterion."""
    window, adjusted = information.window, bias_adjusted_mean(information)
    plain_loss = np.sum((window.outcomes - window.means) ** 2)
    adjusted_loss = np.sum((window.outcomes - adjusted.intercept - adjusted.weights.sum() * window.means) ** 2)
    # T ln(RSS) + k ln T, with k = 2 against k = 0, taken out of logarithms
    if adjusted_loss * len(window) ** (2 / len(window)) < plain_loss:
        return adjusted
    return Combination(equal_weights(len(information.forecasts)))
