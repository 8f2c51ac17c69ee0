"""Our recommended method: the mean, moved by four bounded signals as far as that has paid in the past.

The constants are one set for every variable and survey. docs/forecast.md says how they were chosen; changing one
voids the figures that it gives for the untouched sample.
"""

from bisect import insort
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, Information, Round
from ..backtesting.method import Coefficients, Combination
from ..errors import CannotEstimate
from ..numerics.regression import differences, ranks

SIGNALS = ("skill", "revision", "median", "momentum")
_LOWEST = np.array([0, 0, 0, -np.inf])  # the first three may not count against their own direction
REACH = 3  # a forecast pulls no harder than one this many upper-quartile distances from the median
SKILL_DISCOUNT, NEWCOMER_ROUNDS = 0.95, 4
PENALTY = 20  # in rounds' worth of evidence that a signal is useless
HUBER, LARGEST_SIGNAL, LARGEST_MOVE, LARGEST_MISS = 1.5, 2.5, 2, 3  # each in typical sizes
TRUST_PRIOR = 2


class _Centre(NamedTuple):
    weights: Floats
    value: float
    median: float
    spread: float


@dataclass
class _Seen:
    """A round as the method saw it then."""

    centre: float
    unit: float = 0.0  # the error that it took to be typical
    move: float = 0.0  # what the regression proposed, in that unit


@dataclass
class _Memory:
    rounds: list[_Seen] = field(default_factory=list)
    table: Floats = field(default_factory=lambda: np.empty((0, len(SIGNALS) + 2)))  # their signals, centre and spread
    distances: list[float] = field(default_factory=list)  # in order of size
    centres: dict[int, _Centre] = field(default_factory=dict)  # of the round before, by horizon
    is_learnt: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))  # by position
    records: dict[int, tuple[float, float, int]] = field(default_factory=dict)  # score, count, and as of when
    paid: float = TRUST_PRIOR / 2
    staked: float = TRUST_PRIOR


def crowd(information: Information) -> Combination:
    """Recommended: a robust mean, tilted toward skill and recent news as far as that has paid."""
    memory, current, history = information.memory.setdefault(crowd, _Memory()), information.current, information.history
    _learn(memory, information)
    insort(memory.distances, _distance(current.forecasts))
    usual = _middle(memory.distances)
    centres = {horizon: _centre(round.forecasts, usual) for horizon, round in current.horizons.items()}
    centre, skill = centres[information.horizon], _skill(memory, current)
    tilt = centre.weights * differences(skill, centre.weights @ skill)
    signals = [
        tilt @ differences(current.forecasts, centre.value),
        _revision(information, centres, memory.centres),
        differences(np.array(centre.median), centre.value),
        differences(np.array(centre.value), history.outcomes[-1]) if len(history) else 0,
    ]
    seen, memory.centres = _Seen(centre.value), centres
    memory.rounds.append(seen)
    memory.table = np.vstack([memory.table, [*signals, centre.value, centre.spread]])
    memory.is_learnt = np.append(memory.is_learnt, False)
    if not len(history):
        raise CannotEstimate("no outcome is known yet")

    slopes, parts = _moves(memory.table[np.append(history.positions, -1)], history.outcomes, seen)
    trust = min(max(memory.paid / memory.staked, 0), 1)
    slopes, parts = trust * slopes, trust * parts
    # The part due to skill is carried by the weights, as far as none of them turns negative.
    lean = min(parts[0] / signals[0], 1 / (-tilt / centre.weights).max()) if parts[0] else 0
    weights = (centre.weights + lean * tilt).clip(0)
    intercept = centre.value + parts.sum() - weights @ current.forecasts
    contributions = np.array([centre.value - current.mean, *parts])
    return Combination(
        weights, intercept, Coefficients(("outliers", *SIGNALS), np.array([1, *slopes]), contributions=contributions)
    )


def _centre(forecasts: Floats, usual_distance: float) -> _Centre:
    """A mean whose weights fall with distance beyond the reach, so that no forecast's pull is unbounded."""
    median = _middle(np.sort(forecasts))
    distances, reach = np.abs(differences(forecasts, median)), REACH * max(_distance(forecasts), usual_distance)
    pulls = np.divide(reach, distances, out=np.ones(len(forecasts)), where=distances > reach).clip(1e-300)
    weights = pulls / pulls.sum()
    spread = float(np.sqrt(np.mean(np.minimum(distances, reach) ** 2)))
    return _Centre(weights, float(weights @ forecasts), median, spread)


def _learn(memory: _Memory, information: Information) -> None:
    """Each outcome, once: how each forecaster ranked, and whether the proposed move paid."""
    history, now = information.history, information.current.position
    for index in np.flatnonzero(~memory.is_learnt[history.positions]):
        past, outcome = history.rounds[index], float(history.outcomes[index])
        memory.is_learnt[past.position] = True
        scores = 0.5 - (ranks(np.abs(past.forecasts - outcome)) - 0.5) / len(past.forecasts)
        for forecaster, score in zip(past.forecasters.tolist(), scores.tolist(), strict=True):
            total, count = _record(memory, forecaster, now)
            memory.records[forecaster] = total + score, count + 1, now
        if (seen := memory.rounds[past.position]).unit:
            miss = (outcome - seen.centre) / seen.unit
            memory.paid += seen.move * min(max(miss, -LARGEST_MISS), LARGEST_MISS)
            memory.staked += seen.move**2


def _record(memory: _Memory, forecaster: int, now: int) -> tuple[float, float]:
    total, count, then = memory.records.get(forecaster, (0.0, 0.0, now))
    kept = SKILL_DISCOUNT ** (now - then)
    return kept * total, kept * count


def _skill(memory: _Memory, current: Round) -> Floats:
    """(N,) from -½ for always last to ½ for always first. A newcomer has 0."""
    total, count = np.array([_record(memory, number, current.position) for number in current.forecasters.tolist()]).T
    return total / (count + NEWCOMER_ROUNDS)


def _revision(information: Information, centres: dict[int, _Centre], before: dict[int, _Centre]) -> float:
    """Since the round before, for the nearest target that both rounds have; failing that, for this horizon."""
    if not before:
        return 0.0
    horizon, current = information.horizon, information.current
    earlier = {round.target_period: before[each] for each, round in information.earlier_rounds[-1].horizons.items()}
    shared = [each for each, round in current.horizons.items() if round.target_period in earlier]
    nearest = min(sorted(shared), key=lambda each: abs(each - horizon), default=horizon)
    previous = earlier[current.horizons[nearest].target_period] if shared else before[horizon]
    return float(differences(np.array(centres[nearest].value), previous.value))


def _moves(rounds: Floats, outcomes: Floats, seen: _Seen) -> tuple[Floats, Floats]:
    """Each signal's slope and its part of the move, from a Huber ridge regression of the centre's errors.

    `rounds` are the memory's rows for these outcomes, and then this round's. Each is measured against its own
    disagreement, averaged with the usual one.
    """
    signals, centres, spreads = rounds[:, :-2], rounds[:, -2], rounds[:, -1]
    usual = _middle(np.sort(spreads[:-1]))
    scales = (spreads + usual) / 2 if usual else np.ones(len(spreads))
    table = np.column_stack([signals, np.append(differences(outcomes, centres[:-1]), 0)]) / scales[:, None]
    sizes = _sizes(table[:-1])
    table = np.divide(table, sizes, out=np.zeros(table.shape), where=sizes > 0)
    bounded, y = table[:, :-1].clip(-LARGEST_SIGNAL, LARGEST_SIGNAL), table[:-1, -1]
    x, weights = bounded[:-1], np.ones(len(y))
    for _ in range(3):
        theta = np.linalg.solve(x.T * weights @ x + PENALTY * np.eye(len(SIGNALS)), x.T * weights @ y)
        weights = HUBER / np.maximum(np.abs(y - x @ theta), HUBER)
    theta = np.maximum(theta, _LOWEST)
    parts = theta * bounded[-1]
    parts *= LARGEST_MOVE / max(abs(parts.sum()), LARGEST_MOVE)
    seen.unit, seen.move = float(sizes[-1] * scales[-1]), float(parts.sum())
    return np.divide(theta * sizes[-1], sizes[:-1], out=np.zeros(len(theta)), where=sizes[:-1] > 0), parts * seen.unit


def _sizes(table: Floats) -> Floats:
    """Each column's standard deviation about zero, if it were normal, with its top twentieth capped."""
    ordered = np.sort(np.abs(table), axis=0)
    return 1.25 * np.minimum(ordered, ordered[int(0.95 * (len(ordered) - 1))]).mean(axis=0)


def _distance(forecasts: Floats) -> float:
    """The upper quartile of the distances from the median, rounded down to one of them."""
    distances = np.sort(np.abs(differences(forecasts, _middle(np.sort(forecasts)))))
    return float(distances[3 * (len(distances) - 1) // 4])


def _middle(ordered: Floats | list[float]) -> float:
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
