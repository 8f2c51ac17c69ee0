"""Online aggregation. A forecaster who skips a round sleeps, and a round teaches only once its outcome is out."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..backtesting.information import Floats, Information
from ..backtesting.method import Between, Combination
from ..errors import CannotEstimate
from ..numerics.regression import differences


@dataclass
class _Learner:
    """A forecaster's regret is by how much they beat this learner, summed over the rounds they answered."""

    predictions: dict[int, float] = field(default_factory=dict)  # by position, until the outcome arrives
    regrets: dict[int, tuple[float, float]] = field(default_factory=dict)  # sum, and sum of squares
    squared_ranges: float = 0.0
    largest: float = 0.0

    def learn(self, information: Information, gradient: bool) -> None:
        history = information.history
        for index in np.flatnonzero(np.isin(history.positions, list(self.predictions))):
            past, outcome = history.rounds[index], history.outcomes[index]
            own = self.predictions.pop(past.position)
            # (own - y)² - (f - y)², or the same for the loss's tangent at the learner's own forecast
            gains = -differences(past.forecasts, own) * (own + (own if gradient else past.forecasts) - 2 * outcome)
            for forecaster, gain in zip(past.forecasters.tolist(), gains.tolist(), strict=True):
                total, squares = self.regrets.get(forecaster, (0.0, 0.0))
                self.regrets[forecaster] = total + gain, squares + gain * gain
            self.squared_ranges += float(np.ptp(gains)) ** 2
            self.largest = max(self.largest, float(np.abs(gains).max()))


def exponential_weights(
    information: Information, *, rate: Annotated[float, Between(0, 1e6)] = 1, gradient: bool = False
) -> Combination:
    """Weights exponential in each forecaster's regret, at a rate that adapts to the losses' scale."""

    def weigh(learner: _Learner, regret: Floats, squares: Floats) -> Floats:
        eta = rate * np.sqrt(8 * np.log(len(regret)) / learner.squared_ranges)
        return np.exp(eta * (regret - regret.max()))

    return _aggregate(information, (exponential_weights, rate, gradient), gradient, weigh)


def ml_poly(information: Information, *, gradient: bool = True) -> Combination:
    """Weights proportional to positive regret, at a rate of each forecaster's own."""

    def weigh(learner: _Learner, regret: Floats, squares: Floats) -> Floats:
        ahead = np.where(regret > 1e-12 * learner.largest, regret, 0)
        return ahead / (learner.largest**2 + squares) if ahead.any() else np.ones(len(regret))

    return _aggregate(information, (ml_poly, gradient), gradient, weigh)


def _aggregate(
    information: Information, key: Hashable, gradient: bool, weigh: Callable[[_Learner, Floats, Floats], Floats]
) -> Combination:
    learner, current = information.memory.setdefault(key, _Learner()), information.current
    learner.learn(information, gradient)
    learner.predictions[current.position] = current.mean
    if not learner.squared_ranges:
        raise CannotEstimate("no known outcome has told the forecasters apart")
    regret, squares = np.array([learner.regrets.get(number, (0.0, 0.0)) for number in current.forecasters.tolist()]).T
    weights = weigh(learner, regret, squares)
    weights /= weights.sum()
    learner.predictions[current.position] = float(weights @ current.forecasts)
    return Combination(weights)
