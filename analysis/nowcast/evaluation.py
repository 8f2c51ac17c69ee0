"""Scoring the rows of `nowcasts`, step by step."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from ..evaluation import significance
from ..numerics.newey_west import cosine_fit
from ..periods import first_month
from .combining import in_order, survey_weight
from .steps import METHODS, STEPS

_FLOAT = pl.Float64


def accuracy(nowcasts: pl.DataFrame) -> pl.DataFrame:
    """Each method's RMSFE at each step, and its ratio to the random walk's and the model's on the same quarters."""
    rows = []
    for step, wide in _by_step(nowcasts):
        for method in (name for name in METHODS if name in wide.columns):
            own = wide.drop_nulls(method)
            outcomes, values, walk, model = (own[name].to_numpy() for name in ("outcome", method, *METHODS[:2]))
            rmsfe, of_walk, of_model = (math.sqrt(np.mean((outcomes - each) ** 2)) for each in (values, walk, model))
            rows.append(
                (
                    *(step, method, own.height, rmsfe, rmsfe / (of_walk or math.nan), rmsfe / (of_model or math.nan)),
                    *(
                        significance.diebold_mariano(outcomes, values, rival, _overlap(step))[1]
                        for rival in (walk, model)
                    ),
                    *own["target_period"][[0, -1]],
                )
            )
    figures = ("rmsfe", "relative_rmsfe", "relative_to_dfm", "dm_p_value", "dm_p_value_against_dfm")
    schema = {"step": pl.String, "method": pl.String, "n": pl.Int32, **dict.fromkeys(figures, _FLOAT)}
    table = pl.DataFrame(rows, {**schema, "first_target": pl.String, "last_target": pl.String}, orient="row")
    return table.fill_nan(None).sort(in_order("method", METHODS), in_order("step", STEPS))


def encompassing(nowcasts: pl.DataFrame) -> pl.DataFrame:
    """Does either forecast add to the other? Both tests look back over the whole sample.

    `weighted_average` is equation 5: the weights lie in [0, 1] and sum to 1, and the p-values are one-sided.
    `linear_combination` is equation 6, unconstrained. Each p-value is of that term adding nothing.
    """
    from scipy.special import stdtr

    rows: list[tuple[object, ...]] = []
    for step, wide in _by_step(nowcasts):
        if "survey" not in wide.columns or (wide := wide.drop_nulls("survey")).height < significance.FEWEST_ROUNDS:
            continue
        model, survey, outcomes = (wide[name].to_numpy() for name in ("dfm", "survey", "outcome"))
        quarters = wide.select(first_month(pl.col("target_period")) // 3).to_series().to_numpy()
        timing = quarters, _overlap(step)
        constrained = cosine_fit((survey - model)[:, None], outcomes - model, *timing)
        share, error = survey_weight(model, survey, outcomes), float(constrained.standard_errors[0]) or math.nan
        rows += [
            (step, "weighted_average", term, wide.height, weight, error, stdtr(constrained.freedom, -weight / error))
            for term, weight in (("survey", share), ("dfm", 1 - share))
        ]
        free = cosine_fit(np.column_stack([survey, model, np.ones(wide.height)]), outcomes, *timing)
        rows += [
            (step, "linear_combination", term, wide.height, *figures)
            for term, *figures in zip(
                ("survey", "dfm", "intercept"), free.coefficients, free.standard_errors, free.p_values(), strict=True
            )
        ]
    schema = {**dict.fromkeys(["step", "test", "term"], pl.String), "n": pl.Int32}
    figures = dict.fromkeys(["coefficient", "standard_error", "p_value"], _FLOAT)
    return pl.DataFrame(rows, {**schema, **figures}, orient="row").fill_nan(None)


def _by_step(nowcasts: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """A row per quarter with an outcome, and a column per method."""
    for step in STEPS:
        if (rows := nowcasts.filter(step=step).drop_nulls("outcome")).height:
            yield step, rows.pivot("method", index=["target_period", "outcome"], values="value").sort("target_period")


def _overlap(step: str) -> int:
    """The next quarter's forecast at an early step is made before this quarter's outcome is out."""
    return int(step in STEPS[:3])
