"""A monthly price index, released on the 15th, and a quarterly survey that knows the quarter before."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from forecrowd.analysis.live import (
    Arithmetic,
    Copy,
    Round,
    Series,
    Target,
    Variable,
    live_forecasts,
    record,
    usual_days,
)
from forecrowd.analysis.live.inputs import first_day, period_label
from forecrowd.analysis.nowcast.revisions import Revisions

FIRST, MONTHS = 12 * 1990, 360
RANDOM = np.random.default_rng(0)
PRICES = 100 * np.exp(np.cumsum(RANDOM.normal(0.002, 0.003, MONTHS)))
NOISE = RANDOM.normal(0, 1, MONTHS)
GROWTH, LEVEL = Arithmetic(3, 3, 3, 4), Arithmetic(3, 3)
JANUARY = 12 * 2015 - FIRST


def out_on(month):
    return first_day(FIRST + month + 1).replace(day=15)


def growth(prices, month):
    return 100 * ((prices[month : month + 3].mean() / prices[month - 3 : month].mean()) ** 4 - 1)


def variable(values=PRICES, rule=GROWTH, change=lambda rows: rows, means=None):
    rows = [(first_day(FIRST + m), out_on(m), None, value) for m, value in enumerate(values) if not np.isnan(value)]
    schema = {**dict.fromkeys(["period_start", "valid_from", "valid_to"], pl.Date), "value": pl.Float64}
    series = Series("own:x", 1, Revisions.of(change(pl.DataFrame(rows, schema, orient="row"))), rule is GROWTH)

    def target(horizon, month):
        outcome = growth(PRICES, month) if rule is GROWTH else values[month : month + 3].mean()
        mean = outcome + NOISE[month - horizon] if means is None else means
        start = FIRST + month
        return Target("rolling", horizon, period_label(start, 3), start, start + 3, mean, outcome, out_on(month + 2))

    rounds = [
        Round(
            period_label(FIRST + m, 3), FIRST + m, out_on(m - 1), out_on(m - 1), [target(h, m + 3 * h) for h in (0, 1)]
        )
        for m in range(120, MONTHS - 6, 3)
    ]
    return Variable("s", "x", "rolling", rounds, [Copy(series, {"rolling": rule})])


def only_round(item):
    """That of January 2015, so that no later one takes its place."""
    return replace(item, rounds=[round for round in item.rounds if round.label == "2015Q1"])


def on(item, day):
    found = live_forecasts(only_round(item), [day])
    return found.table().row(0, named=True), found.news.filter(horizon=0)


def test_with_nothing_newer_it_is_the_mean_and_with_every_month_out_their_arithmetic():
    row, news = on(variable(), date(2015, 2, 14))
    assert (row["live"], row["status"], row["age_days"], news.height) == (row["mean"], "nothing newer", 30, 0)
    row, news = on(variable(), date(2015, 4, 15))
    assert (row["status"], row["lower_80"]) == ("out", None)
    assert row["live"] == pytest.approx(growth(PRICES, JANUARY), abs=1e-10)
    assert news["period"].to_list() == ["2015-01", "2015-02", "2015-03"]
    assert news["change"].to_list() == pytest.approx(100 * np.diff(np.log(PRICES[JANUARY - 1 : JANUARY + 3])))


def test_a_random_walk_worked_out_on_paper():
    """It stands at 5, and the survey says 5 for both quarters. January comes in at 6.

    The means are g = (3, 2, 1, 0, 0, 0) / 3 and h = (3, 3, 3, 3, 2, 1) / 3 in the months' changes, with noise of 20
    times their variances. So the first moves by 1, less what the two measurements pull back.
    """
    values = np.r_[np.full(JANUARY - 10, np.nan), np.full(10, 5.0), 6, np.full(MONTHS - JANUARY - 1, np.nan)]
    row, news = on(variable(values, LEVEL, means=5.0), date(2015, 2, 20))
    means = np.array([[3, 2, 1, 0, 0, 0], [3, 3, 3, 3, 2, 1]]) / 3
    rest = means[:, 1:] @ means[:, 1:].T
    assert row["live"] == pytest.approx(
        6 - rest[0] @ np.linalg.solve(rest + 20 * np.diag((means**2).sum(axis=1)), [1, 1])
    )
    assert (row["data_only"], news["surprise"].item()) == pytest.approx((6, 1))


def rebased(rows, day=date(2015, 3, 1), factor=0.5):
    is_open = pl.col("valid_from") < day
    later = rows.with_columns(pl.col("value") * factor, valid_from=pl.max_horizontal("valid_from", day))
    return pl.concat([rows.filter(is_open).with_columns(valid_to=day), later])


def test_a_rebasing_changes_nothing_and_a_revision_is_named():
    plain, day = on(variable(), date(2015, 3, 20))[0], date(2015, 3, 20)
    row, news = on(variable(change=rebased), day)
    assert row["live"] == pytest.approx(plain["live"], abs=1e-8)
    assert "revisions" not in news["series"]

    factor = 1 + 0.01 * (pl.col("period_start") == date(2014, 10, 1))
    row, news = on(variable(change=lambda rows: rebased(rows, factor=factor)), day)
    assert news.filter(series="revisions")["contribution"].item() == pytest.approx(-4 / 3, abs=0.06)
    assert news["contribution"].sum() == pytest.approx(row["live"] - row["mean"], abs=1e-12)


def test_a_month_that_is_never_published_is_bridged():
    values, bridged = PRICES.copy(), PRICES.copy()
    values[JANUARY], bridged[JANUARY] = np.nan, np.sqrt(PRICES[JANUARY - 1] * PRICES[JANUARY + 1])
    row, news = on(variable(values), date(2015, 4, 20))
    assert row["live"] == pytest.approx(growth(bridged, JANUARY))
    assert news["period"].to_list() == ["2015-02", "2015-03"]


def test_a_month_like_april_2020_is_not_carried_into_later_years():
    values = PRICES.copy()
    values[JANUARY - 9 :] *= 1.5
    shocked, calm = (on(variable(prices), date(2015, 2, 20))[0] for prices in (values, PRICES))
    assert shocked["data_only"] == pytest.approx(calm["data_only"], abs=0.5)


def test_neither_the_value_nor_an_interval_goes_below_the_limit():
    values = np.abs(PRICES - PRICES[JANUARY]) + 1e-3
    found = live_forecasts(replace(variable(values, LEVEL, means=0.01), lowest=0), [date(2015, 2, 20)])
    assert found.forecasts.select(pl.min_horizontal("value", "lower_90").min()).item() == 0
    assert "lower limit" in found.news["series"]


def daily(name, values, last):
    days = pl.date_range(first_day(FIRST), last, eager=True)
    rows = pl.DataFrame({"period_start": days, "valid_from": days, "value": values[: len(days)]})
    return Series(name, 0, Revisions.of(rows.with_columns(valid_to=pl.lit(None, pl.Date))))


def test_an_indicator_that_has_stopped_gives_way_to_one_that_goes_on():
    """The series is the monthly average of one daily price. Another follows that closely, and jumps by 50 in March."""
    days, random = pl.date_range(first_day(FIRST), date(2019, 12, 31), eager=True), np.random.default_rng(1)
    exact = np.cumsum(random.normal(size=len(days)))
    rough = exact + random.normal(size=len(days)) + 50 * (days >= date(2015, 3, 1)).to_numpy()
    months = pl.DataFrame({"day": days, "x": exact}).group_by_dynamic("day", every="1mo").agg(pl.mean("x"))
    item, day = variable(months["x"].to_numpy(), LEVEL), date(2015, 3, 31)
    going, stopped = daily("rough", rough, day), daily("exact", exact, date(2014, 12, 31))
    row, news = on(replace(item, indicators=[stopped, going]), day)
    assert row == on(replace(item, indicators=[going]), day)[0]
    assert news.filter(series="rough", period="2015-03")["contribution"].item() == pytest.approx(50 / 3, rel=0.3)
    assert "exact" in on(replace(item, indicators=[daily("exact", exact, date(2015, 2, 20)), going]), day)[1]["series"]


def test_a_history_sums_up_beats_both_its_sources_and_has_honest_intervals():
    item = variable()
    found = live_forecasts(item, usual_days(item.rounds, "rolling"))
    moves = found.news.group_by("as_of", "horizon").agg(pl.sum("contribution"))
    rows = found.table().join(moves, on=["as_of", "horizon"], how="left").fill_null(0)
    assert (rows["live"] - rows["mean"] - rows["contribution"]).abs().max() < 1e-12
    scores = record(found.forecasts).filter(horizon=0)
    assert scores["day"].to_list() == ["round", "month 1", "month 2", "month 3"]
    assert scores["over_mean"][0] == 1
    assert scores["over_mean"][3] < 0.3
    assert scores["over_data_only"].max() < 1
    assert scores["width_80"][1] > scores["width_80"][2] > scores["width_80"][3]
    assert scores["coverage_80"].mean() == pytest.approx(0.8, abs=0.06)


def test_a_turbulent_decade_that_the_panel_foresaw_does_not_widen_the_interval():
    """The panel's errors are NOISE in both, and on the round's day they are those of `live` too."""
    calm = np.random.default_rng(2).normal(size=MONTHS)
    widths = []
    for values in (calm, calm * np.where(np.arange(MONTHS) > JANUARY - 120, 10, 1)):
        row = live_forecasts(variable(values, LEVEL), [date(2015, 1, 15)]).table().row(0, named=True)
        widths.append(row["upper_80"] - row["lower_80"])
    assert widths[1] == pytest.approx(widths[0])
    assert widths[0] == pytest.approx(2 * 1.28, rel=0.25)
