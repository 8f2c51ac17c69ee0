from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from sklearn.decomposition import PCA
from statsmodels.tsa.api import VAR

from forecrowd.analysis import CannotEstimate
from forecrowd.analysis.nowcast import Vintages, estimate, news, run_model
from forecrowd.analysis.nowcast.factor_model import smooth
from forecrowd.analysis.nowcast.steps import targets_at
from support.economy import DYNAMICS, Economy, day_in, states_by_statsmodels

ORIGIN = date(2010, 8, 15)  # B2 of 2010Q2 and N2 of 2010Q3; the newest month is June


@pytest.fixture(scope="module")
def economy():
    return Economy.simulated()


@pytest.fixture(scope="module")
def snapshot(economy):
    return economy.vintages().snapshot(ORIGIN)


def test_the_steps_of_a_second_quarter_are_those_of_table_1():
    second = 4 * 2010 + 1
    steps = [targets_at(date(2010, month, 15)).get(second) for month in range(2, 10)]
    assert steps == [None, "F3", "N1", "N2", "N3", "B1", "B2", None]


def test_a_snapshot_has_15_years_a_ragged_edge_and_no_target(economy, snapshot):
    assert (snapshot.first_month, len(snapshot.indicators)) == (12 * 1995 + 3, 186)
    assert np.isnan(snapshot.indicators).sum(axis=0).tolist() == [3, 3, 4] * 4
    np.testing.assert_allclose(snapshot.indicators[:181], economy.changes[63:244], atol=1e-9)
    assert abs(snapshot.indicators[182, 0] - economy.changes[245, 0]) > 1e-4  # a first release
    np.testing.assert_allclose(snapshot.growth[:60], economy.growth[21:81])
    assert np.isnan(snapshot.growth[60:]).all()  # although the first estimate of 2010Q2 is out


def test_transformations(economy):
    rows = economy.rows(0)
    names = {name: name for name in ("level", "difference", "log_difference", "double_log_difference")}
    vintages = Vintages(economy.rows(None), pl.concat(rows.with_columns(name=pl.lit(name)) for name in names), names)
    old, middle, new = rows.filter(pl.col("valid_to").is_null())["value"][[57, 60, 63]]
    expected = [new, new - middle, 100 * np.log(new / middle), 100 * np.log(new * old / middle**2)]
    assert vintages.snapshot(ORIGIN).indicators[0] == pytest.approx(expected)


def test_pseudo_real_time_has_the_same_gaps_and_the_final_values(economy, snapshot):
    pseudo = economy.vintages().snapshot(ORIGIN, is_pseudo=True).indicators
    assert (np.isnan(pseudo) == np.isnan(snapshot.indicators)).all()
    assert pseudo[182, 0] == pytest.approx(economy.changes[245, 0])


def test_the_smoother_agrees_with_statsmodels_for_all_42_specifications(snapshot):
    models = estimate(snapshot)
    observations = models.observations(snapshot)
    observations[np.random.default_rng(0).random(observations.shape) < 0.05] = np.nan
    assert len(models.specifications) == 42
    for item, states in zip(models.specifications, smooth(models.specifications, observations), strict=True):
        np.testing.assert_allclose(states, states_by_statsmodels(item, observations), rtol=0, atol=1e-8)
    # Monthly growth averages to the quarterly figure wherever that is known.
    known = ~np.isnan(observations[2::3, -1])
    np.testing.assert_allclose(states[:, -2].reshape(-1, 3).mean(axis=1)[known], observations[2::3, -1][known])


def test_the_estimates_against_libraries_and_equation_8(snapshot):
    """Two factors, two lags, one shock."""
    item = estimate(snapshot).specifications[4]
    balanced = snapshot.indicators[:182]
    standardised = (balanced - balanced.mean(axis=0)) / balanced.std(axis=0)
    components = PCA(2).fit(standardised).components_.T
    np.testing.assert_allclose(np.abs(item.loadings.T @ components), np.eye(2), atol=1e-9)
    factors = standardised @ item.loadings
    np.testing.assert_allclose(item.noise, (standardised - factors @ item.loadings.T).var(axis=0))
    dynamics = VAR(factors).fit(2, trend="n")
    growth = snapshot.growth[:60]
    bridge = sm.OLS(growth - growth.mean(), factors[:180].reshape(60, 3, 2).mean(axis=1)).fit()

    left, right, shocks = np.eye(6), np.zeros((6, 6)), np.zeros((6, 6))
    left[4, :2], left[5, 4] = -bridge.params, -1 / 3
    right[:2, :4], right[2:4, :2], right[5, 5] = np.hstack(dynamics.coefs), np.eye(2), 1
    directions, variances, _ = np.linalg.svd(dynamics.sigma_u_mle)
    shocks[:2, :2], shocks[4, 4] = variances[0] * np.outer(directions[:, 0], directions[:, 0]), 3 * bridge.ssr / 60
    inverse = np.linalg.inv(left)
    np.testing.assert_allclose(item.transition, inverse @ right, atol=1e-10)
    np.testing.assert_allclose(item.shocks, inverse @ shocks @ inverse.T, atol=1e-10)


def test_a_simulated_factor_model_is_recovered(economy, snapshot):
    models = estimate(snapshot)
    true_one = models.specifications[3]  # two factors, one lag, two shocks
    (states,) = smooth((true_one,), models.observations(snapshot))
    for factor in economy.factors[63:245].T:
        assert sm.OLS(factor, sm.add_constant(states[:182, :2])).fit().rsquared > 0.95
    roots = np.sort(np.abs(np.linalg.eigvals(true_one.transition[:2, :2])))
    assert roots == pytest.approx(np.sort(DYNAMICS.diagonal()), abs=0.1)
    vintages, errors = economy.vintages(), []
    for quarter in range(70, 95):
        known = vintages.snapshot(day_in(3 * quarter + 4, 15))
        models = estimate(known)
        alone = replace(models, specifications=models.specifications[3:4])
        errors.append([each.growth(known)[-2] - economy.expected_growth[quarter] for each in (alone, models)])
    # Of the 42, twelve have only one shock.
    assert (np.sqrt(np.mean(np.square(errors), axis=0)) < np.array([0.15, 0.3]) * np.std(economy.expected_growth)).all()


def test_a_release_for_a_quarters_last_month_moves_the_nowcast(snapshot):
    """A June that is in line with more growth raises the backcast of the second quarter."""
    sensitivity = [np.corrcoef(column[2:180:3], snapshot.growth[:60])[0, 1] for column in snapshot.indicators.T]
    stronger = snapshot.indicators.copy()
    stronger[182] += 2 * np.sign(sensitivity)
    assert run_model(replace(snapshot, indicators=stronger)).dfm[0] > run_model(snapshot).dfm[0] + 0.03


def test_extreme_months_count_at_once_and_are_then_left_out_of_estimation(economy):
    shocked = replace(economy, changes=economy.changes.copy(), growth=economy.growth.copy())
    for quarter, size in ((70, -40), (71, 35)):  # a collapse and a rebound, unlike the usual pattern
        shocked.changes[3 * quarter : 3 * quarter + 3] += size * np.linspace(0.5, 1.5, 12)
        shocked.growth[quarter] += size / 4
    calm, wild = economy.vintages(), shocked.vintages()
    during = day_in(3 * 70 + 4, 15)
    assert abs(run_model(wild.snapshot(during)).dfm[0] - run_model(calm.snapshot(during)).dfm[0]) > 1
    for month in (3 * 76, 3 * 85 + 1, 3 * 95 + 2):
        usual, later = (world.snapshot(day_in(month, 15)) for world in (calm, wild))
        assert [run_model(known).extreme_quarters for known in (usual, later)] == [[], ["2007Q3", "2007Q4"]]
        start = 12 * 2007 + 6 - usual.first_month
        usual.indicators[start : start + 6] = usual.growth[start // 3 : start // 3 + 2] = np.nan
        assert run_model(later).dfm == pytest.approx(run_model(usual).dfm, abs=0.02)  # as if they had not been


def test_short_discontinued_and_constant_indicators_are_left_out(snapshot):
    indicators = snapshot.indicators.copy()
    indicators[:120, 0], indicators[170:, 1], indicators[:, 2], indicators[:, 6:] = np.nan, np.nan, 0, np.nan
    run = run_model(replace(snapshot, indicators=indicators))
    assert (run.indicators, run.specifications) == (["x3", "x4", "x5"], 6)
    indicators[:, 3] = np.nan
    with pytest.raises(CannotEstimate, match="3 indicators"):
        run_model(replace(snapshot, indicators=indicators))


@pytest.mark.parametrize("month", [7, 8, 9])
def test_news_sums_to_the_change_and_finds_its_cause(economy, month):
    before, origin = date(2010, month - 1, 15), date(2010, month, 15)
    groups = {f"x{index}": "first" if index < 2 else "others" for index in range(12)}
    is_surprise = pl.col("name").is_in(["x0", "x1"]) & (pl.col("period_start") == date(2010, month - 2, 1))
    worlds = [
        economy.vintages(lambda rows, by=by: rows.with_columns(pl.col("value") * (1 + by * is_surprise)))
        for by in (0, 0.03)
    ]
    usual, surprised = (news(world, groups, before, origin) for world in worlds)
    totals = usual.group_by("step", maintain_order=True).agg(pl.first("previous_value") + pl.sum("contribution"))
    assert totals["previous_value"].to_list() == pytest.approx(run_model(worlds[0].snapshot(origin)).dfm, abs=1e-9)
    assert usual["previous_value"][0] == pytest.approx(run_model(worlds[0].snapshot(before)).dfm[month == 9])
    moved = dict(zip(usual["cause"][:5], (surprised["contribution"] - usual["contribution"]).abs(), strict=False))
    assert moved.pop("first") > 0.01 > max(moved.values()) == pytest.approx(0, abs=1e-9)
