"""What a method is given: one round, and the past as it was known on that round's information date."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
T = TypeVar("T")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Arrays are shared between methods, so none of them may write to one."""
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Round:
    """One round's N forecasts of one target. It holds no outcome."""

    label: str
    position: int  # among the rounds of this variable and horizon, from 0
    information_date: date
    target_period: str
    forecaster_ids: tuple[str, ...]
    forecasters: Integers  # (N,) ascending; a forecaster keeps one number through all rounds
    forecasts: Floats  # (N,)
    characteristics: Floats  # (N, Q), not centred
    mean: float
    _derived: dict[Hashable, object] = field(default_factory=dict, repr=False)

    def derived(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(round, *arguments)`, computed once however many later windows hold this round."""
        key = (function, arguments)
        if key not in self._derived:
            self._derived[key] = function(self, *arguments)
        return cast("T", self._derived[key])


def panel_of(rounds: Sequence[Round], forecasters: Integers) -> Floats:
    """(T, N): what these forecasters said in these rounds, NaN where they did not answer."""
    panel = np.full((len(rounds), len(forecasters)), np.nan)
    if len(rounds) and len(forecasters):
        answered = np.concatenate([past.forecasters for past in rounds])
        columns = np.minimum(np.searchsorted(forecasters, answered), len(forecasters) - 1)
        wanted = forecasters[columns] == answered
        rows = np.repeat(np.arange(len(rounds)), [len(past.forecasters) for past in rounds])
        panel[rows[wanted], columns[wanted]] = np.concatenate([past.forecasts for past in rounds])[wanted]
    return panel


@dataclass(frozen=True, eq=False)
class History:
    """T earlier rounds whose outcomes are known, oldest first."""

    rounds: tuple[Round, ...]
    outcomes: Floats  # (T,)
    respondents: Integers  # (N,) the forecasters of the round being combined

    def __len__(self) -> int:
        return len(self.rounds)

    @cached_property
    def means(self) -> Floats:
        """(T,) each round's mean over all who answered it."""
        return frozen(np.array([past.mean for past in self.rounds], dtype=np.float64))

    @cached_property
    def forecasts(self) -> Floats:
        """(T, N) the current respondents' forecasts, NaN where they did not answer."""
        return frozen(panel_of(self.rounds, self.respondents))

    @cached_property
    def errors(self) -> Floats:
        """(T, N) outcome minus forecast."""
        return frozen(self.outcomes[:, None] - self.forecasts)

    def latest(self, count: int) -> "History":
        start = max(len(self) - count, 0)
        return History(self.rounds[start:], self.outcomes[start:], self.respondents) if start else self


@dataclass(frozen=True, eq=False)
class Information:
    """Everything a method may use for one round. Nothing in it postdates the information date."""

    current: Round
    history: History  # every earlier round whose outcome is known
    window: History  # the latest of those, as many as the estimation window holds
    earlier_rounds: tuple[Round, ...]  # every earlier round, whether or not its outcome is known
    characteristic_names: tuple[str, ...]

    @property
    def forecasts(self) -> Floats:
        """(N,) the forecasts to combine."""
        return self.current.forecasts
