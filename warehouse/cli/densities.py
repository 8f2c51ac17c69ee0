"""Commands on the forecasters' histograms, and on their bias."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import UsageError, WarehouseError
from ..storage.database import reading
from . import options
from .notes import labelled_reading, note_faulty_histograms, note_hindsight, note_revised_outcomes, prepare_to_store
from .output import Format, complain, show

if TYPE_CHECKING:
    from ..marts.bias import Exhibit

_NUMBER = options.Within(-1e300, 1e300)
_HIDDEN = ("first_round", "last_round", "is_first_release", "is_real_time")


@click.command()
@options.cells
@options.sample
@options.workers
@options.wait
@options.db
@options.format
def densities(db: Path, format: Format, **chosen: Any) -> None:
    """Pool the histograms in real time, and score them.

    Results are stored in density_pools, density_pool_weights, density_scores and density_scoreboard.
    Lower scores are better. The row "individuals" is the average respondent.

    \b
    forecrowd densities --survey ecb_spf --variable HICP
    forecrowd densities --survey us_spf --horizon 3 --exclude 2020
    """
    from ..marts.selection import select_histogram_cells
    from ..results.pools import run_densities

    selection, sample = options.selection_of(chosen), options.sample_of(chosen)
    with options.running(chosen) as run:
        prepare_to_store(db, run)
        rows = run_densities(db, selection, sample, run)
    with reading(db) as connection:
        note_faulty_histograms(connection, select_histogram_cells(connection, selection))
    if rows.is_empty():
        complain("No round of this sample has a known outcome, so nothing is scored. density_pools holds the pools.")
    note_revised_outcomes(rows)
    note_hindsight(rows)
    rows = rows.drop(_HIDDEN) if format == "table" else rows
    show(rows.columns, rows.iter_rows(), format)


@click.command()
@click.option("--above", type=_NUMBER, metavar="X", help="The outcome is above this.")
@click.option("--below", type=_NUMBER, metavar="X", help="The outcome is below this. With both, it lies between.")
@options.cells
@options.db
@options.format
def probability(above: float | None, below: float | None, db: Path, format: Format, **chosen: Any) -> None:
    """Show the probability that the panel gave to an event.

    It is the average over the respondents' histograms, spread evenly within a bin. The publishers' bins
    are for rounded outcomes, so their "3.0 or more" is --above 2.95.

    \b
    forecrowd probability --survey ecb_spf --variable HICP --horizon 4 --above 3
    forecrowd probability --survey us_spf --variable RGDP --below 0
    """
    from ..marts.probabilities import probability_between
    from ..marts.selection import select_histogram_cells

    lower, upper = -math.inf if above is None else above, math.inf if below is None else below
    if (above is None and below is None) or lower >= upper:
        raise UsageError("Name the event with --above X, --below X, or both with the lower number for --above.")
    with labelled_reading(db) as connection:
        cells = select_histogram_cells(connection, options.selection_of(chosen))
        rows = probability_between(connection, cells, above, below)
        note_faulty_histograms(connection, cells)
    if count := rows["is_in_open_bin"].sum():
        complain(f"Note: in {count} rows the threshold lies in an open tail, so the answer rests on how it is closed.")
    show(rows.columns, rows.iter_rows(), format)


@click.command()
@click.option(
    "--show",
    "exhibit",
    type=click.Choice(["consensus", "forecasters", "asymmetry", "gap", "horizons", "revisions"]),
    default="consensus",
    help="Which table to print.",
)
@options.cells
@options.sample
@click.option(
    "--midpoint-shift",
    type=_NUMBER,
    default=0,
    metavar="X",
    help="Add this to every bin's midpoint; 0.05 reads the bin 0.0-0.4 as running from 0 to 0.5.",
)
@options.classic
@options.db
@options.format
def bias(exhibit: "Exhibit", midpoint_shift: float, classic: bool, db: Path, format: Format, **chosen: Any) -> None:
    """Test a whole sample for bias and asymmetric loss.

    \b
    consensus    Mincer-Zarnowitz tests of the mean forecast
    forecasters  the same for each forecaster
    asymmetry    each forecaster's linex asymmetry, from their histograms
    gap          histogram mean less point forecast, on uncertainty, disagreement and skewness
    horizons     the mean forecast's squared error at each horizon
    revisions    whether they revise too little: Nordhaus; Coibion and Gorodnichenko

    \b
    forecrowd bias --survey ecb_spf --variable RGDP --horizon 4 --rounds 1999Q1..2016Q1 --show gap
    forecrowd bias --survey ecb_spf --variable HICP --target-kind calendar_year --show horizons
    """
    from ...analysis.evaluation.bias import FEWEST_FORECASTS
    from ..marts.bias import bias_table
    from ..marts.selection import rows_of, select_histogram_cells

    selection, sample = options.selection_of(chosen), options.sample_of(chosen)
    with labelled_reading(db) as connection:
        rows = bias_table(connection, exhibit, selection, sample, midpoint_shift, classic=classic)
        if exhibit in ("asymmetry", "gap"):
            cells = select_histogram_cells(connection, selection)
            note_faulty_histograms(connection, cells)
            rounds = sample.within(rows_of(connection, "density_consensus", cells))
            if count := rounds["open_bin_probability"].gt(0.5).sum():
                complain(
                    f"Note: in {count} rounds most of the probability lies in an open tail, and the gap there shows "
                    "how it is closed. density_consensus.open_bin_probability finds them; --exclude leaves them out."
                )
        elif exhibit != "revisions":
            note_revised_outcomes(rows)
    if rows.is_empty():
        needed = "a histogram and a point forecast" if exhibit in ("asymmetry", "gap") else "an outcome"
        needed = "a target that was asked about before, and eight in all" if exhibit == "revisions" else needed
        raise WarehouseError(f"This sample is too short: a test needs {FEWEST_FORECASTS} rounds with {needed}.")
    show(rows.columns, rows.iter_rows(), format)
