"""Conrad and Hartmann's design on the real surveys, against a separate NumPy computation and the paper."""

import polars as pl
import pytest

from forecrowd.analysis import Sample
from forecrowd.warehouse import connect
from support import query

PAPER = {"variables": ["HICP", "RGDP"], "horizons": [4], "sample": Sample(rounds="1999Q1..2016Q1")}


def slopes(db, **options):
    found = connect(db).bias("ecb_spf", show="gap", **PAPER, **options)
    assert found["n"].unique().to_list() == [69]
    return {(variable, terms): slope for variable, terms, slope in found["variable", "terms", "coefficient"].rows()}


def test_one_year_inflation_in_2010q1(real_db):
    found = query(
        real_db,
        "select count, mean, histograms, histogram_mean, uncertainty from density_consensus "
        "join consensus using (survey, variable, target_kind, horizon, round) "
        "where variable = 'HICP' and target_kind = 'rolling' and horizon = 4 and round = '2010Q1'",
    )
    assert found.row(0) == pytest.approx((53, 1.3751, 43, 1.4097, 0.4068), abs=5e-5)


def test_the_gap_on_uncertainty_and_disagreement(real_db):
    found = slopes(real_db)
    order = [(variable, terms) for variable in ("RGDP", "HICP") for terms in ("uncertainty", "disagreement")]
    assert [found[key] for key in order] == pytest.approx([-0.107, 0.051, -0.020, -0.056], abs=5e-4)
    # The paper's table 4 is near the standardised skewness, and its table 6 the plain third moment.
    assert (found["HICP", "skewness"], found["RGDP", "third_moment"]) == pytest.approx((0.23, 1.18), abs=0.015)


def test_the_other_midpoint_turns_both_slopes_positive(real_db):
    found = slopes(real_db, midpoint_shift=0.05)
    assert min(found["RGDP", "uncertainty"], found["HICP", "uncertainty"]) > 0


def test_the_known_faults_are_all_flagged(real_db):
    counts = query(real_db, "select survey, fault, count(*) from density_moments where fault is not null group by all")
    counts = {(survey, fault): count for survey, fault, count in counts.rows()}
    assert [counts["ecb_spf", fault] for fault in ("empty", "inexact_total", "negative_bins")] == [18, 2, 2]
    assert [counts["us_spf", fault] for fault in ("empty", "missing_bins")] == [8, 1]
    doubtful = query(real_db, "select distinct round from density_moments where fault = 'uncertain_target' order by 1")
    assert doubtful["round"].to_list() == ["1985Q1", "1986Q1"]


def test_a_us_point_forecast_grows_from_last_year_as_it_was_then_known(real_db):
    where = "survey = 'us_spf' and target_kind = 'calendar_year' and round = '2010Q1' and horizon = 3"
    last_year = query(
        real_db, "select avg(value) from as_of('2010-02-15') where series = 'ROUTPUT' and period like '2009Q_'"
    ).item()
    found = query(
        real_db,
        f"select point_forecast, value from (from density_moments where {where} and variable = 'RGDP') "
        f"join (from responses where {where} and question = 'RGDP') using (forecaster_id)",
    )
    assert found.height > 30
    assert found["point_forecast"].to_list() == pytest.approx((100 * (found["value"] / last_year - 1)).to_list())


def test_pools_through_every_change_of_bins(real_db):
    result = connect(real_db).densities(variables=["RGDP"], horizons=[3, 4])
    totals = result.pools.group_by("survey", "horizon", "round", "pool").agg(pl.sum("probability"))["probability"]
    assert (totals.min(), totals.max(), result.pools["probability"].min()) == pytest.approx((1, 1, 0))
    # Both scores are convex, so in every round the linear pool does at least as well as the average respondent.
    rounds = result.scores.group_by("survey", "horizon", "round").agg(
        pl.col("crps", "rps").filter(pl.col("pool").is_null()).mean()
        - pl.col("crps", "rps").filter(pool="linear").first()
    )
    assert rounds.height > 170
    assert rounds["crps", "rps"].min_horizontal().min() > -1e-9
