import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import lars_path
from statsmodels.tsa.statespace.structural import UnobservedComponents

from forecrowd.analysis.numerics.kernels import elastic_net_path, local_levels


def test_the_lasso_path_agrees_with_least_angle_regression():
    random = np.random.default_rng(0)
    x = (random.normal(size=(40, 16)) + 3 * random.normal(size=(40, 1))) * np.logspace(-1, 1, 16)
    y = x[:, :4].sum(axis=1) + random.normal(size=40)
    penalties, _, expected = lars_path(x, y, method="lasso")
    penalties = np.ascontiguousarray(penalties)
    np.testing.assert_allclose(
        elastic_net_path(x.T @ x / 40, y @ x / 40, penalties, 0 * penalties), expected.T, atol=1e-7
    )


@given(seed=st.integers(0, 10**6), rows=st.integers(4, 40), ridge=st.sampled_from([0, 0, 1.0]), copies=st.booleans())
def test_the_path_is_optimal_also_with_copied_columns_and_few_rows(seed, rows, ridge, copies):
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, 16)) * 10 ** random.uniform(-2, 2, 16)
    if copies:
        x[:, 1], x[:, 2], x[:, 3] = x[:, 0], 0, x[:, 4] + x[:, 5]
    gram, moments = x.T @ x / rows, random.normal(size=rows) @ x / rows
    l1 = np.abs(moments).max() * np.logspace(0, -3, 100)
    path = elastic_net_path(gram, moments, l1, ridge * l1)
    pull = (moments - path @ gram) / l1[:, None] - ridge * path  # Karush, Kuhn and Tucker's conditions
    assert np.abs(pull).max() < 1 + 1e-5
    np.testing.assert_allclose(pull[path != 0], np.sign(path[path != 0]), atol=1e-5)


def test_the_local_level_model_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    values = np.cumsum(random.normal(0, 0.7, (120, 2)), axis=0) + random.normal(size=(120, 2))
    values[[5, 6, 7, 40, 90, 91]], values[:30, 1] = np.nan, np.nan
    given, (noise, drift) = local_levels(values, np.full(2, 2.0), np.full(2, 0.3), 0), np.ones((2, 2))
    local_levels(values, noise, drift, 1000)
    for column, start in enumerate((0, 30)):
        model = UnobservedComponents(values[start:, column], "local level", use_exact_diffuse=True)
        np.testing.assert_allclose(given[start:, column], model.smooth([2.0, 0.3]).smoothed_state[0])
        assert (noise[column], drift[column]) == pytest.approx(model.fit(disp=False).params, rel=2e-3)
