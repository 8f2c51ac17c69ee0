"""The two-factor model of their equation 9, and the entry and exit of section 3.2."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats

Panel = Literal["balanced", "unbalanced"]
EXPERIMENTS = {
    1: "equal weights that sum to one",
    2: "equal weights",
    3: "factor dynamics",
    4: "differing loadings",
    5: "differing precision",
    6: "two blocks of forecasters",
    7: "half are biased",
}
PANELS: tuple[Panel, ...] = ("balanced", "unbalanced")
FREQUENT_SHARE = 0.4
STAYING_IN, STAYING_OUT = (0.84, 0.69), (0.59, 0.97)  # of frequent and of infrequent forecasters


@dataclass(frozen=True, order=True)
class Design:
    panel: Panel
    experiment: int
    forecasters: int
    rounds: int  # to estimate on; one more is forecast


def paper_designs() -> list[Design]:
    sizes: dict[Panel, tuple[int, ...]] = {"balanced": (4, 10, 20), "unbalanced": (20,)}
    return [Design(panel, *rest) for panel in PANELS for rest in product(EXPERIMENTS, sizes[panel], (50, 100, 200))]


def draw(design: Design, replications: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Forecasts (B, N, T + 1), NaN where there is none, and outcomes (B, T + 1)."""
    count, length, experiment = design.forecasters, design.rounds + 1, design.experiment
    factors, variance = random.standard_normal((replications, 2, length)), 1.0
    if experiment == 3:
        variance = 1 / (1 - 0.9**2)
        factors[:, :, 0] *= np.sqrt(variance)
        for t in range(1, length):
            factors[:, :, t] += 0.9 * factors[:, :, t - 1]

    is_first_half = np.arange(count) < count // 2
    loadings = np.full((replications, count, 2), 0.5)
    if experiment == 4:
        loadings = random.random(loadings.shape)
    elif experiment == 6:  # the note to their table has loadings of 1; its figures and their text have one half
        loadings *= np.column_stack([is_first_half, ~is_first_half])

    # The noise makes the outcome's slope on one forecast 1; in the first experiment, its slope on their mean.
    noise = variance * (loadings - loadings**2).sum(axis=2) * (count if experiment == 1 else 1)
    if experiment == 5:
        noise = 1 / random.gamma(5, 5, noise.shape)
    forecasts = random.standard_normal((replications, count, length))
    forecasts *= np.sqrt(noise)[:, :, None]
    forecasts += loadings @ factors
    if experiment == 7:
        forecasts[:, is_first_half] += 0.5
    if design.panel == "unbalanced":
        forecasts[~_participation(forecasts.shape, random)] = np.nan
    return forecasts, factors.sum(axis=1) + random.standard_normal((replications, length))


def _participation(shape: tuple[int, ...], random: np.random.Generator) -> NDArray[np.bool_]:
    """Markov chains that start from their steady state. If nobody would answer a round, the first forecaster does."""
    kind = (np.arange(shape[1]) >= round(FREQUENT_SHARE * shape[1])).astype(int)
    staying, entering = np.take(STAYING_IN, kind), 1 - np.take(STAYING_OUT, kind)
    is_in, chance = np.empty(shape, dtype=bool), entering / (entering + 1 - staying)
    for t in range(shape[2]):
        is_in[:, :, t] = random.random(shape[:2]) < chance
        chance = np.where(is_in[:, :, t], staying, entering)
    is_in[:, 0] |= ~is_in.any(axis=1)
    return is_in
