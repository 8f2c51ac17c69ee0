"""Adding a million forecasts from a CSV file and backtesting them with fcc, against a tenth of that."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from measure import FORECROWD, Cost, cost_of, heading, report, seconds

from forecrowd.ingest.survey import File, Submission

MONTHS = [f"{2000 + index // 12}-{index % 12 + 1:02}" for index in range(250)]


def panel_of(forecasters: int) -> pl.DataFrame:
    """250 monthly rounds, two variables and two horizons."""
    panel = pl.DataFrame({"round": MONTHS})
    for name, values in (("forecaster", range(forecasters)), ("variable", ["a", "b"]), ("horizon", [0, 1])):
        panel = panel.join(pl.DataFrame({name: values}), how="cross")
    return panel.with_columns(value=np.random.default_rng(0).normal(size=panel.height).round(2))


def inference_share() -> float:
    """What working out the layout and the summary add to reading a million rows by a stored map."""
    new = Submission("big", File("panel.csv", panel_of(1000).write_csv().encode()))
    stored = replace(new, whole_map=new.read().map)
    return seconds(new.read, 5) / seconds(stored.read, 5) - 1


def cost(forecasters: int) -> Cost:
    random = np.random.default_rng(1)
    outcomes = pl.DataFrame(
        {"series": np.repeat(["a", "b"], 250), "period": MONTHS * 2, "value": random.normal(size=500)}
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        panel_of(forecasters).write_csv(folder / "panel.csv")
        outcomes.write_csv(folder / "outcomes.csv")
        shared = ("--survey", "big", "--db", folder / "big.duckdb")
        steps = [
            cost_of(FORECROWD, "add", folder / "panel.csv", "--outcomes", folder / "outcomes.csv", *shared),
            cost_of(FORECROWD, "backtest", "--method", "fcc", *shared),
        ]
    return Cost(sum(step.seconds for step in steps), max(step.gigabytes for step in steps))


if __name__ == "__main__":
    heading("An added survey")
    small, large = cost(100), cost(1000)
    report("A million rows: add, then backtest fcc", f"{large.seconds:.0f} s, {large.gigabytes:.2f} GB", "under 3 GB")
    report(f"  over a tenth of them ({small.seconds:.0f} s)", f"{large.seconds / small.seconds:.1f}x", "12x or less")
    report("Working out their layout, over reading them", f"{inference_share():+.0%}", "under 10%")
