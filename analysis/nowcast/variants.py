"""Which outcomes the combinations learn from and are scored against."""

from datetime import date
from typing import Literal

import polars as pl

from .combining import combine

Variant = Literal["real_time", "pseudo_real_time", "final_vintage"]


def combine_on_release(
    forecasts: pl.DataFrame, releases: pl.DataFrame, number: int, day: date, variant: Variant = "real_time"
) -> pl.DataFrame:
    """On the nth release of each quarter, as far as it is known on that day; or, in a variant, on the last."""
    real_time = releases.filter(release_number=number).drop("release_number")
    final = releases.group_by("target_period").agg(pl.col("value").sort_by("known_date").last())
    if variant == "pseudo_real_time":  # the combinations learn from the revised outcomes too
        real_time = real_time.update(final, on="target_period")
    history = combine(forecasts, real_time.filter(pl.col("known_date") <= day))
    if variant == "final_vintage":
        known = final.rename({"value": "outcome"}).with_columns(known_date=releases["known_date"].max())
        history = history.update(known, on="target_period")
    return history


def per_quarter(annualised: pl.Expr) -> pl.Expr:
    """Growth in per cent, from its annual rate."""
    return 100 * ((1 + annualised / 100).clip(0) ** 0.25 - 1)
