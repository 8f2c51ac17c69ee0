"""Many replications of many designs, in memory that does not grow with their number."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, astuple
from functools import partial

import numpy as np
import polars as pl

from ..errors import OptionError
from ..execution.executor import Executor, Frames, Task
from .batched import METHODS, MIN_ROUNDS, combine
from .experiments import EXPERIMENTS, PANELS, Design, draw

REPLICATIONS = 10_000
PER_TASK = 2500
_BATCH_VALUES = 250_000  # forecasts in one batch, which then stays in the processor's cache
_SUMS = ["loss", "square", "product"]


def simulate(
    designs: Sequence[Design],
    replications: int = REPLICATIONS,
    *,
    seed: int = 0,
    executor: Executor = Executor(),
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> pl.DataFrame:
    """A row per design and method: its MSE over the mean's, with the simulation's standard error of that ratio.

    A replication estimates on the design's rounds and forecasts the next. Each task has its own seed, so a
    design's result depends neither on the workers nor on the other designs.
    """
    for design in designs:
        if design.panel not in PANELS or design.experiment not in EXPERIMENTS:
            raise OptionError(f"There is no {design}. Panels are {' or '.join(PANELS)}, and experiments 1 to 7.")
        if design.forecasters < 2 or design.rounds < MIN_ROUNDS or replications < 2:
            raise OptionError(f"A simulation needs 2 forecasters, {MIN_ROUNDS} rounds and 2 replications, or more.")
    starts = range(0, replications, PER_TASK)
    tasks = (
        Task(repr(arguments), partial(_replicate, *arguments))
        for design in designs
        for arguments in ((design, seed, start, min(PER_TASK, replications - start)) for start in starts)
    )
    tables = []
    with closing(executor.only_if(replications * len(designs) > 50_000).run(tasks)) as finished:
        for index, design in enumerate(designs):
            sums = np.zeros(1)
            for number in range(len(starts)):
                progress(index * len(starts) + number, len(designs) * len(starts))
                part = next(finished)["sums"]
                sums = sums + part[_SUMS].to_numpy()
            tables.append(_ratios(design, part["name"], sums / replications, replications))
    return pl.concat(tables)


def batch_size(design: Design) -> int:
    return max(_BATCH_VALUES // (design.forecasters * design.rounds), 1)


def _replicate(design: Design, seed: int, start: int, replications: int) -> Frames:
    random = np.random.default_rng([seed, PANELS.index(design.panel), *astuple(design)[1:], start])
    batch, sums = batch_size(design), np.zeros(1)
    for done in range(0, replications, batch):
        forecasts, outcomes = draw(design, min(batch, replications - done), random)
        combined = combine(forecasts, outcomes[:, :-1])
        losses = (outcomes[:, -1] - np.array(list(combined.values()))) ** 2
        sums = sums + np.column_stack([each.sum(axis=1) for each in (losses, losses**2, losses * losses[0])])
    return {"sums": pl.DataFrame(sums, _SUMS, orient="row").with_columns(name=pl.Series(list(combined)))}


def _ratios(design: Design, names: pl.Series, means: np.ndarray, replications: int) -> pl.DataFrame:
    """The standard error is the delta method's."""
    loss, square, product = means.T
    ratio = loss / loss[0]
    variance = (square - 2 * ratio * product + ratio**2 * square[0]).clip(0) / (replications - 1)
    return pl.select(
        *(pl.lit(value).alias(key) for key, value in asdict(design).items()),
        name=names,
        method=names.replace_strict(METHODS),
        relative_mse=ratio,
        standard_error=np.sqrt(variance) / loss[0],
    )
