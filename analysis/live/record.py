"""How live forecasts have done, by variable, horizon and day of the round."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from ..evaluation.sample import FEWEST_SCORED_ROUNDS, Sample
from ..evaluation.significance import diebold_mariano
from ..periods import first_month
from .history import OUT, Live

_GROUP = ["survey", "variable", "horizon", "day"]
_RECORD = {
    **dict.fromkeys(["survey", "variable"], pl.String()),
    "horizon": pl.Int32(),
    "day": pl.String(),
    "n": pl.Int32(),
    **dict.fromkeys(["over_mean", "p_mean", "over_data_only", "p_data_only", "coverage_80", "width_80"], pl.Float64()),
    "is_real_time": pl.Boolean(),
}
ROUND_DAY = "round"


def record(forecasts: pl.DataFrame, sample: Sample = Sample(), horizons: Sequence[int] = ()) -> pl.DataFrame:
    """From rows of live_forecasts: the squared error of `live` over the others', with Diebold-Mariano's p-values.

    `day` is "round" for the day it was published, or "month 2" for the last day of the second month from the start
    of the round's period. Days after month 4, and targets that were already out, are not scored. Without
    `horizons` it takes each variable's nearest two. The variable "all" is the real-time ones' geometric mean.
    """
    rows = sample.within(Live(forecasts).table().drop_nulls(["outcome", "data_only"])).filter(pl.col("status") != OUT)
    is_near = pl.col("horizon").rank("dense").over("survey", "variable") <= 2
    rows = rows.filter(pl.col("horizon").is_in(horizons) if horizons else is_near)
    day, label = pl.col("as_of"), pl.col("round").str.replace(r"^([0-9]{4}-[0-9]{2})-[0-9]{2}$", "$1")
    month = 12 * day.dt.year() + day.dt.month().cast(pl.Int64) - first_month(label)
    days = pl.concat(
        [
            rows.filter(age_days=0).with_columns(day=pl.lit(ROUND_DAY), order=pl.lit(0, pl.Int64)),
            rows.filter(day == day.dt.month_end(), month <= 4).with_columns(
                day=pl.format("month {}", month), order=month
            ),
        ]
    )
    ordered = days.sort("survey", "variable", "horizon", "order", "as_of")
    scores = [(*key, *_scores(part)) for key, part in ordered.group_by(_GROUP, maintain_order=True)]
    each = pl.DataFrame(scores, _RECORD, orient="row").fill_nan(None)
    return pl.concat([each, _together(each)], how="diagonal_relaxed").sort("survey", maintain_order=True)


def _together(each: pl.DataFrame) -> pl.DataFrame:
    rows, count = each.filter("is_real_time", pl.col("n") >= FEWEST_SCORED_ROUNDS), pl.col("n")
    return (
        rows.filter(pl.len().over("survey", "horizon", "day") > 1)
        .group_by("survey", "horizon", "day")
        .agg(
            count.sum(),
            pl.col("over_mean", "over_data_only").log().mean().exp(),
            (pl.col("coverage_80") * count).sum() / count.sum(),
            variable=pl.lit("all"),
            is_real_time=True,
        )
        .sort("survey", "horizon", pl.col("day") != ROUND_DAY, "day")
    )


def _scores(rows: pl.DataFrame) -> tuple[object, ...]:
    outcome, live, targets = rows["outcome"].to_numpy(), rows["live"].to_numpy(), rows["horizon"][0]
    compared = []
    for rival in (rows["mean"].to_numpy(), rows["data_only"].to_numpy()):
        loss = float(np.sum((outcome - rival) ** 2))
        compared.append(float(np.sum((outcome - live) ** 2)) / loss if loss else math.nan)
        compared.append(diebold_mariano(outcome, live, rival, max(targets, 0))[1])
    spans = rows.select(
        pl.col("outcome").is_between("lower_80", "upper_80").mean(), (pl.col("upper_80") - pl.col("lower_80")).median()
    )
    return rows.height, *compared, *spans.row(0), rows["is_real_time"].all()
