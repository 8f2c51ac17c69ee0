from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from forecrowd.analysis.evaluation import exit_probit, heterogeneity

CELL = {"survey": pl.lit("s"), "variable": pl.lit("v"), "target_kind": pl.lit("rolling"), "horizon": 0}


def errors(rows):
    named = [(f"r{t:03}", date(2000, 1, 1) + timedelta(t), str(who), *rest) for t, who, *rest in rows]
    columns = ["round", "information_date", "forecaster_id", "value", "outcome"]
    return pl.DataFrame(named, columns, orient="row").with_columns(**CELL)


def test_heterogeneity_worked_out_on_paper():
    """One forecaster is always 1 too low, and one says 0 of an outcome of ±2. A third has too short a record."""
    outcomes = [2.0, -2.0] * 6
    rows = [(t, who, y - 1 if who == "a" else 0.0, y) for t, y in enumerate(outcomes) for who in "ab"]
    (row,) = heterogeneity(errors([*rows, (0, "c", 99.0, 2.0)])).to_dicts()
    assert row["forecasters"] == 2
    assert row["bias_spread"] == pytest.approx(0.5**0.5 / (48 / 11) ** 0.5)
    assert row["variance_spread"] == pytest.approx(0.5**0.5)


@pytest.mark.parametrize("poor_ones_leave", [True, False])
def test_the_probit_finds_who_leaves(poor_ones_leave):
    random, rows = np.random.default_rng(0), []
    for who in range(400):
        is_poor, start = who % 2, random.integers(100)
        length = 9 + random.geometric(0.2 if is_poor and poor_ones_leave else 0.05)
        rows += [(t, who, random.normal() * (1 + is_poor), 0.0) for t in range(start, min(start + length, 140))]
    (row,) = exit_probit(errors(rows)).filter(term="relative_rmse").to_dicts()
    assert (row["coefficient"] > 0 and row["p_value"] < 0.001) if poor_ones_leave else row["p_value"] > 0.05
