"""How a panel's members differ, and who leaves it (Capistrán and Timmermann 2009, sections 4.2 and 4.3).

Both describe a whole sample with hindsight, from rows of forecast_errors with `information_date`.
"""

import warnings

import numpy as np
import polars as pl

from ..backtesting.inputs import CELL

FEWEST_FORECASTS = 10
QUIET_ROUNDS = 4  # someone silent for fewer rounds than this, at the sample's end, may yet come back
_CAREER = [*CELL, "forecaster_id"]
_ERROR = pl.col("outcome") - pl.col("value")


def heterogeneity(errors: pl.DataFrame) -> pl.DataFrame:
    """Over those with more than ten forecasts, the standard deviation of two things.

    bias_spread: of their mean errors, over the outcome's standard deviation.
    variance_spread: of their errors' variances, each over the outcome's variance in the same rounds.
    """
    scales = errors.unique([*CELL, "round"]).group_by(CELL).agg(scale=pl.std("outcome"))
    return (
        errors.filter(pl.len().over(_CAREER) > FEWEST_FORECASTS)
        .group_by(_CAREER)
        .agg(bias=_ERROR.mean(), ratio=_ERROR.var() / pl.var("outcome"))
        .join(scales, on=CELL)
        .group_by(CELL)
        .agg(forecasters=pl.len(), bias_spread=pl.std("bias") / pl.first("scale"), variance_spread=pl.std("ratio"))
        .sort(CELL)
    )


def exit_probit(errors: pl.DataFrame) -> pl.DataFrame:
    """A probit of a forecast being its maker's last, from their tenth on, pooled over a cell's forecasters.

    The terms are their number of earlier forecasts, and their RMSE so far over the panel's in the same rounds.
    A cell in which it cannot be fitted has no rows.
    """
    from statsmodels.discrete.discrete_model import Probit
    from statsmodels.tools.sm_exceptions import ModelWarning

    number, terms = pl.col("number"), ["previous_forecasts", "relative_rmse"]
    rows = (
        errors.sort("information_date", "round", "forecaster_id")
        .with_columns(
            number=pl.struct("information_date", "round").rank("dense").over(CELL),
            panel_loss=(_ERROR**2).mean().over(*CELL, "round"),
        )
        .with_columns(
            is_last=number == number.max().over(_CAREER),
            previous_forecasts=pl.int_range(pl.len()).over(_CAREER),
            relative_rmse=((_ERROR**2).cum_sum() / pl.col("panel_loss").cum_sum()).sqrt().over(_CAREER),
        )
        .filter(pl.col("previous_forecasts") >= FEWEST_FORECASTS - 1, number + QUIET_ROUNDS <= number.max().over(CELL))
        .drop_nans("relative_rmse")
    )
    results = []
    for part in rows.partition_by(CELL):
        design = np.column_stack([part[terms].to_numpy(), np.ones(part.height)])
        try:
            with warnings.catch_warnings(action="error"):
                fit = Probit(part["is_last"].to_numpy().astype(float), design).fit(disp=False)
                figures = list(zip(terms, fit.params, fit.bse, fit.pvalues, strict=False))
        except (ModelWarning, RuntimeWarning, np.linalg.LinAlgError):
            continue
        results += [(*part[CELL].row(0), term, part.height, *rest) for term, *rest in figures]
    columns = dict.fromkeys(["coefficient", "standard_error", "p_value"], pl.Float64)
    return pl.DataFrame(results, {**rows[CELL].schema, "term": pl.String, "n": pl.Int32, **columns}, orient="row")
