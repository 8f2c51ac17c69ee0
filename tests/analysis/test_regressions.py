import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold
from statsmodels.tsa.statespace.structural import UnobservedComponents

from support.panels import last_round, simulated


def fitted(x, y, form):
    """Weights and intercept, by other means than the product's."""
    if form == "intercept":
        intercept, *weights = sm.OLS(y, sm.add_constant(x)).fit().params
        return np.array(weights), intercept
    if form == "no_intercept":
        return sm.OLS(y, x).fit().params, 0
    if form == "sum_to_one":
        return sm.GLM(y, x).fit_constrained((np.ones((1, x.shape[1])), [1])).params, 0
    start = np.full(x.shape[1], 0.5)
    return minimize(lambda w: np.mean((y - x @ w) ** 2), start, bounds=[(0, 1)] * len(start), tol=1e-14).x, 0


@pytest.fixture
def ragged():
    """Forecaster 0 missed a recent round, 1 came late, and 2 missed an early one."""
    forecasts, outcomes, _ = simulated(rounds=41, people=5)
    forecasts[35, 0] = forecasts[:8, 1] = forecasts[12, 2] = np.nan
    return forecasts, outcomes, [t for t in range(8, 40) if t != 12]


@pytest.mark.parametrize("form", ["intercept", "no_intercept", "sum_to_one"])
def test_granger_ramanathan_on_the_largest_common_sample(ragged, form):
    forecasts, outcomes, common = ragged
    weights, intercept = fitted(forecasts[common, 1:], outcomes[common], form)
    row, ours = last_round(f"granger_ramanathan:form={form},panel=latest", forecasts, outcomes)
    np.testing.assert_allclose([*ours, row["intercept"]], [0, *weights, intercept], atol=1e-9)


@pytest.mark.parametrize(
    ("method", "psi"), [(f"shrinkage:kappa={kappa},panel=latest", max(1 - 4 * kappa / 25, 0)) for kappa in (0.25, 1, 9)]
)
def test_shrinkage(ragged, method, psi):
    """Four forecasters share 31 rounds, so ψ = 1 - 4κ / 25."""
    forecasts, outcomes, common = ragged
    weights, _ = fitted(forecasts[common, 1:], outcomes[common], "no_intercept")
    np.testing.assert_allclose(last_round(method, forecasts, outcomes)[1], [0, *psi * weights + (1 - psi) / 4])


def test_more_forecasters_than_common_rounds_is_a_fallback():
    row, _ = last_round("granger_ramanathan:panel=paper", *simulated(rounds=15, people=14)[:2])
    assert "no more rounds than there are weights" in row["fallback_reason"]


def test_any_ten_rounds_in_a_row_qualify_and_the_common_sample_carries_one_for_every_four(ragged):
    forecasts, outcomes, common = ragged
    common = [t for t in common if t != 35]
    weights, _ = fitted(forecasts[common], outcomes[common], "intercept")
    np.testing.assert_allclose(last_round("granger_ramanathan:panel=paper", forecasts, outcomes)[1], weights)

    forecasts[:24, 1] = np.nan  # with this one too, five would share 15 rounds
    common = [t for t in range(40) if t not in (12, 35)]
    weights, _ = fitted(forecasts[common][:, [0, 2, 3, 4]], outcomes[common], "intercept")
    np.testing.assert_allclose(last_round("granger_ramanathan", forecasts, outcomes)[1], np.insert(weights, 1, 0))


def test_em_backfill_regresses_on_the_smoothed_panel():
    random = np.random.default_rng(3)
    outcomes = np.cumsum(random.normal(size=61))
    forecasts = outcomes[:, None] + random.normal(size=(61, 3))
    forecasts[[10, 11, 55], 0] = forecasts[59, 1] = forecasts[:5, 2] = np.nan
    full = forecasts.copy()
    for series in full.T[:2]:
        model = UnobservedComponents(series.copy(), "local level", use_exact_diffuse=True)
        series[np.isnan(series)] = model.fit(disp=False).smoothed_state[0][np.isnan(series)]
    weights, intercept = fitted(full[5:-1], outcomes[5:-1], "intercept")
    row, ours = last_round("em_backfill", forecasts, outcomes, window="expanding")
    np.testing.assert_allclose([*ours, row["intercept"]], [*weights, intercept], atol=1e-3)


def test_pelasso_is_two_lassos_on_the_nine_most_frequent():
    forecasts, outcomes, _ = simulated(rounds=41, people=12)
    forecasts[:3, [0, 5, 11]] = np.nan
    outcomes += 0.8 * (forecasts[:, 1] - 2)
    lasso = LassoCV(fit_intercept=False, cv=KFold(5), tol=1e-12, max_iter=10**6)
    frequent = np.array([1, 2, 3, 4, 6, 7, 8, 9, 10])
    kept = frequent[lasso.fit(forecasts[:-1, frequent], outcomes[:-1]).coef_ != 0]
    expected = np.zeros(12)
    expected[kept] = (
        1 / len(kept) + lasso.fit(forecasts[:-1, kept], (outcomes - forecasts[:, kept].mean(axis=1))[:-1]).coef_
    )
    assert 1 < len(kept) < 9
    np.testing.assert_allclose(last_round("pelasso", forecasts, outcomes)[1], expected, atol=1e-7)


@pytest.mark.parametrize("components", [1, 3])
def test_principal_components_agree_with_scikit_learn(components):
    forecasts, outcomes, _ = simulated(rounds=41)
    factors = TruncatedSVD(components, algorithm="arpack", random_state=0).fit(forecasts[:-1]).transform(forecasts)
    expected = sm.OLS(outcomes[:-1], factors[:-1]).fit().predict(factors[-1])[0]
    row, _ = last_round(f"principal_components:components={components}", forecasts, outcomes)
    assert row["value"] == pytest.approx(expected)


def schools(sizes):
    """Forecasters in schools of unequal size; the schools' means by scikit-learn's k-means; the outcomes."""
    random = np.random.default_rng(0)
    views = 2 + random.normal(size=(41, len(sizes)))
    forecasts = (views.repeat(sizes, axis=1) + random.normal(0, 0.2, (41, sum(sizes))))[
        :, random.permutation(sum(sizes))
    ]
    labels = KMeans(len(sizes), n_init=10, random_state=0).fit_predict(forecasts[:-1].T)
    means = np.transpose([forecasts[:, labels == label].mean(axis=1) for label in range(len(sizes))])
    return forecasts, means, 1.3 * views[:, 0] - 0.2 * views[:, 1] + random.normal(0, 0.3, 41)


@pytest.mark.parametrize("sizes", [(2, 7), (3, 4, 6)])
@pytest.mark.parametrize("form", ["intercept", "no_intercept", "sum_to_one", "bounded"])
def test_cluster_least_squares(sizes, form):
    forecasts, means, outcomes = schools(sizes)
    weights, intercept = fitted(means[:-1], outcomes[:-1], form)
    row, _ = last_round(f"cluster_least_squares:clusters={len(sizes)},form={form}", forecasts, outcomes)
    assert row["value"] == pytest.approx(intercept + weights @ means[-1], abs=1e-5)


def test_cluster_shrinkage():
    forecasts, means, outcomes = schools((2, 7))
    weights, intercept = fitted(means[:-1], outcomes[:-1], "intercept")
    psi = 1 - 4 * 2 / (40 - 0 - 2 - 1)
    expected = psi * (intercept + weights @ means[-1]) + (1 - psi) * means[-1].mean()
    assert last_round("cluster_shrinkage", forecasts, outcomes)[0]["value"] == pytest.approx(expected)


def test_clusters_are_of_the_accurate_and_the_inaccurate_not_of_optimists_and_pessimists():
    random = np.random.default_rng(0)
    outcomes = random.normal(size=41)
    forecasts = outcomes[:, None] + [0.9, 1, 2.9, 3, -3] + random.normal(0, 0.05, (41, 5))
    for basis, groups in (("squared_errors", [0, 0, 1, 1, 1]), ("forecasts", [0, 0, 0, 0, 1])):
        weights = last_round(f"cluster_least_squares:on={basis}", forecasts, outcomes)[1]
        assert (~np.isclose(weights, weights[0])).tolist() == groups


def test_centred_components_have_an_intercept():
    forecasts, outcomes, _ = simulated(rounds=41)
    factors = sm.add_constant(PCA(2).fit(forecasts[:-1]).transform(forecasts))
    row, _ = last_round("principal_components:components=2,centred=true", forecasts, outcomes)
    assert row["value"] == pytest.approx(sm.OLS(outcomes[:-1], factors[:-1]).fit().predict(factors[-1])[0])
