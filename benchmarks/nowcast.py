"""The factor model against statsmodels' general smoother, and the history of US nowcasts. warehouse.py runs these."""

from datetime import date
from pathlib import Path

import numpy as np
from measure import FORECROWD, cost_of, report, seconds

from forecrowd.analysis.nowcast import estimate
from forecrowd.warehouse.marts.nowcast_inputs import read_nowcast_inputs
from forecrowd.warehouse.storage.database import reading
from support.economy import states_by_statsmodels


def one_month(db: Path) -> None:
    """Both sides estimate the parameters in the same way, and are timed with that."""
    with reading(db) as connection:
        snapshot = read_nowcast_inputs(connection, "US").vintages.snapshot(date(2013, 11, 15))

    def ours() -> np.ndarray:
        return estimate(snapshot).growth(snapshot)

    def theirs() -> np.ndarray:
        models = estimate(snapshot)
        observations = models.observations(snapshot)
        states = [states_by_statsmodels(item, observations) for item in models.specifications]
        return models.mean_growth + np.mean([each[2::3, -1] for each in states], axis=0)

    np.testing.assert_allclose(ours(), theirs(), rtol=0, atol=1e-8)
    slow, fast = np.min([(seconds(theirs), seconds(ours, repeats=5)) for _ in range(5)], axis=0)
    report(
        f"42 models by statsmodels ({1000 * slow:.0f} ms) over ours ({1000 * fast:.0f} ms)",
        f"{slow / fast:.1f}x",
        "10x",
    )


def history(db: Path) -> None:
    command = (FORECROWD, "nowcast", "--from", "1999Q4", "--to", "2013Q4", "--db", db)
    first, again = cost_of(*command), cost_of(*command)
    report("The US nowcasts of 1999-2013", f"{first.seconds:.1f} s, {first.gigabytes:.2f} GB", "120 s or less")
    report("The same again, with every month stored", f"{again.seconds:.1f} s")
