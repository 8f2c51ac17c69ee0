"""The backtest engine. It alone decides what was known at a round; no method counts lags itself."""

import heapq
import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from .cells import CELL, Cell, split_into_cells
from .errors import AnalysisError, CannotEstimate, OptionError
from .information import History, Information, Round, frozen
from .method import Combination, Method
from .methods import DEFAULT_METHODS, MethodLike, resolve_methods
from .scoring import scoreboard

Window = int | Literal["expanding"]
DEFAULT_WINDOW = 40


@dataclass(frozen=True)
class Backtest:
    """`combined` has a row per cell, round and method; `weights` has one for each forecaster in it."""

    combined: pl.DataFrame
    weights: pl.DataFrame

    def scoreboard(self) -> pl.DataFrame:
        return scoreboard(self.combined)


def backtest(
    forecasts: pl.DataFrame,
    outcomes: pl.DataFrame,
    characteristics: pl.DataFrame | None = None,
    *,
    methods: Sequence[MethodLike] | None = None,
    window: Window = DEFAULT_WINDOW,
    on_cell: Callable[[], object] | None = None,
) -> Backtest:
    """Combine every round's forecasts with each method, from what was known on its information date.

    forecasts: round, information_date, target_period, forecaster_id, value. With survey, variable,
        target_kind or horizon, each combination of them is a cell that is backtested on its own.
    outcomes: target_period, value, known_date, and whichever of the cell's columns and `round` they
        depend on; optionally is_first_release.
    characteristics: the forecasts' key, and a numeric column for each characteristic.
    methods: names, such as "trimmed_mean:trim=0.1", or functions of `Information`. The mean always runs.
    window: how many of the latest rounds with a known outcome a method estimates on.
    on_cell: called after each cell, for showing progress.
    """
    window = parse_window(window)
    chosen = resolve_methods(DEFAULT_METHODS if methods is None else methods)
    if characteristics is None:
        if methods is not None and (needy := [m.name for m in chosen if m.needs_characteristics]):
            raise AnalysisError(f"{needy[0]} needs characteristics. Pass rows of forecaster_characteristics.")
        chosen = [method for method in chosen if not method.needs_characteristics]
    if forecasts.is_empty():
        raise AnalysisError("There are no forecasts to combine.")
    results = []
    for cell in split_into_cells(forecasts, outcomes, characteristics):
        results.append(_backtest_cell(cell, chosen, window))
        if on_cell:
            on_cell()
    return Backtest(pl.concat(result.combined for result in results), pl.concat(result.weights for result in results))


def parse_window(window: int | str) -> Window:
    text = str(window).strip().lower()
    if text == "expanding":
        return "expanding"
    if text.isascii() and text.isdecimal() and len(text) < 10 and int(text) > 0:
        return int(text)
    raise OptionError(f'The window cannot be "{window}". Give a number of rounds, such as 40, or "expanding".')


def replay(cell: Cell, window: Window) -> Iterator[Information]:
    """Step through the rounds, admitting an earlier round's outcome only once it has been published."""
    waiting: list[tuple[date, int]] = []
    known: list[Round] = []
    outcomes = np.empty(0)
    for current in cell.rounds:
        while waiting and waiting[0][0] <= current.information_date:
            _, position = heapq.heappop(waiting)
            index = bisect(known, position, key=lambda past: past.position)
            known.insert(index, cell.rounds[position])
            outcomes = np.concatenate([outcomes[:index], [cell.outcomes[position]], outcomes[index:]])
        history = History(tuple(known), frozen(outcomes), current.forecasters)
        yield Information(
            current,
            history,
            history if window == "expanding" else history.latest(window),
            tuple(cell.rounds[: current.position]),
            cell.characteristic_names,
        )
        if (known_date := cell.known_dates[current.position]) is not None:
            heapq.heappush(waiting, (known_date, current.position))


def combine(method: Method, information: Information) -> tuple[Combination, float, str | None]:
    """The method's combination and its value; or the mean's, with the reason for falling back."""
    forecasts = information.forecasts
    try:
        combination = method(information)
        if combination.weights.shape != forecasts.shape:
            raise AnalysisError(
                f"{method.name} returned weights of shape {combination.weights.shape} for the {len(forecasts)} "
                f"forecasts of round {information.current.label}. Return one weight per forecast."
            )
        value = combination.intercept + float(combination.weights @ forecasts)
        if math.isfinite(value):
            return combination, value, None
        reason = "the estimate is not finite"
    except (CannotEstimate, np.linalg.LinAlgError) as error:
        reason = str(error) or "it cannot be estimated"
    equal = np.full(len(forecasts), 1 / len(forecasts))
    return Combination(equal), float(equal @ forecasts), reason


def _backtest_cell(cell: Cell, methods: Sequence[Method], window: Window) -> Backtest:
    by_round = [[combine(method, information) for method in methods] for information in replay(cell, window)]
    combined, weights = [], []
    for method, results in zip(methods, zip(*by_round, strict=True), strict=True):
        combinations, values, reasons = zip(*results, strict=True)
        labels = {"method": pl.lit(method.name), "estimation_window": pl.lit(str(window))}
        reason = pl.Series(reasons, dtype=pl.String)
        combined.append(
            cell.summary.select(
                *CELL,
                "round",
                **labels,
                value=pl.Series(values, dtype=pl.Float64),
                is_fallback=reason.is_not_null(),
                fallback_reason=reason,
                intercept=pl.Series([float(item.intercept) for item in combinations], dtype=pl.Float64),
            ).hstack(cell.summary.drop(*CELL, "round"))
        )
        weight = np.concatenate([item.weights for item in combinations], dtype=np.float64)
        weights.append(cell.forecasts.select(*CELL, "round", **labels, forecaster_id="forecaster_id", weight=weight))
    return Backtest(pl.concat(combined), pl.concat(weights))
