import numpy as np
import polars as pl
import pytest

from forecrowd.analysis import backtest
from forecrowd.analysis.evaluation import intervals, summary
from forecrowd.analysis.evaluation.intervals import BOUNDS
from support.panels import frames, simulated


def of_errors(errors, spreads=1.0, delay=1):
    """Two forecasters whose mean is 0, so that the outcomes are the mean's errors."""
    forecasts = np.broadcast_to(spreads, len(errors))[:, None] * [-1, 1]
    return backtest(*frames(forecasts, errors, delay=delay), methods=[])


def test_the_first_intervals_are_the_usual_quantiles_of_the_signed_errors(monkeypatch):
    """If none fades, the kth of 19 errors lies at k / 20: the ends are the 5th and 15th, 2nd and 18th, and so on."""
    monkeypatch.setattr(intervals, "FADING", 1.0)
    errors = [*np.random.default_rng(0).permutation(np.arange(-6, 13)), 99, 99, 99]
    result = of_errors(errors, [1] * 21 + [3], delay=3)
    assert result.intervals()["upper_50"][:12].is_null().all()
    # Disagreement is three times the usual, which doubles the width.
    assert result.intervals().select(BOUNDS).row(21) == pytest.approx(2 * np.array([-2, 8, -5, 11, -6, 12]))
    mirrored = result.intervals(symmetric=True).row(21, named=True)
    assert mirrored["lower_90"] == pytest.approx(-mirrored["upper_90"])


def test_a_shock_on_one_side_widens_that_side_and_fades():
    errors = np.random.default_rng(0).normal(size=120)
    errors[40:46] = 9
    rows = of_errors(errors).intervals()
    assert rows["upper_90"][50] > 8
    assert rows["lower_90"][50] > -2.5
    assert rows["upper_90"][110] < rows["upper_90"][50] / 2


def test_no_interval_goes_below_the_limit():
    forecasts, outcomes, *_ = frames(np.ones((40, 2)), np.random.default_rng(0).exponential(size=40))
    forecasts = forecasts.with_columns(value=pl.when(pl.col("round") == pl.max("round")).then(0.1).otherwise("value"))
    free, bound = (backtest(forecasts, rows, methods=[]) for rows in (outcomes, outcomes.with_columns(lowest=0)))
    assert free.intervals()["lower_90"][-1] < 0 == bound.intervals()["lower_90"][-1]


def test_they_hold_their_share_of_outcomes_with_fat_tails_and_after_a_break():
    errors = np.random.default_rng(0).standard_t(3, 1500) * np.repeat([1, 5, 0.5], 500)
    result = of_errors(errors)
    for level in (50, 80, 90):
        assert result.scoreboard()[f"coverage_{level}"].item() == pytest.approx(level / 100, abs=0.015)
    rows = result.intervals().drop_nulls("lower_50")
    assert (rows["upper_50"] <= rows["upper_80"]).all()
    assert (rows["upper_80"] <= rows["upper_90"]).all()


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
