"""One cell's backtest and its scores, as the tables that keep them."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ..evaluation import coefficient_summary, cumulative_losses, scoreboard
from .engine import backtest
from .replay import Window


def backtest_tables(
    inputs: Mapping[str, Any], methods: Sequence[str], window: Window, others: pl.DataFrame, coefficients: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """`others` and `coefficients` are the earlier results of other methods, which are scored with these."""
    result = backtest(**{**inputs, "methods": methods}, window=window)
    is_other = ~pl.col("method").is_in(result.combined["method"].unique().implode())
    own = result.intervals().drop("lowest", strict=False)
    combined = pl.concat([own, others.filter(is_other).select(own.columns)])
    coefficients = pl.concat([result.coefficients, coefficients.filter(is_other).select(result.coefficients.columns)])
    return {
        "combined_forecasts": own.drop("information_date", "outcome", "known_date", "is_first_release", "disagreement"),
        "combination_weights": result.weights,
        "method_coefficients": result.coefficients,
        "scoreboard": scoreboard(combined),
        "cumulative_losses": cumulative_losses(combined),
        "coefficient_summary": coefficient_summary(coefficients, combined),
    }
