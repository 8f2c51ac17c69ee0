"""An invented economy with two factors, published with lags and revisions; and statsmodels' smoother for it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

from forecrowd.analysis.nowcast import Vintages

FIRST_YEAR = 1990
DYNAMICS = np.array([[0.8, 0.1], [0, 0.5]])


def day_in(month, day=1):
    """Months count from the economy's first. Day 0 is the last of the month before."""
    return date(FIRST_YEAR + month // 12, month % 12 + 1, 1) + timedelta(day - 1)


def label_of(quarter):
    return f"{FIRST_YEAR + quarter // 4}Q{quarter % 4 + 1}"


@dataclass
class Economy:
    factors: np.ndarray  # (T, 2)
    changes: np.ndarray  # (T, n) over three months, in 100 × logs
    growth: np.ndarray  # (T / 3,)
    expected_growth: np.ndarray  # given the factors

    @classmethod
    def simulated(cls, months=300, indicators=12, seed=0):
        random, factors = np.random.default_rng(seed), np.zeros((months, 2))
        for t in range(1, months):
            factors[t] = DYNAMICS @ factors[t - 1] + random.normal(size=2)
        changes = factors @ random.normal(size=(2, indicators)) + 0.5 * random.normal(size=(months, indicators))
        expected = 0.5 + (factors @ [0.3, -0.2]).reshape(-1, 3).mean(axis=1)
        return cls(factors, changes, expected + 0.1 * random.normal(size=len(expected)), expected)

    def rows(self, series):
        """As the relation vintages has them. `series` is an indicator's number, or None for GDP.

        Every third indicator is a month slower. A first value is a little off, and is corrected a month later.
        """
        if series is None:
            months, levels, lag = 3 * np.arange(len(self.growth)), 100 * np.cumprod(1 + self.growth / 100), 4
        else:
            months, lag = np.arange(len(self.changes)), 2 + (series % 3 == 2)
            levels = 100 * np.exp(self.changes[:, series].reshape(-1, 3).cumsum(axis=0).ravel() / 100)
        first = levels * (1 + 0.0005 * np.random.default_rng(99 if series is None else series).normal(size=len(levels)))
        rows = [
            row
            for month, early, final in zip(months.tolist(), first, levels, strict=True)
            for row in (
                (f"x{series}", day_in(month), day_in(month + lag, 0), day_in(month + lag + 1, 0), early),
                (f"x{series}", day_in(month), day_in(month + lag + 1, 0), None, final),
            )
        ]
        return pl.DataFrame(rows, ["name", "period_start", "valid_from", "valid_to", "value"], orient="row")

    def vintages(self, change=lambda rows: rows):
        count = self.changes.shape[1]
        indicators = change(pl.concat(self.rows(series) for series in range(count)))
        return Vintages(change(self.rows(None)), indicators, {f"x{index}": "log_difference" for index in range(count)})

    def survey(self):
        """A round in each quarter's second month forecasts that quarter and the next."""
        random = np.random.default_rng(1)
        rows = [
            (label_of(quarter), day_in(3 * quarter + 1, 10), label_of(quarter + ahead), value + random.normal(0, 0.3))
            for quarter in range(len(self.growth) - 1)
            for ahead, value in enumerate(self.growth[quarter : quarter + 2])
        ]
        return pl.DataFrame(rows, ["round", "information_date", "target_period", "value"], orient="row")

    def oecd_file(self, keys, editions):
        """Each key is one series, each edition a month's whole vintage."""
        dates = pl.DataFrame({"edition": [day_in(month + 1, 0) for month in editions]})
        start, parts = pl.col("period_start"), []
        for number, key in enumerate(keys):
            is_gdp = ".Q." in key
            rows = self.rows(None if is_gdp else number % self.changes.shape[1]).join(dates, how="cross")
            rows = rows.filter(
                pl.col("valid_from") <= pl.col("edition"), ~(pl.col("valid_to") <= pl.col("edition")).fill_null(False)
            )
            names = ("REF_AREA", "FREQ", "MEASURE", "UNIT_MEASURE", "ACTIVITY")
            parts.append(
                rows.select(
                    *(pl.lit(part).alias(name) for name, part in zip(names, key.split("."), strict=True)),
                    EDITION=pl.col("edition").dt.strftime("%Y%m"),
                    TIME_PERIOD=pl.format("{}-Q{}", start.dt.year(), start.dt.quarter())
                    if is_gdp
                    else start.dt.strftime("%Y-%m"),
                    OBS_VALUE=pl.col("value").round(6),
                )
            )
        return pl.concat(parts).write_csv()


def states_by_statsmodels(specification, observations):
    """(T, m) from its general smoother, asked for the states only."""
    (length, count), size = observations.shape, len(specification.transition)
    design = np.zeros((count, size))
    design[:-1, : specification.loadings.shape[1]], design[-1, -1] = specification.loadings, 1
    transitions = np.repeat(specification.transition[:, :, None], length, axis=2)
    transitions[-1, -1, 2::3] = 0  # into a quarter's first month
    smoother = KalmanSmoother(count, size, smoother_output=SMOOTHER_STATE)
    smoother.bind(np.ascontiguousarray(observations))
    smoother["design"], smoother["obs_cov"] = design, np.diag([*specification.noise, 0])
    smoother["transition"], smoother["selection"], smoother["state_cov"] = (
        transitions,
        np.eye(size),
        specification.shocks,
    )
    first = transitions[:, :, 2]
    smoother.initialize_known(np.zeros(size), first @ specification.initial @ first.T + specification.shocks)
    return smoother.smooth().smoothed_state.T
