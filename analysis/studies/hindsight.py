"""Two designs that break the time rule. They exist only to be compared with published figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ..backtesting.cells import Cell
from ..backtesting.information import History, Information
from ..backtesting.replay import Window, replay
from ..methods.balancing import LONGEST_GAP


def replay_with_own_outcome(cell: Cell, window: Window) -> Iterator[Information]:
    """The window ends at the round itself, so a method is fitted to the outcome that it is to forecast."""
    (with_outcome,) = np.nonzero(~np.isnan(cell.outcomes))
    for honest in replay(cell, window):
        positions = with_outcome[with_outcome <= honest.current.position]
        rounds = tuple(cell.rounds[position] for position in positions)
        history = History(rounds, positions, cell.outcomes[positions], honest.current.forecasters)
        yield replace(honest, history=history, window=history if window == "expanding" else history.latest(window))


def regular_respondents(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Genre et al.'s filter: those who never miss more than four rounds in a row, in the whole sample."""
    number, career = pl.col("number"), ("horizon", "forecaster_id")
    numbered = forecasts.with_columns(number=pl.col("information_date").rank("dense").cast(pl.Int64).over("horizon"))
    longest = pl.max_horizontal(
        (number.sort().diff().max() - 1).over(career),
        number.min().over(career) - 1,
        number.max().over("horizon") - number.max().over(career),
    )
    return numbered.filter(longest <= LONGEST_GAP).drop("number")
