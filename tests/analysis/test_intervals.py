import numpy as np
import polars as pl
import pytest

from forecrowd.analysis import backtest
from forecrowd.analysis.evaluation import summary
from support.panels import frames, simulated


def of_errors(errors, spreads=1.0, delay=1):
    """Two forecasters whose mean is 0, so that the outcomes are the mean's errors."""
    forecasts = np.broadcast_to(spreads, len(errors))[:, None] * [-1, 1]
    return backtest(*frames(forecasts, errors, delay=delay), methods=[])


def test_the_first_intervals_worked_out_on_paper():
    """Of ten errors of sizes 1 to 10, the conformal quantiles are the ⌈11 × level⌉-th: 6, 9 and 10."""
    errors = [3, -1, 4, -10, 5, -9, 2, 6, -8, 7, 99, 99, 99]
    rows = of_errors(errors, [1] * 12 + [3], delay=3).intervals()
    assert rows["upper_50"][:12].is_null().all()
    # Disagreement is three times the usual, which doubles the width.
    assert rows.select("^(lower|upper)_.*$").row(12) == pytest.approx((-12, 12, -18, 18, -20, 20))


def test_they_hold_their_share_of_outcomes_with_fat_tails_and_after_a_break():
    errors = np.random.default_rng(0).standard_t(3, 1500) * np.repeat([1, 5, 0.5], 500)
    result = of_errors(errors)
    for level in (50, 80, 90):
        assert result.scoreboard()[f"coverage_{level}"].item() == pytest.approx(level / 100, abs=0.015)
    rows = result.intervals().drop_nulls("lower_50")
    assert (rows["upper_50"] <= rows["upper_80"]).all()
    assert (rows["upper_80"] <= rows["upper_90"]).all()


def test_the_level_adapts_where_past_errors_always_understate():
    errors = np.random.default_rng(0).normal(size=1000) * 1.01 ** np.arange(1000)
    unadapted = [abs(errors[t]) <= np.quantile(np.abs(errors[t - 80 : t]), 0.8) for t in range(80, 1000)]
    assert np.mean(unadapted) < 0.7
    assert of_errors(errors).scoreboard()["coverage_80"].item() == pytest.approx(0.8, abs=0.025)


def test_a_methods_intervals_do_not_depend_on_the_others():
    given = frames(*simulated())
    alone, together = (backtest(*given, methods=names).intervals() for names in (["median"], ["crowd", "median"]))
    assert alone.equals(together.filter(pl.col("method") != "crowd"))


def test_the_summary_of_two_cells():
    boards = [
        backtest(*frames(*simulated(seed, rounds)), methods=["median"]).scoreboard()
        for seed, rounds in ((0, 60), (1, 100))
    ]
    first, second = (board.filter(method="median").row(0, named=True) for board in boards)
    row = summary(pl.concat(boards)).filter(method="median").row(0, named=True)
    assert row["relative_msfe"] == pytest.approx((first["relative_msfe"] * second["relative_msfe"]) ** 0.5)
    assert row["coverage_80"] == pytest.approx((20 * first["coverage_80"] + 60 * second["coverage_80"]) / 80)
