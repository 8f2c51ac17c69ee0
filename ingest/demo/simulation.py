"""The demo's economy and its forecasters. Time is counted in quarters, as 4 × year + quarter − 1."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

LAST_ROUND = 4 * 2024 + 3
QUARTERS_BEFORE = 12  # of history before the first round
QUARTERS_AFTER = 8  # that the last round looks ahead
HORIZONS = 8
EXIT_CHANCE, SKIP_CHANCE = 0.025, 0.12


@dataclass(frozen=True)
class Process:
    """A quarterly rate that reverts to its mean."""

    mean: float
    persistence: float
    shock: float

    def draw(self, random: np.random.Generator, length: int) -> Floats:
        path = np.full(length, self.mean)
        for t, shock in enumerate(random.normal(0, self.shock, length - 1), 1):
            path[t] += self.persistence * (path[t - 1] - self.mean) + shock
        return path


# Annualised growth, the unemployment rate, annualised inflation, and the bill rate.
PROCESSES = {
    "RGDP": Process(2.5, 0.45, 1.8),
    "UNEMP": Process(6.0, 0.92, 0.3),
    "CPI": Process(2.4, 0.55, 1.2),
    "TBILL": Process(4.0, 0.9, 0.35),
}


@dataclass(frozen=True)
class Response:
    round: int
    forecaster: int
    industry: int
    rates: dict[str, Floats]  # per variable, for the round's own quarter and the following ones

    def histogram(self, point: float, quarters_left: int, edges: Floats) -> Floats:
        """Whole per cent in each bin. Each forecaster has their own confidence, and shades their point forecast."""
        confidence, asymmetry = np.random.default_rng(self.forecaster).uniform((0.7, -0.2), (1.3, 0.8))
        spread = confidence * (0.3 + 0.15 * quarters_left) * (1 + 0.3 * np.sin(self.round / 5))
        belief = NormalDist(point - asymmetry / 2 * spread**2, spread)
        return np.diff([round(100 * belief.cdf(edge)) for edge in edges], prepend=0, append=100)


@dataclass(frozen=True)
class World:
    first_quarter: int
    rounds: range
    published: dict[str, Floats]  # per variable, (quarters, rounds + 1): the rate as each vintage shows it
    responses: list[Response]


def simulate(seed: int, rounds: int, panel_size: int) -> World:
    random = np.random.default_rng(seed)
    first_round = LAST_ROUND - rounds + 1
    length = QUARTERS_BEFORE + rounds + QUARTERS_AFTER
    truth = {name: process.draw(random, length) for name, process in PROCESSES.items()}
    published = {name: _publish(random, name, path, rounds) for name, path in truth.items()}

    # Each seat is held by one forecaster at a time; a newcomer with their own skill takes a vacated seat.
    ids, last_id = np.zeros(panel_size, dtype=int), 0
    industry, noise, bias = np.zeros(panel_size, dtype=int), np.zeros(panel_size), np.zeros(panel_size)
    responses = []
    for index in range(rounds):
        for seat in np.flatnonzero((ids == 0) | (random.random(panel_size) < EXIT_CHANCE)):
            last_id += 1
            ids[seat], industry[seat] = last_id, random.integers(1, 4)
            noise[seat], bias[seat] = random.lognormal(-0.7, 0.5), random.normal(0, 0.25)
        now = QUARTERS_BEFORE + index
        shared = {name: _shared_view(random, PROCESSES[name], path, now) for name, path in truth.items()}
        for seat in np.flatnonzero(random.random(panel_size) >= SKIP_CHANCE):
            rates = {
                name: view + PROCESSES[name].shock * (bias[seat] + noise[seat] * random.normal(size=HORIZONS))
                for name, view in shared.items()
            }
            responses.append(Response(first_round + index, int(ids[seat]), int(industry[seat]), rates))
    return World(first_round - QUARTERS_BEFORE, range(first_round, LAST_ROUND + 1), published, responses)


def _shared_view(random: np.random.Generator, process: Process, path: Floats, now: int) -> Floats:
    """What everyone infers from a noisy reading of the current quarter, at horizons 0 and up."""
    expected = process.persistence * (path[now - 1] - process.mean)
    reading = path[now] - process.mean + random.normal(0, process.shock)
    return process.mean + (expected + reading) / 2 * process.persistence ** np.arange(HORIZONS)


def _publish(random: np.random.Generator, name: str, path: Floats, rounds: int) -> Floats:
    """A quarter appears in the next quarter's vintage with an error, which two revisions remove."""
    quarters = QUARTERS_BEFORE + rounds
    age = (QUARTERS_BEFORE + np.arange(rounds + 1))[None, :] - np.arange(quarters)[:, None]
    error = random.normal(0, 0 if name == "TBILL" else 0.3 * PROCESSES[name].shock, quarters)
    remaining = np.select([age < 1, age == 1, age <= 4], [np.nan, 1, 0.5], 0)
    return path[:quarters, None] + error[:, None] * remaining
