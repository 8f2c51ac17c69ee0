"""Probabilities of events, from the probabilities of exceeding their limits."""

import polars as pl

from ..backtesting.inputs import CELL


def probability_within(above_lower: pl.DataFrame | None, above_upper: pl.DataFrame | None) -> pl.DataFrame:
    """Each frame has a probability for each cell and round. None stands for no limit on that side."""
    signed = ((1, above_lower), (-1, above_upper))
    ends = [rows.with_columns(pl.col("probability") * sign) for sign, rows in signed if rows is not None]
    probability = (pl.sum("probability") + (above_lower is None)).clip(0, 1)
    return (
        pl.concat(ends)
        .group_by(*CELL, "round", "target_period")
        .agg(probability, pl.first("histograms"), pl.any("is_in_open_bin"))
        .sort(*CELL[:3], "round", "horizon")
    )
