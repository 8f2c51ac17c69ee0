from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from forecrowd.analysis import AnalysisError, Sample, pool_densities

START = date(2000, 1, 1)
EDGES = np.array([-1, 0, 0.5, 1, 3.0])


def bins_of(rounds, *, is_open=True):
    """Each round is a list of (edges, probabilities), one per forecaster, or None for no answer."""
    rows = [
        (f"{2000 + t}", f"{2000 + t}", START + timedelta(t), f"f{i}", lower, upper, float(p), is_open and is_end)
        for t, answers in enumerate(rounds)
        for i, answer in enumerate(answers)
        if answer is not None
        for k, (lower, upper, p) in enumerate(zip(answer[0], answer[0][1:], answer[1], strict=False))
        for is_end in [k in (0, len(answer[1]) - 1)]
    ]
    names = "round target_period information_date forecaster_id lower_edge upper_edge probability is_open"
    return pl.DataFrame(rows, names.split(), orient="row")


def pooled(rounds, outcomes, *, delay=1, window=40, **options):
    known = pl.DataFrame(
        {
            "target_period": [f"{2000 + t}" for t in range(len(outcomes))],
            "value": np.array(outcomes, dtype=float),
            "known_date": [START + timedelta(t + delay) for t in range(len(outcomes))],
        }
    )
    return pool_densities(bins_of(rounds, **options), known, window=window)


def scores_of(edges, probabilities, outcome, **options):
    return pooled([[(edges, probabilities)]], [outcome], **options).scores.row(-1, named=True)


def pool(result, name):
    return result.pools.filter(pool=name, round=result.pools["round"].max())["probability"].to_list()


PROBABILITIES = st.lists(st.sampled_from([0, 0, 1, 3, 10]), min_size=4, max_size=4).filter(any)


@given(counts=PROBABILITIES, outcome=st.sampled_from([-7, -1, -0.3, 0, 0.2, 0.5, 2.9, 3, 11]))
def test_each_score_against_a_library(counts, outcome):
    p = np.array(counts) / sum(counts)
    found = scores_of(EDGES, p, outcome)
    distribution = stats.rv_histogram((p, EDGES), density=False)
    category = np.digitize(outcome, EDGES[1:-1])
    assert found["rps"] == pytest.approx(scoringrules.rps_score(category + 1, p))
    assert found["log_score"] == pytest.approx(scoringrules.log_score(1, max(p[category], 0.001)), abs=1e-9)
    assert found["pit"] == pytest.approx(distribution.cdf(outcome))
    knots = np.unique([*EDGES, outcome])
    area = sum(
        integrate.fixed_quad(lambda x: (distribution.cdf(x) - (x >= outcome)) ** 2, low, high)[0]
        for low, high in pairwise(knots)
    )
    assert found["crps"] == pytest.approx(area)


@pytest.mark.parametrize("outcome", [-2, 1.5, 9])
def test_the_crps_of_one_bin_is_that_of_a_uniform_distribution(outcome):
    assert scores_of(EDGES, [0, 0, 0, 1], outcome)["crps"] == pytest.approx(scoringrules.crps_uniform(outcome, 1, 3))


def test_an_outcome_beyond_closed_bins_is_in_none_of_them():
    found = scores_of([0, 1, 2], [0.25, 0.75], 5, is_open=False)
    assert (found["outcome_probability"], found["rps"]) == (0, 0.25**2 + 1)
    assert found["log_score"] == pytest.approx(np.log(1000))


def test_pools_on_a_case_worked_by_hand():
    """Uniform on 0-1 and on 2-4: their quantiles average to a uniform on 1-2.5."""
    result = pooled([[([0, 1, 2, 4], [1, 0, 0]), ([0, 1, 2, 4], [0, 0, 1])]], [1])
    assert pool(result, "linear") == pool(result, "score_weighted") == [0.5, 0, 0.5]
    assert pool(result, "quantile_average") == pytest.approx([0, 2 / 3, 1 / 3])


@given(panel=st.lists(PROBABILITIES, min_size=1, max_size=5))
def test_the_quantile_average_against_many_quantiles(panel):
    levels = (np.arange(20_000) + 0.5) / 20_000 + 1e-7
    average = np.mean([stats.rv_histogram((counts, EDGES), density=False).ppf(levels) for counts in panel], axis=0)
    result = pooled([[(EDGES, counts) for counts in panel]], [0])
    assert pool(result, "quantile_average") == pytest.approx(np.histogram(average, EDGES)[0] / len(levels), abs=2e-4)


def test_bins_that_differ_within_a_round_are_cut_at_each_others_edges():
    result = pooled([[([0, 2, 4], [0.5, 0.5]), ([1, 2, 3], [1, 0])]], [1])
    assert result.pools.filter(pool="linear")["lower_edge", "is_open"].rows() == [(0, 1), (1, 0), (2, 0), (3, 1)]
    assert pool(result, "linear") == [0.125, 0.625, 0.125, 0.125]


def test_weights_follow_past_scores_across_a_change_of_bins():
    near, far = ([0, 1, 2], [1, 0]), ([0, 1, 2], [0, 1])
    later = [([0, 3, 6], p) for p in ([1, 0], [0, 1], [0, 1])]
    result = pooled([[near, far], [near, far], later], [0.5, 1.5, 0], delay=2)
    # Only the first round is known to the third. There the CRPS were 1/12 and 5/6, and the newcomer has none.
    relative = np.array([1 / 12, 5 / 6]) / (11 / 24)
    inverse = np.array([*(5 / (4 + relative)) ** 2, 1])
    assert result.weights["weight"].to_list() == pytest.approx([0.5] * 4 + list(inverse / inverse.sum()))
    assert pool(result, "score_weighted")[0] == pytest.approx(inverse[0] / inverse.sum())


def test_the_window_limits_what_the_weights_remember():
    near, far = ([0, 1, 2], [1, 0]), ([0, 1, 2], [0, 1])
    rounds, outcomes = [[near, far]] * 4, [0.5, 0.5, 1.5, 0]
    long, short = (pooled(rounds, outcomes, window=window).weights["weight"][-2] for window in ("expanding", 1))
    assert long > 0.5 > short


def test_coverage_counts_outcomes_inside_the_central_intervals():
    p, outcomes = [0.1, 0.4, 0.3, 0.2], np.random.default_rng(0).uniform(-1.5, 3.5, 60)
    result = pooled([[(EDGES, p)]] * 60, outcomes)
    board = result.scoreboard(Sample(first="2010"))
    assert board["n"].to_list() == [50] * 4
    for level in (50, 80, 90):
        low, high = stats.rv_histogram((p, EDGES), density=False).interval(level / 100)
        inside = ((low <= outcomes) & (outcomes <= high))[10:].mean()
        assert board[f"coverage_{level}"].to_list() == pytest.approx([inside] * 4)


def test_individuals_count_each_round_once_and_unknown_outcomes_are_not_scored():
    near, far = ([0, 1, 2], [1, 0]), ([0, 1, 2], [0, 1])
    result = pooled([[near, None, None], [far, far, far], [near, far, far]], [0.5, 0.5])
    row = result.scoreboard().filter(pool="individuals").row(0, named=True)
    assert (row["n"], row["rps"], row["empty_bin_share"]) == (2, 0.5, 0.5)
    assert result.pools["round"].n_unique() == 3


@pytest.mark.parametrize(
    "answer", [([0, 1, 2], [0, 0]), ([0, 1, 2], [2, -1]), ([0, 1, 1], [1, 1]), ([0, 2, 1, 3], [1] * 3)]
)
def test_unsound_bins_are_named(answer):
    with pytest.raises(AnalysisError, match=r"'forecaster_id': 'f1'.* overlap"):
        pooled([[([0, 1, 2], [1, 0]), answer]], [1])
