"""Methods that regress the outcome on individual forecasts."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, Information, panel_of
from ..backtesting.method import Between, Combination, Rounds
from ..errors import CannotEstimate
from ..numerics import penalised
from ..numerics.regression import Form, differences, regression_weights, require_rounds
from .balancing import among, filled
from .fcc import Folds

UnboundedForm = Literal["intercept", "no_intercept", "sum_to_one"]
Kappa = Annotated[float, Between(0)]
EM_ITERATIONS = 200
_EM_BLOCK = 32  # series smoothed together


def granger_ramanathan(
    information: Information, *, form: UnboundedForm = "intercept", min_rounds: Rounds = 10
) -> Combination:
    """Least-squares weights for those with an unbroken recent record, on their largest common sample."""
    is_chosen, _, weights, intercept = _fit(information.window.forecasts, information.window.outcomes, form, min_rounds)
    return among(is_chosen, weights, intercept)


def shrinkage(
    information: Information, *, kappa: Kappa = 0.25, form: UnboundedForm = "no_intercept", min_rounds: Rounds = 10
) -> Combination:
    """Granger-Ramanathan weights, shrunk toward equal ones."""
    is_chosen, rounds, weights, intercept = _fit(
        information.window.forecasts, information.window.outcomes, form, min_rounds
    )
    return among(is_chosen, *shrunk(weights, intercept, kappa, rounds - 1))


def em_backfill(information: Information, *, form: UnboundedForm = "intercept", min_rounds: Rounds = 10) -> Combination:
    """Granger-Ramanathan weights after filling each forecaster's gaps from a local-level model."""
    window = information.window
    require_rounds(len(window), min_rounds)
    # Forecasts are known even where their outcomes are not, so every gap has an answer after it.
    start = window.rounds[0].position
    panel = panel_of([*information.earlier_rounds[start:], information.current], window.respondents)
    panel = backfilled(panel, min_rounds)
    is_chosen, _, weights, intercept = _fit(panel[window.positions - start], window.outcomes, form, min_rounds)
    return among(is_chosen, weights, intercept)


def pelasso(information: Information, *, forecasters: Annotated[int, Between(1)] = 9, folds: Folds = 5) -> Combination:
    """A lasso selects among the most frequent forecasters, and a second one shrinks them to equal weights."""
    window = information.window
    panel, counts = window.derived(filled), window.answered.sum(axis=0)
    # Ties go to the more recent answers, then to the smaller errors, and never to the forecaster's name.
    recency = np.arange(len(window)) @ window.answered
    loss = np.sum((window.outcomes[:, None] - panel) ** 2, axis=0)
    frequent = np.lexsort((information.forecasts, loss, -recency, -counts))[
        : min(forecasters, int(np.count_nonzero(counts)))
    ]
    survivors = frequent[penalised.lasso(panel[:, frequent], window.outcomes, folds) != 0]
    if not len(survivors):
        raise CannotEstimate("no forecaster was selected")
    average = panel[:, survivors].mean(axis=1)
    weights = np.zeros(len(counts))
    weights[survivors] = 1 / len(survivors) + penalised.lasso(
        panel[:, survivors], differences(window.outcomes, average), folds
    )
    return Combination(weights)


def backfilled(panel: Floats, min_rounds: int) -> Floats:
    """(T, N) forecasts, with the gaps filled in each career of enough answers. All have one in the last round."""
    from ..numerics.kernels import local_levels

    is_given, filled = ~np.isnan(panel), panel.copy()
    is_gap = ~is_given & np.logical_or.accumulate(is_given)
    (columns,) = np.nonzero(is_gap.any(axis=0) & (is_given.sum(axis=0) >= min_rounds))
    careers, answers = panel[:, columns], is_given[:, columns]
    latest = np.maximum.accumulate(np.where(answers, np.arange(len(panel))[:, None], 0))
    levels = np.take_along_axis(careers, latest, axis=0)  # the answer carried on: right for one that never moved
    spreads = np.nansum(np.diff(levels, axis=0) ** 2, axis=0) / (answers.sum(axis=0) - 1) / 3
    (moving,) = np.nonzero(spreads)
    for block in np.split(moving, range(_EM_BLOCK, len(moving), _EM_BLOCK)):
        levels[:, block] = local_levels(careers.take(block, axis=1), spreads[block], spreads[block], EM_ITERATIONS)
    filled[:, columns] = np.where(is_gap[:, columns], levels, careers)
    return filled


def shrunk(weights: Floats, intercept: float, kappa: float, rounds: int) -> tuple[Floats, float]:
    """Stock and Watson's ψ w + (1 - ψ) / N."""
    share = float(psi(kappa, len(weights), rounds))
    return share * weights + (1 - share) / len(weights), share * intercept


def psi(kappa: float, count: Floats | int, rounds: Floats | int) -> Floats:
    """max(0, 1 - κ N / (rounds - N - 1))"""
    spare = rounds - count - 1
    return np.where(spare > 0, np.maximum(0, 1 - kappa * count / np.maximum(spare, 1)), kappa == 0)


def _fit(panel: Floats, outcomes: Floats, form: Form, min_rounds: int) -> tuple[NDArray[np.bool_], int, Floats, float]:
    """Who is in the regression, on how many rounds, and their weights and the intercept."""
    require_rounds(len(outcomes), min_rounds)
    is_missing = np.isnan(panel)
    is_chosen = ~is_missing[-1]
    if np.count_nonzero(is_missing):
        is_chosen = is_missing[-min_rounds:].sum(axis=0) == 0
        if not is_chosen.any():
            raise CannotEstimate(f"no respondent answered all of the latest {min_rounds} rounds")
        is_common = ~is_missing[:, is_chosen].any(axis=1)
        panel, outcomes = panel[is_common][:, is_chosen], outcomes[is_common]
    try:
        fitted = regression_weights(panel, outcomes, form)
    except CannotEstimate:
        raise CannotEstimate("the common sample has no more rounds than there are weights") from None
    return is_chosen, len(outcomes), *fitted
