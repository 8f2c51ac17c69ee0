"""What moved the model's nowcast between two origins."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from ..backtesting.information import Floats
from .factor_model import Specification, estimate, smooth
from .steps import quarter_label, targets_at
from .vintages import Vintages

GDP, REVISIONS, ESTIMATES = "GDP release", "revisions", "re-estimation"


def news(vintages: Vintages, groups: Mapping[str, str], before: date, origin: date) -> pl.DataFrame:
    """For each of the origin's targets: the model's value at `before`, and contributions that sum to the change.

    groups: each indicator's group. A group's contribution is the effect of its new values, as far as they differ
        from what the model expected. Revisions of earlier values, and new parameters, have a row each.
    """
    now, then = vintages.snapshot(origin), vintages.snapshot(before)
    models = estimate(now)
    # Last month's own window, carried on to this month's targets.
    previous = estimate(then).growth(then.extended_to(max(targets_at(origin))))[-2:]
    old, new = models.observations(vintages.snapshot(before, like=now)), models.observations(now)
    revised = np.where(np.isnan(old), np.nan, new)
    owners = np.array([*(groups[now.names[column]] for column in models.columns), GDP])
    names = list(dict.fromkeys(owners.tolist()))
    effects = np.mean([_effects(item, old, revised, new, owners, names) for item in models.specifications], axis=0)
    effects[-1] += models.mean_growth - previous
    rows = [
        (quarter_label(quarter), step, float(previous[index]), name, float(effect[index]))
        for index, (quarter, step) in enumerate(targets_at(origin).items())
        for name, effect in zip([*names, REVISIONS, ESTIMATES], effects, strict=True)
    ]
    return pl.DataFrame(rows, ["target_period", "step", "previous_value", "cause", "contribution"], orient="row")


def _effects(
    specification: Specification, old: Floats, revised: Floats, new: Floats, owners: np.ndarray, names: list[str]
) -> Floats:
    """(G + 2, 2): each group's news, the revisions, and the nowcast from the old data."""

    def states(observations: Floats) -> Floats:
        return next(smooth((specification,), observations))

    expected_states = states(revised)
    factors = expected_states[:, : specification.loadings.shape[1]]
    expected = np.column_stack([factors @ specification.loadings.T, expected_states[:, -1]])
    # Releases that were just as expected would change nothing, and the smoother is linear in the surprises.
    unsurprising = np.where(np.isnan(revised) & ~np.isnan(new), expected, revised)
    base, from_old = expected_states[-4::3, -1], states(old)[-4::3, -1]
    by_group = [states(np.where(owners == name, new, unsurprising))[-4::3, -1] - base for name in names]
    return np.array([*by_group, base - from_old, from_old])
