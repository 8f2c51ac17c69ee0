"""Methods that first reduce the balanced panel to a few series: principal components or clusters."""

from typing import Annotated

import numpy as np

from ..backtesting.information import Floats, History, Information
from ..backtesting.method import Between, Combination
from ..errors import CannotEstimate
from ..numerics.regression import RANK_TOLERANCE, Form, least_squares, regression_weights
from .balancing import among, balanced
from .regressions import Kappa, shrunk

Count = Annotated[int, Between(1, 1000)]
_LLOYD_STEPS = 100


def principal_components(information: Information, *, components: Count = 1) -> Combination:
    """A regression of the outcome on the panel's first principal components."""
    window = information.window
    panel, is_regular = balanced(window)
    loadings = window.derived(_loadings)[:, :components]
    if loadings.shape[1] < components:
        raise CannotEstimate(f"the panel has fewer than {components} components")
    return among(is_regular, loadings @ least_squares(panel @ loadings, window.outcomes))


def cluster_least_squares(information: Information, *, clusters: Count = 2, form: Form = "intercept") -> Combination:
    """Least-squares weights on the means of k-means clusters of forecasters."""
    window = information.window
    weights, intercept = window.derived(_fit_clusters, clusters, form)
    return among(balanced(window)[1], window.derived(_averaging, clusters) @ weights, intercept)


def cluster_shrinkage(
    information: Information, *, clusters: Count = 2, kappa: Kappa = 4, intercept: bool = True
) -> Combination:
    """The clusters' least-squares weights, shrunk toward equal ones."""
    window = information.window
    fitted = window.derived(_fit_clusters, clusters, "intercept" if intercept else "no_intercept")
    weights, constant = shrunk(*fitted, kappa, len(window) - information.horizon)
    return among(balanced(window)[1], window.derived(_averaging, clusters) @ weights, constant)


def _loadings(window: History) -> Floats:
    """(N, P). The panel is not centred, as equation 2.2 has no intercept."""
    _, singular, directions = np.linalg.svd(balanced(window)[0], full_matrices=False)
    return directions[singular > RANK_TOLERANCE * singular[0]].T


def _fit_clusters(window: History, clusters: int, form: Form) -> tuple[Floats, float]:
    return regression_weights(balanced(window)[0] @ window.derived(_averaging, clusters), window.outcomes, form)


def _averaging(window: History, clusters: int) -> Floats:
    """(N, C): the matrix that turns the regulars' forecasts into their clusters' means.

    k-means starts from Ward's clustering. Unlike a random start, that gives the same clusters in whatever
    order the forecasters come.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.cluster.vq import vq
    from scipy.spatial.distance import pdist

    panel = balanced(window)[0]
    panel = np.round(panel / (np.abs(panel).max() or 1), 12)  # so that rounding noise breaks no tie
    order = np.lexsort(panel)
    points = np.ascontiguousarray(panel.T[order])
    labels = fcluster(linkage(pdist(points), "ward"), clusters, "maxclust") - 1 if len(points) > 1 else np.zeros(1)
    for _ in range(_LLOYD_STEPS):
        members = labels[:, None] == np.arange(clusters)
        if not members.any(axis=0).all():
            raise CannotEstimate(f"the regular respondents do not form {clusters} clusters")
        averaging = members / members.sum(axis=0)
        before, labels = labels, vq(points, averaging.T @ points, check_finite=False)[0]
        if np.array_equal(before, labels):
            break
    return averaging[np.argsort(order)]
