"""Commands that combine forecasts."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import WarehouseError
from . import options
from .options import Format
from .output import complain, progress_bar, show, show_records
from .query import label_if_simulated

if TYPE_CHECKING:
    import polars as pl

_SHOWN = [
    *("survey", "variable", "horizon", "method", "n", "msfe", "relative_msfe", "bias"),
    *("dm_p_value", "mcs_p_value", "spa_p_value", "fallback_share"),
]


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
@click.option(
    "--from", "first", metavar="PERIOD", help="Score targets from this period, not from the first full window."
)
@click.option("--to", "last", metavar="PERIOD", help="Score targets up to this period.")
@click.option(
    "--exclude", multiple=True, metavar="SPAN", help="Leave out targets in 2020 or 2020Q2..2020Q3; may be repeated."
)
@click.option("--exclude-round", "exclude_rounds", multiple=True, metavar="SPAN", help="The same for rounds.")
@click.option(
    "--release", default="first", show_default=True, metavar="first|N|latest", help="The outcome to score against."
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Seeds the bootstrap tests.")
@click.option(
    "--show",
    "exhibit",
    type=click.Choice(["scoreboard", "losses", "coefficients"]),
    default="scoreboard",
    help="Print cumulative loss differences, or FCC's coefficients, in place of the scoreboard.",
)
@click.option("--stale", is_flag=True, help="First bring every stale backtest up to date, whatever its method.")
@options.jobs
@options.wait
@options.db
@options.format
def backtest(
    survey: str | None,
    variables: tuple[str, ...],
    horizons: tuple[int, ...],
    target_kind: str | None,
    methods: tuple[str, ...],
    window: str,
    first: str | None,
    last: str | None,
    exclude: tuple[str, ...],
    exclude_rounds: tuple[str, ...],
    release: str,
    seed: int,
    exhibit: str,
    stale: bool,
    jobs: int | None,
    wait: float,
    db: Path,
    format: Format,
) -> None:
    """Combine forecasts in real time and print the scoreboard.

    Results are stored, and are not computed again while they are up to date: another sample or release
    only scores them anew. CSV and JSON have all the scoreboard's columns.

    \b
    forecrowd backtest --variable CPI --horizon 0 --horizon 1 --method all
    forecrowd backtest --method trimmed_mean:trim=0.1 --method fcc_lasso --window expanding
    forecrowd backtest --from 1990 --exclude 2020 --exclude-round 2020 --release latest
    """
    from ...analysis import Sample
    from ...analysis.executor import default_jobs
    from ...analysis.methods import DEFAULT_METHODS
    from ..backtests import run_backtests, update_stale
    from ..selection import Selection, parse_release

    selection = Selection(survey, variables, horizons, target_kind)
    sample, number = Sample(first, last, exclude, exclude_rounds), parse_release(release)
    label_if_simulated(db)
    with progress_bar() as progress:
        if stale:
            update_stale(db, jobs=jobs or default_jobs(), wait=wait, progress=progress)
        stored = run_backtests(
            db, selection, methods or DEFAULT_METHODS, window, jobs=jobs or default_jobs(), wait=wait, progress=progress
        )
        if exhibit == "scoreboard":
            rows = stored.scoreboard(sample, number, seed=seed, progress=progress)
        else:
            rows = (stored.cumulative_losses if exhibit == "losses" else stored.coefficient_summary)(sample, number)
    if rows.is_empty():
        needed = "an estimated fcc method" if exhibit == "coefficients" else "a known outcome"
        raise WarehouseError(
            f"No round of this sample has {needed}. Without --from, scoring begins after the first full window."
        )
    if exhibit == "scoreboard":
        if number == 1:
            _note_revised_outcomes(rows)
        rows = rows.select(_SHOWN) if format == "table" else rows
    show(rows.columns, rows.iter_rows(), format)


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
            "parameters": ",".join(
                f"{key}={'tuned' if item.default is None else str(item.default).lower()}"
                for key, item in method.parameters.items()
            ),
        }
        for method in METHODS.values()
    ]
    for row in rows if format == "table" else ():
        row["description"] = row.pop("description")  # the longest goes last
    show_records(rows, format)


COMMANDS = [backtest, methods]


def backtest_everything(db: Path, format: Format, jobs: int | None, wait: float) -> None:
    """The default methods on every rolling cell. As a table, each cell is one line."""
    from ...analysis.executor import default_jobs
    from ..backtests import run_backtests, update_stale
    from ..selection import Selection

    label_if_simulated(db)
    with progress_bar() as progress:
        update_stale(db, jobs=jobs or default_jobs(), wait=wait, progress=progress)
        scores = run_backtests(db, Selection(), jobs=jobs or default_jobs(), wait=wait, progress=progress).scoreboard(
            progress=progress
        )
    _note_revised_outcomes(scores)
    if format == "table":
        complain("Scoreboard. mean_msfe is the simple mean's; each method is a ratio to it, so below 1 is better.")
        complain(
            "fcc as published loses badly in real time; that is a finding, not a fault. A method that could not be "
            "estimated counts as the mean: `forecrowd backtest` shows how often, with tests."
        )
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
