"""Methods that regress the outcome on individual forecasts."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, History, Information, Integers, panel_of
from ..backtesting.method import Between, Combination, Rounds
from ..errors import CannotEstimate
from ..numerics import penalised
from ..numerics.regression import Form, differences, regression_weights, require_rounds
from .balancing import among, filled
from .fcc import Folds

UnboundedForm = Literal["intercept", "no_intercept", "sum_to_one"]
Panel = Literal["carried", "paper", "latest"]
ROUNDS_PER_FORECASTER = 4  # of the common sample, in a panel that is `carried`
FEWEST_COMMON = 10  # rounds, as in the paper's section 4
Kappa = Annotated[float, Between(0)]
EM_ITERATIONS = 200
_EM_BLOCK = 32  # series smoothed together


def granger_ramanathan(
    information: Information, *, form: UnboundedForm = "intercept", min_rounds: Rounds = 10, panel: Panel = "carried"
) -> Combination:
    """Least-squares weights for those with an unbroken record, on their largest common sample."""
    window = information.window
    is_chosen, _, weights, intercept = _fit(window, window.forecasts, information.forecasts, form, min_rounds, panel)
    return among(is_chosen, weights, intercept)


def shrinkage(
    information: Information,
    *,
    kappa: Kappa = 0.25,
    form: UnboundedForm = "no_intercept",
    min_rounds: Rounds = 10,
    panel: Panel = "carried",
) -> Combination:
    """Granger-Ramanathan weights, shrunk toward equal ones."""
    window = information.window
    is_chosen, rounds, weights, intercept = _fit(
        window, window.forecasts, information.forecasts, form, min_rounds, panel
    )
    return among(is_chosen, *shrunk(weights, intercept, kappa, rounds - 1))


def em_backfill(
    information: Information, *, form: UnboundedForm = "intercept", min_rounds: Rounds = 10, panel: Panel = "carried"
) -> Combination:
    """Granger-Ramanathan weights after filling each forecaster's gaps from a local-level model."""
    window = information.window
    require_rounds(len(window), min_rounds)
    # Forecasts are known even where their outcomes are not, so every gap has an answer after it.
    start = window.rounds[0].position
    given = panel_of([*information.earlier_rounds[start:], information.current], window.respondents)
    forecasts = backfilled(given, min_rounds)[window.positions - start]
    is_chosen, _, weights, intercept = _fit(window, forecasts, information.forecasts, form, min_rounds, panel)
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


def has_unbroken_run(is_given: NDArray[np.bool_], length: int) -> NDArray[np.bool_]:
    """Along the last axis."""
    so_far = np.cumsum(is_given, axis=-1)
    return (so_far[..., length - 1] == length) | (so_far[..., length:] - so_far[..., :-length] == length).any(axis=-1)


def _fit(
    window: History, forecasts: Floats, current: Floats, form: Form, min_rounds: int, panel: Panel
) -> tuple[NDArray[np.bool_], int, Floats, float]:
    """Who is in the regression, on how many rounds, and their weights and the intercept."""
    require_rounds(len(window), min_rounds)
    outcomes, is_given = window.outcomes, ~np.isnan(forecasts)
    is_chosen = is_given[-1]
    if not is_given.all() or (panel == "carried" and ROUNDS_PER_FORECASTER * len(current) > len(outcomes)):
        is_chosen = (
            is_given[-min_rounds:].all(axis=0) if panel == "latest" else has_unbroken_run(is_given.T, min_rounds)
        )
        if not is_chosen.any():
            raise CannotEstimate(f"no respondent has answered {min_rounds} rounds in a row")
        if panel == "carried":
            # Ties go to the more recent answers, then to the smaller errors, and never to the forecaster's name.
            losses = np.nansum((outcomes[:, None] - forecasts) ** 2, axis=0)
            recency, answered = np.arange(len(outcomes)) @ window.answered, window.answered.sum(axis=0)
            order = np.lexsort((current, np.round(losses / (losses.max() or 1), 9), -recency, -answered))
            is_chosen = _carried(is_given, order[np.take(is_chosen, order)], min_rounds)
        is_common = is_given[:, is_chosen].all(axis=1)
        if np.count_nonzero(is_common) < min(FEWEST_COMMON, min_rounds):
            raise CannotEstimate(f"the common sample has fewer than {min(FEWEST_COMMON, min_rounds)} rounds")
        forecasts, outcomes = forecasts[is_common][:, is_chosen], outcomes[is_common]
    try:
        fitted = regression_weights(forecasts, outcomes, form)
    except CannotEstimate:
        raise CannotEstimate("the common sample has no more rounds than there are weights") from None
    return is_chosen, len(outcomes), *fitted


def _carried(is_given: NDArray[np.bool_], order: Integers, min_rounds: int) -> NDArray[np.bool_]:
    """Each joins in turn, if the rounds common to all who have joined are then still enough."""
    is_chosen, is_common = np.arange(is_given.shape[1]) == order[0], is_given[:, order[0]]
    for candidate in order[1:]:
        needed = max(ROUNDS_PER_FORECASTER * (int(np.count_nonzero(is_chosen)) + 1), min_rounds)
        if needed > np.count_nonzero(is_common):
            break
        if np.count_nonzero(shared := is_common & is_given[:, candidate]) >= needed:
            is_chosen[candidate], is_common = True, shared
    return is_chosen
