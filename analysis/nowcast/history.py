"""The model at each origin, and its forecasts as a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date

import numpy as np
import polars as pl

from ..errors import CannotEstimate
from ..execution.executor import Frames
from .factor_model import estimate
from .steps import quarter_label, targets_at
from .vintages import Snapshot

_RUNS = pl.Schema(
    {
        "origin": pl.Date(),
        "dfm": pl.List(pl.Float64()),
        "random_walk": pl.Float64(),
        "indicators": pl.List(pl.String()),
        "specifications": pl.Int32(),
        "extreme_quarters": pl.List(pl.String()),
    }
)
_FORECASTS = pl.Schema(
    {
        "target_period": pl.String(),
        "step": pl.String(),
        "origin_date": pl.Date(),
        "random_walk": pl.Float64(),
        "dfm": pl.Float64(),
        "extreme_quarters": pl.List(pl.String()),
    }
)


@dataclass(frozen=True)
class ModelRun:
    """All that later steps need of one month's estimate."""

    dfm: list[float]  # for the earlier target and the later
    random_walk: float
    indicators: list[str]  # those used
    specifications: int
    extreme_quarters: list[str]


def run_model(snapshot: Snapshot) -> ModelRun:
    """Raises CannotEstimate if the snapshot holds too little."""
    models = estimate(snapshot)
    return ModelRun(
        models.growth(snapshot)[-2:].tolist(),
        float(np.nanmean(snapshot.growth)),
        [snapshot.names[column] for column in models.columns],
        len(models.specifications),
        [quarter_label(snapshot.first_month // 3 + index) for index in np.flatnonzero(models.is_extreme).tolist()],
    )


def run_models(snapshots: Sequence[Snapshot]) -> Frames:
    """A task for the executor. `runs` has the fields of ModelRun and `failures` a reason, each with its origin."""
    runs, failures = [], []
    for snapshot in snapshots:
        try:
            runs.append((snapshot.origin, *astuple(run_model(snapshot))))
        except CannotEstimate as error:
            failures.append((snapshot.origin, str(error)))
    return {
        "runs": pl.DataFrame(runs, _RUNS, orient="row"),
        "failures": pl.DataFrame(failures, {"origin": pl.Date, "reason": pl.String}, orient="row"),
    }


def forecasts_of(runs: Mapping[date, ModelRun], consensus: pl.DataFrame) -> pl.DataFrame:
    """A row per origin and target, with the newest survey round that was known then and forecast that target.

    consensus: round, information_date, target_period and value.
    """
    rows = [
        (quarter_label(quarter), step, origin, run.random_walk, value, run.extreme_quarters)
        for origin, run in sorted(runs.items())
        for (quarter, step), value in zip(targets_at(origin).items(), run.dfm, strict=True)
    ]
    surveys = consensus.sort("information_date", "round").select(
        "target_period", origin_date="information_date", survey="value", survey_round="round"
    )
    return pl.DataFrame(rows, _FORECASTS, orient="row").join_asof(
        surveys, on="origin_date", by="target_period", check_sortedness=False
    )
