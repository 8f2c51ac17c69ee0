"""What a study works with: the marts, and backtests that are run once however many tables use them."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

import polars as pl

from ..backtesting.engine import Backtest, run_backtest
from ..backtesting.replay import Window, replay
from ..evaluation import Sample
from ..execution.executor import Executor, Frames, Task
from ..methods import resolve_methods
from .hindsight import regular_respondents, replay_with_own_outcome

NEWEST = "9999"
Key = TypeVar("Key", bound=Hashable)


class Missing(Exception):
    """The warehouse lacks what a figure needs. The message says what."""


class Marts(Protocol):
    """Each call raises Missing where there is nothing."""

    def rows(self, relation: str, **equal: object) -> pl.DataFrame:
        """With information_date, where the relation has rounds."""

    def inputs(self, survey: str, variable: str, target_kind: str) -> dict[str, pl.DataFrame]:
        """The frames that `backtest` takes."""

    def nowcasts(self, country: str) -> pl.DataFrame:
        """As the relation nowcasts, from the first target to the newest."""


@dataclass(frozen=True)
class Trial:
    """One cell's backtest."""

    survey: str
    variable: str
    horizon: int
    methods: tuple[str, ...]
    window: Window
    sample: Sample  # all other forecasts are taken out of the panel
    target_kind: str = "rolling"
    in_logs: bool = False  # annualised growth as 400 × the log difference
    only_regulars: bool = False
    looks_ahead: bool = False


@dataclass
class Lab:
    marts: Marts
    executor: Executor = field(default_factory=Executor)
    extends: bool = False  # whether the newest data will be wanted too
    progress: Callable[[int, int], None] = lambda done, total: None
    _results: dict[Trial, Backtest] = field(default_factory=dict)

    def until(self, last: str) -> str:
        """How far to backtest. Later rounds change no earlier forecast, so one run serves both samples."""
        return NEWEST if self.extends else last

    def backtests(self, trials: Mapping[Key, Trial]) -> tuple[dict[Key, Backtest], dict[Key, str]]:
        """The results, without their weights; and the reasons for those that cannot be run."""
        tasks, reasons = {}, {}
        for trial in dict.fromkeys(trial for trial in trials.values() if trial not in self._results):
            try:
                tasks[trial] = Task(repr(trial), partial(_run, trial, self.inputs(trial)))
            except Missing as reason:
                reasons[trial] = str(reason)
        is_large = sum(len(trial.methods) for trial in tasks) > 40
        with closing(self.executor.only_if(is_large).run(tasks.values())) as finished:
            for done, trial in enumerate(tasks):
                self.progress(done, len(tasks))
                self._results[trial] = Backtest(weights=pl.DataFrame(), **next(finished))
        return (
            {key: self._results[trial] for key, trial in trials.items() if trial not in reasons},
            {key: reasons[trial] for key, trial in trials.items() if trial in reasons},
        )

    def inputs(self, trial: Trial) -> dict[str, Any]:
        inputs = dict(self.marts.inputs(trial.survey, trial.variable, trial.target_kind))
        forecasts = trial.sample.within(inputs["forecasts"])
        if trial.only_regulars:
            forecasts = regular_respondents(forecasts)
        if forecasts.filter(horizon=trial.horizon).is_empty():
            raise Missing(
                f"The warehouse has no forecasts of {trial.variable} at horizon {trial.horizon} in these years."
            )
        inputs["forecasts"] = forecasts
        if not any(method.needs_characteristics for method in resolve_methods(trial.methods)):
            del inputs["characteristics"]
        if trial.in_logs:
            growth = 100 * (pl.col("value") / 100).log1p()
            for name in ("forecasts", "outcomes"):
                inputs[name] = inputs[name].with_columns(value=growth).filter(pl.col("value").is_finite())
        return inputs


def _run(trial: Trial, inputs: dict[str, Any]) -> Frames:
    steps = replay_with_own_outcome if trial.looks_ahead else replay
    result = run_backtest(steps, **inputs, methods=trial.methods, window=trial.window, horizons=[trial.horizon])
    return {"combined": result.combined, "coefficients": result.coefficients}
