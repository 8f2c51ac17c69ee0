"""Who answered one cell, and how well. `forecasts` has position (the round's), forecaster_id, value and outcome."""

import polars as pl

from ..evaluation.panel import QUIET_ROUNDS

FEWEST_ROUNDS = 8
AVERAGE_ROUNDS = 10  # added to every record, so that a short lucky one does not lead


def league(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Each forecaster is compared only with those who answered the same rounds, so hard years count against nobody.

    share_beaten is the average share of those others whose error was larger, ties counting half.
    """
    miss, others = pl.col("outcome") - pl.col("value"), pl.len().over("position") - 1
    ranked = forecasts.with_columns(
        beaten=pl.when(others > 0).then(1 - (miss.abs().round_sig_figs(9).rank().over("position") - 1) / others),
        loss=miss**2,
        mean_loss=(pl.col("outcome") - pl.mean("value").over("position")) ** 2,
    )
    n = pl.col("beaten").count()
    return (
        ranked.group_by("forecaster_id")
        .agg(
            first=pl.min("position"),
            last=pl.max("position"),
            n=n,
            share_beaten=pl.mean("beaten"),
            score=(pl.sum("beaten") + AVERAGE_ROUNDS / 2) / (n + AVERAGE_ROUNDS),
            relative_msfe=pl.sum("loss") / pl.sum("mean_loss"),
        )
        .with_columns(is_ranked=pl.col("n") >= pl.min_horizontal(FEWEST_ROUNDS, pl.max("n")).clip(1))
        .sort("is_ranked", "score", "forecaster_id", descending=[True, True, False])
        .with_columns(
            rank=pl.when("is_ranked").then(pl.col("score").round(9).rank("min", descending=True).over("is_ranked"))
        )
        .drop("is_ranked")
    )


def turnover(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Per position: how many answered for the first time, and how many for the last."""
    position = pl.col("position")
    return (
        forecasts.select(
            position,
            entries=(position == position.min().over("forecaster_id")) & (position > position.min()),
            exits=(position == position.max().over("forecaster_id")) & (position <= position.max() - QUIET_ROUNDS),
        )
        .group_by("position")
        .agg(pl.sum("entries", "exits"))
    )
