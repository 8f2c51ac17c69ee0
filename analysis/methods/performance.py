"""Methods that weight forecasters by their past errors."""

import math

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, History, Information
from ..backtesting.method import Combination, Discount, Rounds, equal_weights
from ..errors import CannotEstimate
from ..numerics.regression import TIE, differences, ranks, require_rounds
from .balancing import among, balanced, filled, regulars


def previous_best(information: Information, *, min_rounds: Rounds = 10) -> Combination:
    """The forecaster with the lowest mean squared error."""
    is_seasoned, mse = _records(information.window, min_rounds)
    return among(is_seasoned, _best(mse))


def inverse_mse(information: Information, *, min_rounds: Rounds = 10) -> Combination:
    """Weights inverse to the mean squared error; newcomers keep an equal weight."""
    is_seasoned, mse = _records(information.window, min_rounds)
    return _beside_newcomers(is_seasoned, _inverse(mse))


def inverse_rank(information: Information, *, min_rounds: Rounds = 10) -> Combination:
    """Weights inverse to the rank of the mean squared error; newcomers keep an equal weight."""
    is_seasoned, mse = _records(information.window, min_rounds)
    return _beside_newcomers(is_seasoned, _inverse(ranks(mse)))


def odds_matrix(information: Information) -> Combination:
    """Weights from the odds that each forecaster beats each other one."""
    from ..numerics.kernels import odds_weights

    window = information.window
    require_rounds(len(window), 1)
    if not window.answered.any():
        raise CannotEstimate("no respondent has a record")
    sizes = np.ascontiguousarray(np.abs(_errors(window, window.forecasts)).T)
    return Combination(odds_weights(sizes[None], np.ones((1, len(sizes)), dtype=bool))[0])


def discounted_msfe(information: Information, *, discount: Discount = 0.95, literal: bool = False) -> Combination:
    """Weights inverse to the discounted mean squared error of a whole career."""
    history = information.history
    require_rounds(len(history), 1)
    discounts = _discounts(history, discount)
    counts = discounts @ history.answered
    if not (has_record := counts > 0).any():
        raise CannotEstimate("no respondent has a record")
    sums = (discounts @ differences(history.forecasts, history.outcomes[:, None]) ** 2)[has_record]
    return among(has_record, _inverse(sums if literal else sums / counts[has_record]))


def recursive_performance(information: Information, *, discount: Discount = 0.95) -> Combination:
    """Weights inverse to all discounted squared errors so far, on the balanced panel."""
    history, is_regular = information.history, information.window.derived(regulars)
    errors = _errors(history, history.derived(filled)[:, is_regular])
    return among(is_regular, _inverse(_discounts(history, discount) @ errors**2))


def rolling_performance(information: Information, *, rounds: Rounds = 4) -> Combination:
    """Weights inverse to the squared errors of the latest few rounds, on the balanced panel."""
    is_regular, losses = _recent_losses(information.window, rounds)
    return among(is_regular, _inverse(losses))


def recent_best(information: Information, *, rounds: Rounds = 4) -> Combination:
    """The forecaster with the lowest squared errors in the latest few rounds, on the balanced panel."""
    is_regular, losses = _recent_losses(information.window, rounds)
    return among(is_regular, _best(losses))


def _errors(history: History, forecasts: Floats) -> Floats:
    """A forecast that was exactly right has no error, whatever rounding went into the outcome."""
    return np.where(np.isnan(forecasts), np.nan, -differences(forecasts, history.outcomes[:, None]))


def _records(window: History, min_rounds: int) -> tuple[NDArray[np.bool_], Floats]:
    """Who has enough errors in the window, and their mean squared errors."""
    squares = np.square(window.forecasts - window.outcomes[:, None])
    ones = np.ones(len(squares))  # products with it are quicker than sums
    sums = ones.dot(squares)
    if len(squares) >= min_rounds and math.isfinite(sums.dot(sums)):  # nobody has a gap
        return np.isfinite(sums), sums / len(squares)
    counts, sums = ones.dot(np.isfinite(squares)), ones.dot(np.fmax(squares, 0))  # fmax turns NaN into 0
    is_seasoned = counts >= min_rounds
    mse = sums[is_seasoned] / counts[is_seasoned]
    if not len(mse):
        raise CannotEstimate(f"no respondent has {min_rounds} known errors in the window")
    return is_seasoned, mse


def _recent_losses(window: History, rounds: int) -> tuple[NDArray[np.bool_], Floats]:
    require_rounds(len(window), rounds)
    forecasts, is_regular = balanced(window)
    return is_regular, np.sum(_errors(window, forecasts)[-rounds:] ** 2, axis=0)


def _discounts(history: History, discount: float) -> Floats:
    return discount ** (history.positions[-1] - history.positions).astype(float)


def _best(losses: Floats) -> Floats:
    is_best = losses <= losses.min() * (1 + TIE)
    return is_best / is_best.sum()


def _inverse(losses: Floats) -> Floats:
    """Those with no loss at all share the whole weight."""
    if not (least := losses.min()):
        return _best(losses)
    inverses = least / losses
    return inverses / inverses.sum()


def _beside_newcomers(is_seasoned: NDArray[np.bool_], weights: Floats) -> Combination:
    if len(weights) == len(is_seasoned):
        return Combination(weights)
    of_all = equal_weights(len(is_seasoned))
    of_all[is_seasoned] = weights * (len(weights) / len(is_seasoned))
    return Combination(of_all)
