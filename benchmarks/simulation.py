"""The batched Monte Carlo against a loop over its replications, and its memory."""

import tempfile
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from measure import FORECROWD, cost_of, heading, report, seconds

from forecrowd.analysis.simulation import Design, draw, paper_designs
from forecrowd.analysis.simulation.batched import combine
from forecrowd.analysis.simulation.replications import batch_size

LOOPED = 60


def by_statsmodels(forecasts: np.ndarray, outcomes: np.ndarray) -> dict[str, float]:
    """The eleven methods on one balanced panel, as one would write them from the paper."""
    past, now = forecasts.T[:-1], forecasts.T[-1]
    (length, count), means = past.shape, past.mean(axis=1)
    line = sm.OLS(outcomes, sm.add_constant(means)).fit()
    combined = {"EW": now.mean(), "BAM": line.predict([1, now.mean()])[0]}
    is_better = line.ssr * length ** (2 / length) < np.sum((outcomes - means) ** 2)
    combined["SIC"] = combined["BAM" if is_better else "EW"]
    combined["GR1"] = sm.OLS(outcomes, sm.add_constant(past)).fit().predict([1, *now])[0]
    combined["GR2"] = sm.OLS(outcomes, past).fit().predict(now)[0]
    constrained = sm.OLS(outcomes - past[:, 0], past[:, 1:] - past[:, :1]).fit()
    combined["GR3"] = now[0] + constrained.predict(now[1:] - now[0])[0]
    for name, kappa in (("S1", 0.25), ("S2", 1)):
        share = max(0, 1 - kappa * count / (length - count - 2))
        combined[name] = share * combined["GR2"] + (1 - share) * now.mean()
    losses = (outcomes[:, None] - past) ** 2
    wins = (losses[:, :, None] < losses[:, None]).sum(axis=0) + np.eye(count)
    values, vectors = np.linalg.eig(wins / wins.T)
    combined["Odds"] = np.average(now, weights=vectors[:, values.real.argmax()].real)
    combined["Previous best"] = now[losses.mean(axis=0).argmin()]
    combined["Inverse MSE"] = np.average(now, weights=1 / losses.mean(axis=0))
    return combined


def microseconds(design: Design) -> np.ndarray:
    """A replication's, in the loop and batched. The batch is as the product makes it, and the loop does part of it."""
    forecasts, outcomes = draw(design, batch_size(design), np.random.default_rng(0))

    def loop() -> list[dict[str, float]]:
        return [by_statsmodels(forecasts[index], outcomes[index, :-1]) for index in range(LOOPED)]

    def batched() -> dict[str, np.ndarray]:
        return combine(forecasts, outcomes[:, :-1])

    theirs = loop()
    for name, values in batched().items():
        np.testing.assert_allclose(values[:LOOPED], [each[name] for each in theirs], atol=1e-7, err_msg=name)
    fastest = np.min([(seconds(loop), seconds(batched, repeats=10)) for _ in range(8)], axis=0)
    return 1e6 * fastest / [LOOPED, len(outcomes)]


def speed() -> None:
    designs = [design for design in paper_designs() if (design.panel, design.experiment) == ("balanced", 2)]
    times = np.array(list(map(microseconds, designs)))
    for what, (slow, fast), target in (
        ("The paper's nine sizes", times.mean(axis=0), "50x"),
        ("  N=4, T=50", times[0], ""),
        ("  N=20, T=200", times[-1], ""),
    ):
        report(f"{what}: statsmodels ({slow:.0f} µs) over ours ({fast:.1f})", f"{slow / fast:.0f}x", target)


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        design = ("--experiment", 2, "--panel", "balanced", "--forecasters", 10, "--length", 100, "--jobs", 1)
        few, many = (
            cost_of(FORECROWD, "simulate", *design, "--replications", count, "--db", Path(folder, "none.duckdb"))
            for count in (10_000, 500_000)
        )
    report(
        f"Memory for 500,000 replications ({many.gigabytes:.2f} GB) over 10,000",
        f"{many.gigabytes / few.gigabytes:.2f}x",
        "1x",
    )


if __name__ == "__main__":
    heading("Simulation")
    speed()
    memory()
