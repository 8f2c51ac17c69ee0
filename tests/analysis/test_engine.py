import numpy as np
import polars as pl
import pytest

from forecrowd.analysis import AnalysisError, CannotEstimate, backtest
from forecrowd.analysis.backtesting import replay
from support.panels import frames, last_round, simulated


def seen(window, delay):
    """What a method is shown at each of six rounds whose outcomes are 0, 1, 2, ..."""
    views = []

    def spy(information):
        views.append(information)
        return 0.0

    backtest(*frames(np.ones((6, 2)), np.arange(6), delay=delay), methods=[spy], window=window)
    return views


def test_the_window_holds_the_latest_rounds_whose_outcome_is_known():
    assert [view.window.outcomes.tolist() for view in seen(2, 2)] == [[], [], [0], [0, 1], [1, 2], [2, 3]]


def test_an_expanding_window_holds_them_all():
    assert seen("expanding", 2)[-1].window.outcomes.tolist() == [0, 1, 2, 3]


def test_a_late_outcome_takes_its_place_when_it_comes():
    views = seen(3, [1, 4, 1, 1, 1, 1])
    assert [view.window.outcomes.tolist() for view in views[-2:]] == [[0, 2, 3], [2, 3, 4]]
    assert views[-1].history.outcomes.tolist() == [0, 1, 2, 3, 4]


def test_a_round_never_sees_its_own_outcome_even_if_it_was_out():
    assert [len(view.history) for view in seen(40, 0)] == [0, 1, 2, 3, 4, 5]


def test_a_method_cannot_alter_what_the_next_one_sees():
    with pytest.raises(ValueError, match="read-only"):
        seen(2, 1)[3].forecasts[0] = 5


@pytest.mark.parametrize("largest_table", [0, 100])
def test_past_forecasts_line_up_with_the_current_respondents(monkeypatch, largest_table):
    monkeypatch.setattr(replay, "_LARGEST_TABLE", largest_table)
    panel = np.array([[1, 2, np.nan, 7], [3, np.nan, 4, 8], [np.nan, 5, 6, np.nan]])
    views = []
    backtest(*frames(panel, [10, 20, 30]), methods=[lambda information: views.append(information) or 0.0])
    np.testing.assert_array_equal(views[-1].window.errors, [[8, np.nan], [np.nan, 16]])
    np.testing.assert_allclose(views[-1].window.means, [10 / 3, 5])


def test_frames_with_an_analysts_columns_need_no_preparation():
    rows = [(f"2020Q{q}", name, "x", f"2020Q{q + h}", q + h) for q in (1, 2, 3) for h in (0, 1) for name in "ab"]
    forecasts = pl.DataFrame(rows, ["round", "forecaster", "variable", "target_period", "value"], orient="row")
    rows = [("x", "2020Q1", "2020-06-01", 7), ("x", "2020Q1", "2020-04-30", 5), ("x", "2020Q2", "2020-07-30", 9)]
    outcomes = pl.DataFrame(rows, ["series", "period", "vintage_date", "value"], orient="row")
    nowcasts = backtest(forecasts, outcomes, methods=["naive"]).combined.filter(method="naive", horizon=0)
    # A round counts as held on its first day, so only the third knows anything: the first quarter, revised.
    assert nowcasts.select("outcome", "is_fallback", "value").rows() == [(5, True, 1), (9, True, 2), (None, False, 7)]


def refuses(information):
    raise CannotEstimate("no reason")


@pytest.mark.parametrize(("method", "reason"), [(refuses, "no reason"), (lambda _: np.nan, "not finite")])
def test_a_method_that_cannot_be_estimated_gives_the_mean_and_says_so(method, reason):
    row, weights = last_round(method, [[1, 2, 6]], [0])
    assert (row["value"], row["is_fallback"]) == (pytest.approx(3), True)
    assert reason in row["fallback_reason"]
    np.testing.assert_allclose(weights, 1 / 3)


def test_methods_are_scored_on_the_same_rounds_after_the_first_window():
    forecasts, outcomes, _ = simulated(rounds=30)
    given, known, _ = frames(forecasts, outcomes)
    scores = backtest(given, known.head(28), methods=["median"], window=10).scoreboard()
    errors = outcomes[10:28] - np.median(forecasts[10:28], axis=1)
    of_mean = np.mean((outcomes - forecasts.mean(axis=1))[10:28] ** 2)
    assert scores["n"].to_list() == [18, 18]
    row = scores.filter(method="median").row(0, named=True)
    assert row["relative_msfe"] == pytest.approx(np.mean(errors**2) / of_mean)
    assert (row["bias"], row["mae"]) == pytest.approx((errors.mean(), np.abs(errors).mean()))


def test_a_short_panel_is_scored_on_its_second_half():
    scores = backtest(*frames(*simulated(rounds=12))).scoreboard()
    assert scores.select("n", "first_round").unique().rows() == [(6, "r006")]
    assert scores.filter(method="fcc")["fallback_share"].item() == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.drop("information_date"), "lack the column information_date"),
        (lambda frame: pl.concat([frame, frame.head(1)]), "several rows for .*'f00'"),
        (lambda frame: frame.with_columns(value=np.inf), "row 0, column value"),
        (lambda frame: frame.with_columns(value=1e80), "row 0, column value"),
        (lambda frame: frame.with_columns(target_period="forecaster_id"), "several targets"),
    ],
)
def test_bad_frames(spoil, message):
    given, known, _ = frames(*simulated(rounds=3))
    with pytest.raises(AnalysisError, match=message):
        backtest(spoil(given), known)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["medain"]}, 'Did you mean "median"'),
        ({"methods": ["trimmed_mean:trim=0.7"]}, "from 0 to 0.5"),
        ({"methods": ["trimmed_mean:cut=0.1"]}, "Its parameters are trim"),
        ({"methods": ["fcc"]}, "needs characteristics"),
        ({"methods": [lambda _: np.ones(2)]}, "one weight per forecast"),
        ({"window": 0}, "window cannot be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(AnalysisError, match=message):
        backtest(*frames(*simulated(rounds=3)[:2]), **options)
