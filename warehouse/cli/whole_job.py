"""What `run` and `demo` do once the data is in."""

from pathlib import Path

import polars as pl

from ...analysis.executor import Executor
from ...analysis.methods import DEFAULT_METHODS
from ..backtests import run_backtests, update_stale
from ..database import values
from ..densities import run_densities
from ..forecasting import run_forecast
from ..selection import Selection, histogram_cells
from .forecast import show_forecasts
from .notes import labelled_reading, note_hindsight, note_left_behind, note_revised_outcomes
from .options import Format
from .output import complain, heading, progress_bar, show
from .pages import write_and_announce


def analyse_and_report(db: Path, out: Path | None, format: Format, executor: Executor, wait: float) -> None:
    """The default methods on every rolling cell, and the pools. CSV and JSON hold one table: the forecasts."""
    with labelled_reading(db) as connection:
        has_histograms = not histogram_cells(connection).is_empty()
        has_outcomes = any(values(connection, "select has_outcomes from variables"))
    with progress_bar() as progress:
        update_stale(db, executor=executor, wait=wait, progress=progress)
        if has_histograms:
            run_densities(db, Selection(), executor=executor, wait=wait, progress=progress)
        stored = (
            run_backtests(db, Selection(), executor=executor, wait=wait, progress=progress) if has_outcomes else None
        )
        scores = stored.scoreboard(progress=progress) if stored else None
        forecasts = run_forecast(db, Selection(), executor=executor, wait=wait, progress=progress)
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
    write_and_announce(db, out)


def _side_by_side(scores: pl.DataFrame) -> pl.DataFrame:
    cell = ["survey", "variable", "horizon", "n"]
    ratios = scores.pivot("method", on_columns=DEFAULT_METHODS[1:], index=cell, values="relative_msfe")
    means = scores.filter(method="mean").select(*cell, mean_msfe="msfe")
    table = means.join(ratios, on=cell, maintain_order="left")
    if scores["is_real_time"].all():
        return table
    revised = pl.col("method").filter(~pl.col("is_real_time")).sort().str.join(" ")
    marks = scores.group_by(cell).agg(
        not_real_time=pl.when(pl.any("is_real_time")).then(revised).otherwise(pl.lit("all"))
    )
    return table.join(marks, on=cell, maintain_order="left")
