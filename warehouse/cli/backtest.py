"""Commands that combine forecasts."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from . import options
from .options import Format
from .output import complain, progress_bar, show, show_records
from .query import label_if_simulated

if TYPE_CHECKING:
    import polars as pl

_SHOWN = ["survey", "variable", "horizon", "method", "n", "msfe", "relative_msfe", "bias", "fallback_share"]


@click.command()
@click.option("--survey", metavar="S", help="Only this survey.")
@options.variables
@options.horizons
@options.target_kind
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="M",
    help="A method, as name or name:key=value,key=value, or all; may be repeated. The mean always runs.",
)
@click.option(
    "--window",
    default="40",
    show_default=True,
    metavar="N|expanding",
    help="Estimate on the latest N rounds whose outcome is known.",
)
@click.option("--stale", is_flag=True, help="First bring every stale backtest up to date, whatever its method.")
@options.wait
@options.db
@options.format
def backtest(
    survey: str | None,
    variables: tuple[str, ...],
    horizons: tuple[int, ...],
    target_kind: str,
    methods: tuple[str, ...],
    window: str,
    stale: bool,
    wait: float,
    db: Path,
    format: Format,
) -> None:
    """Combine forecasts in real time and print the scoreboard.

    Results are stored. Those that are up to date are not computed again.

    \b
    forecrowd backtest --variable CPI --horizon 0 --horizon 1
    forecrowd backtest --method trimmed_mean:trim=0.1 --method fcc --window expanding
    """
    from ...analysis.methods import DEFAULT_METHODS
    from ..backtests import Selection, run_backtests, update_stale

    selection = Selection(survey, variables, horizons, target_kind)
    label_if_simulated(db)
    with progress_bar() as progress:
        if stale:
            update_stale(db, wait=wait, progress=progress)
        scores = run_backtests(db, selection, methods or DEFAULT_METHODS, window, wait=wait, progress=progress)
    _note_revised_outcomes(scores)
    scores = scores.select(_SHOWN) if format == "table" else scores
    show(scores.columns, scores.iter_rows(), format)


@click.command()
@options.db
@options.format
def methods(db: Path, format: Format) -> None:
    """List the combination methods."""
    from ...analysis import METHODS

    rows = [
        {
            "name": method.name,
            "family": method.family,
            "description": method.description,
            "source": method.source,
            "parameters": ",".join(f"{key}={str(item.default).lower()}" for key, item in method.parameters.items()),
        }
        for method in METHODS.values()
    ]
    show_records(rows, format)


COMMANDS = [backtest, methods]


def backtest_everything(db: Path, format: Format, wait: float) -> None:
    """The default methods on every rolling cell. As a table, each cell is one line."""
    from ..backtests import Selection, run_backtests, update_stale

    label_if_simulated(db)
    with progress_bar() as progress:
        update_stale(db, wait=wait, progress=progress)
        scores = run_backtests(db, Selection(), wait=wait, progress=progress)
    _note_revised_outcomes(scores)
    if format == "table":
        complain("Scoreboard. mean_msfe is the simple mean's; each method is a ratio to it, so below 1 is better.")
        scores = _side_by_side(scores)
    show(scores.columns, scores.iter_rows(), format)


def _side_by_side(scores: "pl.DataFrame") -> "pl.DataFrame":
    import polars as pl

    from ...analysis.methods import DEFAULT_METHODS

    cell = ["survey", "variable", "horizon", "n"]
    ratios = scores.pivot("method", index=cell, values="relative_msfe").select(*cell, *DEFAULT_METHODS[1:])
    means = scores.filter(pl.col("method") == "mean").select(*cell, mean_msfe="msfe")
    return means.join(ratios, on=cell, maintain_order="left")


def _note_revised_outcomes(scores: "pl.DataFrame") -> None:
    revised = scores.filter(is_first_release=False).select("survey", "variable").unique(maintain_order=True)
    if revised.height:
        names = ", ".join(" ".join(row) for row in revised.iter_rows())
        complain(f"Note: some outcomes are not true first releases, and may already be revised: {names}.")
