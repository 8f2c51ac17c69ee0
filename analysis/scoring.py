"""The scoreboard: every method's accuracy on the same rounds."""

import polars as pl

from .cells import CELL

GROUP = [*CELL, "estimation_window"]
EXPANDING_WARM_UP = 40
FEWEST_SCORED_ROUNDS = 8


def common_sample(combined: pl.DataFrame) -> pl.DataFrame:
    """The rounds after the first full window in which every method has a forecast and the outcome is known.

    A cell too short to leave eight such rounds is scored on its second half instead.
    """
    rounds = (
        combined.group_by(*GROUP, "round", "information_date")
        .agg(methods=pl.len(), has_outcome=pl.col("outcome").is_not_null().all())
        .sort("information_date", "round")
    )
    window = pl.col("estimation_window").cast(pl.Int64, strict=False).fill_null(EXPANDING_WARM_UP)
    position = pl.int_range(pl.len())
    is_long = (pl.col("has_outcome") & (position >= window)).sum() >= FEWEST_SCORED_ROUNDS
    warm_up = pl.when(is_long).then(window).otherwise(pl.min_horizontal(window, pl.len() // 2))
    is_scored = (position >= warm_up) & pl.col("has_outcome") & (pl.col("methods") == pl.col("methods").max())
    scored = rounds.filter(is_scored.over(GROUP))
    return combined.join(scored, on=[*GROUP, "round"], how="semi").sort("information_date", "round")


def scoreboard(combined: pl.DataFrame) -> pl.DataFrame:
    """A row per cell, window and method, the most accurate first. Errors are outcome minus forecast."""
    error = pl.col("outcome") - pl.col("value")
    scores = (
        common_sample(combined)
        .group_by(*GROUP, "method")
        .agg(
            n=pl.len().cast(pl.Int32),
            msfe=(error**2).mean(),
            mae=error.abs().mean(),
            bias=error.mean(),
            fallback_share=pl.col("is_fallback").mean(),
            first_round=pl.col("round").first(),
            last_round=pl.col("round").last(),
            is_first_release=pl.col("is_first_release").all(ignore_nulls=False),
        )
    )
    of_mean = pl.col("msfe").filter(pl.col("method") == "mean").first().over(GROUP)
    return scores.select(
        *GROUP,
        "method",
        "n",
        "msfe",
        pl.when(of_mean > 0).then(pl.col("msfe") / of_mean).alias("relative_msfe"),
        pl.col("msfe").sqrt().alias("rmse"),
        "mae",
        "bias",
        "fallback_share",
        "first_round",
        "last_round",
        "is_first_release",
    ).sort(*GROUP, "msfe", "method")
