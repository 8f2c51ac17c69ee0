"""Choosing among methods by their own real-time records (Genre et al. 2010, section 4)."""

from functools import cache

import numpy as np

from ..backtesting.information import Information
from ..backtesting.method import Combination, Method, Rounds
from ..errors import CannotEstimate, OptionError
from ..numerics.regression import require_rounds

# The 31 specifications of their table 2. The mean is always a candidate too.
GENRE = (
    *(f"recent_best:rounds={rounds}" for rounds in (1, 4)),
    *("trimmed_mean", "median"),
    *(f"recursive_performance:discount={discount}" for discount in (1, 0.95, 0.85)),
    *(f"rolling_performance:rounds={rounds}" for rounds in (1, 4, 8)),
    *("bias_adjusted_mean", "projection_on_mean"),
    *(f"principal_components:components={count}" for count in (1, 2, 3)),
    *(
        f"cluster_least_squares:clusters={count},form={form}"
        for count in (2, 3)
        for form in ("no_intercept", "intercept", "sum_to_one", "bounded")
    ),
    *(
        f"cluster_shrinkage:clusters={count},kappa={kappa},intercept={intercept}"
        for intercept in ("false", "true")
        for kappa in (4, 6)
        for count in (2, 3)
    ),
)


def meta_selection(information: Information, *, candidates: str = "genre", min_rounds: Rounds = 8) -> Combination:
    """Whichever candidate method has had the lowest squared errors in real time."""
    attempts = [method.attempt(information) for method in _candidates(candidates)]
    made = information.memory.setdefault((meta_selection, candidates), {})
    made[information.current.position] = np.array([attempt.value for attempt in attempts])
    window = information.window
    require_rounds(len(window), min_rounds)
    errors = window.outcomes[:, None] - np.array([made[past.position] for past in window.rounds])
    losses = np.hypot.reduce(errors, axis=0, initial=0)  # their roots, which cannot overflow
    noise = 1e-10 * np.linalg.norm(window.outcomes)
    chosen = attempts[np.argmax(losses <= losses.min() + noise)]
    if chosen.fallback_reason:
        raise CannotEstimate(f"the best candidate fell back: {chosen.fallback_reason}")
    return chosen.combination


@cache
def _candidates(names: str) -> list[Method]:
    from . import resolve_methods

    methods = resolve_methods(GENRE if names == "genre" else names.split("+"))
    for method in methods:
        if method.function is meta_selection or method.needs_releases or method.needs_characteristics:
            raise OptionError(
                f"meta_selection cannot have {method.name} as a candidate. Name methods that need only the "
                "forecasts and their outcomes, joined by +."
            )
    return methods
