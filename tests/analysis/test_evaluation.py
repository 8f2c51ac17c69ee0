from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS, SPA
from scipy import fft, stats

from forecrowd.analysis import AnalysisError, Sample, backtest
from forecrowd.analysis.evaluation.significance import mincer_zarnowitz, superior_ability
from forecrowd.analysis.numerics import resampling
from support.panels import frames, simulated


def alone(index):
    def method(information):
        return information.forecasts[index]

    method.__name__ = f"f{index}"
    return method


@pytest.fixture(scope="module")
def case():
    """Six forecasters scored as methods on 100 rounds, each outcome known six rounds later."""
    forecasts, outcomes, _ = simulated(rounds=110)
    result = backtest(*frames(forecasts, outcomes, delay=7), methods=[alone(index) for index in range(6)], window=10)
    values = np.column_stack([forecasts, forecasts.mean(axis=1)])[10:]
    return result, result.scoreboard(classic=True).sort("method"), values, outcomes[10:]


def test_diebold_mariano_by_its_formula(case):
    _, scores, values, outcomes = case
    gaps = (outcomes - values[:, 3]) ** 2 - (outcomes - values[:, 6]) ** 2
    centred, n, h = gaps - gaps.mean(), 100, 7
    variance = (centred @ centred + 2 * sum((1 - k / h) * centred[k:] @ centred[:-k] for k in range(1, h))) / n**2
    statistic = gaps.mean() / np.sqrt(variance) * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    row = scores.row(3, named=True)
    assert row["overlap"] == 6
    assert (row["dm_statistic"], row["dm_p_value"]) == pytest.approx((statistic, 2 * stats.t.sf(abs(statistic), n - 1)))
    assert scores["dm_p_value"][6] is None


def test_mincer_zarnowitz_agrees_with_statsmodels_and_a_cosine_transform(case):
    _, scores, values, outcomes = case
    design = sm.add_constant(values[:, 1])
    fit, terms = sm.OLS(outcomes, design).fit(), 7
    projected = (
        fft.dct(design * (outcomes - values[:, 1])[:, None], axis=0, norm="ortho")[1 : terms + 1]
        @ fit.normalized_cov_params
    )
    wald = fit.wald_test("const = 0, x1 = 1", cov_p=100 * projected.T @ projected / terms, use_f=False, scalar=True)
    expected = (*fit.params, stats.f.sf(wald.statistic * (terms - 1) / terms / 2, 2, terms - 1))
    assert scores["mz_alpha", "mz_beta", "mz_p_value"].row(1) == pytest.approx(expected)


def test_overlapping_errors_of_optimal_forecasts_are_seldom_rejected_and_biased_ones_are():
    random, p_values = np.random.default_rng(0), []
    for _ in range(400):
        forecasts = np.convolve(random.normal(size=119), 0.8 ** np.arange(20), "valid")
        outcomes = forecasts + np.convolve(random.normal(size=103), np.full(4, 0.5), "valid")
        p_values.append([mincer_zarnowitz(outcomes + bias, forecasts, 3)[2] for bias in (0, 1)])
    optimal, biased = np.mean(np.array(p_values) < 0.05, axis=0)
    assert 0.02 < optimal < 0.08
    assert biased > 0.6


def test_the_joint_tests_agree_with_arch_and_are_seeded(case):
    result, scores, values, outcomes = case
    losses = (outcomes[:, None] - values) ** 2
    confidence = MCS(losses, 0.05, 1000, 7, seed=0)
    white = SPA(losses[:, 6], losses[:, :6], 7, 1000, studentize=False, seed=0)
    hansen = SPA(losses[:, 6], losses[:, :6][:, losses[:, :6].sum(axis=0) < 2 * losses[:, 6].sum()], 7, 1000, seed=0)
    for test in (confidence, white, hansen):
        test.compute()
    assert scores["in_mcs"].arg_true().to_list() == confidence.included
    assert not scores["in_mcs"][5]
    np.testing.assert_allclose(scores["mcs_p_value"], confidence.pvalues.sort_index()["Pvalue"])
    assert scores["reality_check_p_value", "spa_p_value"].row(0) == (
        white.pvalues["upper"],
        hansen.pvalues["consistent"],
    )
    assert result.scoreboard(seed=1, classic=True)["spa_p_value"][0] != scores["spa_p_value"][0]


def test_a_method_with_one_vast_error_hides_no_others_gain():
    errors, noise = np.random.default_rng(0).normal(size=(2, 130))
    of_mean, better = (errors + 0.7 * noise) ** 2, errors**2
    wild = (errors + noise) ** 2 + 1000 * (np.arange(130) == 60)
    assert superior_ability(of_mean, np.column_stack([better, wild]), 0, 0)[1] < 0.01


def test_a_copy_of_a_method_changes_no_test(case):
    forecasts, outcomes, _ = simulated(rounds=110)
    given = frames(forecasts, outcomes)
    once = backtest(*given, methods=["median", "sic"]).scoreboard()
    twice = backtest(*given, methods=["median", "sic", "trimmed_mean:trim=0.5", "trimmed_mean:trim=0"]).scoreboard()
    assert twice.filter(~pl.col("method").str.contains("trim")).equals(once)
    assert twice["mcs_p_value"].n_unique() == once["mcs_p_value"].n_unique()


def test_ratios_and_cumulative_losses(case):
    result, scores, values, outcomes = case
    own, of_mean = outcomes - values[:, 0], outcomes - values[:, 6]
    expected = np.sqrt(np.mean(own**2) / np.mean(of_mean**2)), np.abs(own).mean() / np.abs(of_mean).mean()
    assert scores["relative_rmse", "relative_mae"].row(0) == pytest.approx(expected)
    running = result.cumulative_losses().filter(method="f0")["cumulative_loss_difference"]
    np.testing.assert_allclose(running, np.cumsum(own**2 - of_mean**2))


@pytest.mark.parametrize(
    ("sample", "targets"),
    [
        (Sample(), "07 08 09 10 11 12"),
        (Sample("2020Q2", "2020-08"), "04 05 06 07 08"),
        (Sample("2020", exclude=["2020Q1", "2020-05..2020q3"]), "04 10 11 12"),
        (Sample(exclude_rounds="2019Q4"), "07 08 09"),
    ],
    ids=str,
)
def test_samples(sample, targets):
    months = pl.DataFrame({"month": range(1, 13)}).select(
        round=pl.format("2019-{}", pl.col("month").cast(str).str.zfill(2)),
        target_period=pl.format("2020-{}", pl.col("month").cast(str).str.zfill(2)),
        information_date=pl.date(2019, "month", 1),
        known_date=date(2019, 1, 1) + timedelta(999),
        forecaster_id=pl.lit("a"),
        value=1,
    )
    scored = backtest(months, months, methods=["mean"]).cumulative_losses(sample)
    assert " ".join(scored["target_period"].str.slice(5)) == targets


def test_bad_samples(case):
    with pytest.raises(AnalysisError, match="ends before it begins"):
        Sample("2021", "2020Q4")
    with pytest.raises(AnalysisError, match='period "2020Q5"'):
        Sample(exclude=["2020Q5"])
    with pytest.raises(AnalysisError, match="written like 2020"):
        case[0].scoreboard(Sample(last="2020"))


@pytest.mark.parametrize(("rounds", "block", "seed"), [(8, 2, 0), (9, 4, 1), (31, 3, 2), (60, 8, 3)])
def test_each_bootstrap_test_gives_archs_p_values(rounds, block, seed):
    """With heavy tails, and a method that differs from the first in one round only."""
    losses = np.random.default_rng(seed).standard_t(3, (rounds, 5)) ** 2 * [1, 0.7, 1, 4, 1]
    losses[1:, 4] = losses[1:, 0]
    theirs = [
        MCS(losses, 0.05, 200, block, seed=seed),
        *(SPA(losses[:, 0], losses[:, 1:], block, 200, studentize=flag, seed=seed) for flag in (False, True)),
    ]
    for test in theirs:
        test.compute()
    positions, gains = resampling.resamples(rounds, block, 200, seed), losses[:, :1] - losses[:, 1:]
    expected = theirs[0].pvalues.sort_index()["Pvalue"]
    # A resample that ties with the sample exactly is counted or not as rounding has it.
    np.testing.assert_allclose(resampling.confidence_set_p_values(losses, positions), expected, atol=0.0051)
    assert resampling.reality_check(gains, positions) == theirs[1].pvalues["upper"]
    assert resampling.superior_predictive_ability(gains, positions, block) == theirs[2].pvalues["consistent"]
