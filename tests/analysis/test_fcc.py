import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from sklearn.linear_model import ElasticNetCV, LassoCV, RidgeCV
from sklearn.model_selection import KFold

from forecrowd.analysis import backtest
from support.panels import frames, last_round, simulated

EXACT = {"fit_intercept": False, "cv": KFold(5), "tol": 1e-12, "max_iter": 10**6}
LASSO_SHARES = [0.9, 0.7, 0.5, 0.3, 0.1]


def design(forecasts, traits):
    """The paper's z and x, for an unbalanced panel."""
    traits = np.where(np.isnan(forecasts)[..., None], np.nan, traits)
    centred = traits - np.nanmean(traits, axis=1, keepdims=True)
    return centred, np.nanmean(centred * forecasts[..., None], axis=1)


@pytest.fixture(params=[1, 2])
def case(request):
    """43 rounds in which two of five characteristics matter; the last round's x, and the window's X and y."""
    forecasts, _, traits = simulated(request.param, rounds=43, missing=0.3, traits=5)
    regressors, means = design(forecasts, traits)[1], np.nanmean(forecasts, axis=1)
    response = regressors @ [1, -0.6, 0, 0, 0] + np.random.default_rng(0).normal(0, 0.5, 43)
    return (forecasts, means + response, traits), means, regressors[-1], regressors[2:-1], response[2:-1]


def path(method, arrays):
    return backtest(*frames(*arrays), methods=[method]).coefficients.filter(round="r042")


def test_fcc_and_its_tests_agree_with_statsmodels(case):
    arrays, means, now, x, y = case
    fit, ours = sm.OLS(y, x).fit(), path("fcc", arrays)
    assert last_round("fcc", *arrays)[0]["value"] == pytest.approx(means[-1] + now @ fit.params)
    np.testing.assert_allclose(
        ours["coefficient", "t_statistic", "p_value"], np.transpose([fit.params, fit.tvalues, fit.pvalues])
    )
    assert ours["f_statistic", "f_p_value"].row(0) == pytest.approx((fit.fvalue, fit.f_pvalue))


@pytest.mark.parametrize(
    ("method", "model"),
    [
        ("fcc_lasso", lambda x: LassoCV(**EXACT)),
        ("fcc_lasso:folds=3", lambda x: LassoCV(**{**EXACT, "cv": KFold(3)})),
        ("fcc_enet", lambda x: ElasticNetCV(l1_ratio=LASSO_SHARES, **EXACT)),
        ("fcc_enet:ridge_share=0.8", lambda x: ElasticNetCV(l1_ratio=0.2, **EXACT)),
        (
            "fcc_ridge",
            lambda x: RidgeCV(
                np.linalg.norm(x, 2) ** 2 * np.logspace(2, -8, 100),
                fit_intercept=False,
                cv=KFold(5),
                scoring="neg_mean_squared_error",
            ),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_penalised_forms_agree_with_scikit_learn(case, method, model):
    arrays, _, _, x, y = case
    np.testing.assert_allclose(path(method, arrays)["coefficient"], model(x).fit(x, y).coef_, atol=1e-7)


def test_post_lasso_refits_what_the_lasso_keeps(case):
    arrays, _, _, x, y = case
    kept = LassoCV(**EXACT).fit(x, y).coef_ != 0
    fit, ours = sm.OLS(y, x[:, kept]).fit(), path("fcc_post_lasso", arrays)
    np.testing.assert_allclose(ours.filter(kept)["coefficient", "p_value"], np.transpose([fit.params, fit.pvalues]))
    assert ours.filter(~kept)["coefficient", "p_value"].rows() == [(0, None)] * (~kept).sum()


@pytest.mark.parametrize(
    ("method", "model"),
    [
        ("fcc_single", None),
        ("fcc_single_lasso", LassoCV(**EXACT)),
        ("fcc_single_enet", ElasticNetCV(l1_ratio=LASSO_SHARES, **EXACT)),
    ],
    ids=["all", "lasso", "enet"],
)
def test_single_characteristic_forms(case, method, model):
    arrays, means, now, x, y = case
    theta = np.array([sm.OLS(y, column).fit().params[0] for column in x.T])
    selected = model.fit(means[2:-1, None] + x * theta, means[2:-1] + y).coef_ != 0 if model else slice(None)
    assert last_round(method, *arrays)[0]["value"] == pytest.approx(np.mean((means[-1] + now * theta)[selected]))


def test_the_summary_counts_rounds_at_zero(case):
    result = backtest(*frames(*case[0]), methods=["fcc_lasso"], window=20)
    scored = result.coefficients.filter(pl.col("round") >= "r020", term="z4")["coefficient"]
    row = result.coefficient_summary().filter(term="z4").row(0, named=True)
    assert 0 < row["share_zero"] == (scored == 0).mean()
    assert (row["n"], row["share_significant"]) == (23, None)


def test_fcc_recovers_the_weights_that_made_the_outcomes():
    forecasts, _, traits = simulated()
    weights = (1 + design(forecasts, traits)[0] @ [0.5, -1, 0]) / 6
    np.testing.assert_allclose(last_round("fcc", forecasts, (weights * forecasts).sum(axis=1), traits)[1], weights[-1])


def test_a_characteristic_that_never_varied_in_the_window_gets_no_coefficient():
    forecasts, outcomes, traits = simulated()
    traits[:-1, :, 0] = 0.1
    without = last_round("fcc", forecasts, outcomes, traits[..., 1:])[0]["value"]
    assert last_round("fcc", forecasts, outcomes, traits)[0]["value"] == pytest.approx(without)


@pytest.mark.parametrize(
    ("options", "prepare"),
    [
        ("characteristics=z2+z0", lambda traits: traits[..., [0, 2]]),
        ("unit_variance=true", lambda traits: traits / traits.std(axis=1, keepdims=True)),
    ],
    ids=["subset", "unit variance"],
)
def test_options_equal_preparing_the_characteristics_by_hand(options, prepare):
    forecasts, outcomes, traits = simulated()
    expected = last_round("fcc", forecasts, outcomes, prepare(traits))[1]
    np.testing.assert_allclose(last_round(f"fcc:{options}", forecasts, outcomes, traits)[1], expected)


def test_characteristics_averaged_over_horizons():
    panels = [simulated(seed, missing=0.3 * bool(seed)) for seed in range(3)]
    parts = [[frame.with_columns(horizon=h) for frame in frames(*panel)] for h, panel in enumerate(panels)]
    result = backtest(*map(pl.concat, zip(*parts, strict=True)), methods=["fcc:horizons=0+1"], horizons=[0])
    (forecasts, outcomes, own), (answered, _, other), _ = panels
    averaged = np.where(np.isnan(answered)[..., None], own, (own + other) / 2)
    assert result.combined["value"][-1] == pytest.approx(last_round("fcc", forecasts, outcomes, averaged)[0]["value"])
