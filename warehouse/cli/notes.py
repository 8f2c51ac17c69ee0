"""What a reader of a table must be told about the data behind it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..database import Connection, is_simulated, reading
from .output import complain

if TYPE_CHECKING:
    import polars as pl

SIMULATED = "SIMULATED DATA: this warehouse holds the demo's invented survey, not real forecasts."


@contextmanager
def labelled_reading(db: Path) -> Iterator[Connection]:
    with reading(db) as connection:
        if is_simulated(connection):
            complain(SIMULATED)
        yield connection


def label_if_simulated(db: Path) -> None:
    with labelled_reading(db):
        pass


def note_stale_backtests(connection: Connection) -> None:
    from ..staleness import stale_backtests, stale_nowcasts, stale_pools

    if count := len(stale_backtests(connection)) + len(stale_pools(connection)):
        complain(f"Note: {count} stored backtests are stale. Update them with `forecrowd backtest --stale`.")
    if countries := stale_nowcasts(connection):
        complain(f"Note: the nowcasts of {', '.join(countries)} are stale. Update each with `forecrowd nowcast`.")


def note_revised_outcomes(scores: "pl.DataFrame") -> None:
    revised = scores.filter(is_first_release=False).select("survey", "variable").unique(maintain_order=True)
    if revised.height:
        names = ", ".join(" ".join(row) for row in revised.iter_rows())
        complain(f"Note: some outcomes are not true first releases, and may already be revised: {names}.")


def note_left_behind(db: Path, forecasts: "pl.DataFrame") -> None:
    from ..forecasting import left_behind

    with reading(db) as connection:
        if names := left_behind(connection, forecasts):
            complain(f"Note: the newest round lacks {', '.join(names)}. See each with `forecrowd forecast --variable`.")


def note_faulty_histograms(connection: Connection, cells: "pl.DataFrame") -> None:
    from ..selection import rows_of

    faulty = rows_of(connection, "(from density_moments where fault is not null)", cells)
    if faulty.height:
        repaired = int(faulty["is_usable"].sum())
        complain(
            f"Note: faulty histograms of these variables and horizons: {faulty.height - repaired} left out, "
            f'{repaired} repaired. List them with: forecrowd sql "from density_moments where fault is not null"'
        )
