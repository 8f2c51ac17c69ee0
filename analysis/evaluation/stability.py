"""Is a gain over the mean still there?"""

import math

import numpy as np
import polars as pl

from . import significance
from .sample import GROUP, Sample
from .scoring import overlap, typical_overlap

_COLUMNS = {
    "method": pl.String(),
    **dict.fromkeys(["n", "window"], pl.Int32()),
    **dict.fromkeys(["relative_msfe", "latest_relative_msfe", "p_value"], pl.Float64()),
    **dict.fromkeys(["latest", "last_ahead"], pl.String()),
}


def fluctuations(combined: pl.DataFrame, sample: Sample = Sample(), *, seed: int = 0) -> pl.DataFrame:
    """Giacomini and Rossi's test of each method against the mean, on moving windows of 30% of the rounds.

    `latest` says whether the newest window is significantly ahead or behind, and `last_ahead` is the last round of
    the last that was ahead. The test needs 16 × (3 × overlap + 1) rounds; the ratios do not.
    """
    scored, rows = sample.rows_of(combined.with_columns(overlap=overlap().over(*GROUP, "method"))), []
    for cell, part in scored.with_columns(loss=(pl.col("outcome") - pl.col("value")) ** 2).group_by(GROUP):
        of_mean, lags = part.filter(method="mean")["loss"].to_numpy(), part.select(typical_overlap()).item()
        window = max(round(significance.FLUCTUATION_WINDOW * len(of_mean)), 1)
        for (method,), own in part.filter(pl.col("method") != "mean").group_by("method"):
            losses = own["loss"].to_numpy()
            path, critical, p_value = significance.fluctuation(losses, of_mean, lags, seed)
            ratios = [losses[-count:].sum() / (of_mean[-count:].sum() or math.nan) for count in (len(losses), window)]
            latest = None
            if len(path):
                latest = "ahead" if path[-1] < -critical else "behind" if path[-1] > critical else "level"
            last_ahead = max(own["round"].gather(window - 1 + np.flatnonzero(path < -critical)), default=None)
            rows.append((*cell, method, len(losses), window, *ratios, p_value, latest, last_ahead))
    return pl.DataFrame(rows, {**scored[GROUP].schema, **_COLUMNS}, orient="row").fill_nan(None).sort(*GROUP, "method")
