"""What `run` and `demo` do once the data is in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis.methods import DEFAULT_METHODS
from ..marts.selection import Selection
from ..results.forecasts import run_forecast
from ..results.updating import update_usual
from . import options
from .forecast import show_forecasts
from .notes import label_if_simulated, note_hindsight, note_left_behind, note_revised_outcomes
from .output import Format, complain, heading, show
from .pages import write_and_announce


def analyse_and_report(db: Path, out: Path | None, format: Format, chosen: Mapping[str, Any]) -> None:
    """The default methods on every rolling cell, and the pools. CSV and JSON hold one table: the forecasts."""
    label_if_simulated(db)
    with options.running(chosen) as run:
        stored = update_usual(db, run)
        scores = stored.scoreboard() if stored else None
        forecasts = run_forecast(db, Selection(), run=run)
    note_left_behind(db, forecasts)
    if scores is None:
        complain(
            "Note: no forecast has an outcome, so nothing was backtested. `forecrowd status` shows what is loaded."
        )
    else:
        note_revised_outcomes(scores)
        note_hindsight(scores)
    if scores is not None and format == "table":
        heading("Scoreboard: the simple mean's squared error, and each method's as a ratio to it. Below 1 is better.")
        scores = _side_by_side(scores)
        show(scores.columns, scores.iter_rows(), format)
        complain(
            "fcc as published loses badly in real time; that is a finding, not a fault. A method that could not be "
            "estimated counts as the mean: `forecrowd backtest` shows how often, with tests."
        )
    show_forecasts(forecasts, format)
    write_and_announce(db, out, chosen.get("jobs"), only_if_changed=True)


def _side_by_side(scores: pl.DataFrame) -> pl.DataFrame:
    cell = ["survey", "variable", "horizon", "n"]
    ratios = scores.pivot("method", on_columns=DEFAULT_METHODS[1:], index=cell, values="relative_msfe")
    means = scores.filter(method="mean").select(*cell, mean_msfe="msfe")
    table = means.join(ratios, on=cell, maintain_order="left")
    if scores["is_real_time"].all():
        return table
    revised = pl.col("method").filter(~pl.col("is_real_time")).sort().str.join(" ")
    marks = scores.group_by(cell).agg(
        not_real_time=pl.when(pl.col("is_real_time").any()).then(revised).otherwise(pl.lit("all"))
    )
    return table.join(marks, on=cell, maintain_order="left")
