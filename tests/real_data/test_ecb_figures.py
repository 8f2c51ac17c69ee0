from datetime import datetime

import polars as pl
import pytest

from support import query
from support.characteristics import assert_characteristics_match

ECB = "survey = 'ecb_spf'"


def test_rows_with_a_point_forecast(real_db):
    counts = dict(query(real_db, f"select variable, count(*) from forecasts where {ECB} group by all").rows())
    assert [counts[name] for name in ("HICP", "CORE", "RGDP", "UNEMP")] == [30_845, 8_164, 30_832, 28_053]


def test_the_published_means_to_their_last_digit(data, real_db):
    theirs = pl.read_csv(data / "published/ecb_spf_means.csv", infer_schema=False)
    ours = query(real_db, f"select round, variable, target_period as target, mean from consensus where {ECB}")
    both = theirs.with_columns(pl.col("variable").replace("UNEM", "UNEMP")).join(
        ours, on=["round", "variable", "target"]
    )
    assert both.height == 35
    for published, mean in both.select("published_mean", "mean").rows():
        assert mean == pytest.approx(float(published), abs=0.5 * 10 ** -min(len(published.partition(".")[2]), 9))


def test_faulty_histograms_are_kept_as_reported(real_db):
    sums = query(
        real_db,
        f"select sum(probability) as total, min(probability) as least from density_forecasts where {ECB} "
        "group by variable, round, target_period, forecaster_id",
    )
    assert (sums["total"] == 0).sum() == 18
    assert ((sums["total"] != 0) & ((sums["total"] - 1).abs() > 0.01)).sum() == 2
    assert (sums["least"] < 0).sum() == 2


def test_bin_midpoints_give_the_reference_moments(real_db):
    moments = query(
        real_db,
        f"""
        with histograms as (
            select sum(probability * midpoint) / sum(probability) as mean,
                sum(probability * midpoint ** 2) / sum(probability) - mean ** 2 as variance
            from density_forecasts
            where {ECB} and round = '2010Q1' and variable = 'HICP' and target_kind = 'rolling' and horizon = 4
            group by forecaster_id
        )
        select count(*), avg(mean), avg(variance) from histograms
        """,
    )
    assert moments.row(0) == pytest.approx((43, 1.4097, 0.4068), abs=5e-5)


def test_no_round_is_dated_before_the_ecb_published_it(data, real_db):
    calendar = (data / "extra/samples/ecb_spf_calendar.csv").read_text().splitlines()[1:]
    published = {line[:6]: datetime.strptime(line.split(",")[3], "%d/%m/%Y").date() for line in calendar}
    ours = query(real_db, f"select round, information_date, last_day(round_start) from survey_rounds where {ECB}")
    ours = ours.filter(pl.col("round").is_in(list(published))).rows()
    assert [day for _, day, _ in ours] == [max(published[round], month_end) for round, _, month_end in ours]
    assert (len(ours), sum(day > month_end for _, day, month_end in ours)) == (106, 66)


def test_rolling_targets(real_db):
    targets = query(
        real_db,
        f"select variable, horizon, target_period from consensus where {ECB} and round = '2000Q1' "
        "and target_kind = 'rolling' and horizon <> 8 order by all",
    )
    assert targets.rows() == [
        ("HICP", 4, "2000-12"),
        ("HICP", 20, "2004-12"),
        ("RGDP", 4, "2000Q3"),
        ("RGDP", 20, "2004Q3"),
        ("UNEMP", 4, "2000-12"),
        ("UNEMP", 20, "2004-12"),
    ]


def test_one_year_gdp_errors_as_in_genre_et_al(real_db):
    summary = query(
        real_db,
        f"select avg(mean), avg(outcome - mean), sqrt(avg((outcome - mean) ** 2)) from consensus where {ECB} "
        "and variable = 'RGDP' and target_kind = 'rolling' and horizon = 4 and target_period <= '2009Q3'",
    )
    assert summary.row(0) == pytest.approx((1.92, -0.63, 1.55), abs=0.005)


def test_calendar_years_get_calendar_year_outcomes(real_db):
    outcomes = query(real_db, f"select variable, value from targets where {ECB} and target_period = '2022'")
    assert dict(outcomes.rows()) == pytest.approx({"HICP": 8.4, "RGDP": 3.5, "UNEMP": 6.7}, abs=0.15)  # Eurostat's


def test_characteristics_follow_their_definitions(real_db):
    assert_characteristics_match(real_db, "ecb_spf", "HICP", ["CORE", "RGDP", "UNEMP"], 4)
