"""Commands that write a page to open in a browser."""

from pathlib import Path

import click

from . import options
from .notes import label_if_simulated
from .output import complain, progress_bar


@click.command()
@options.report
@options.db
def report(out: Path | None, db: Path) -> None:
    """Write the report, as one HTML file.

    It opens offline and can be mailed. It shows what is stored, and runs no backtest.
    A section without data names the command that fills it.

    \b
    forecrowd report
    forecrowd report --out monday.html
    """
    label_if_simulated(db)
    write_and_announce(db, out)


@click.command()
@click.option("--out", type=options.FILE, help="The page's file. By default NAME-docs.html, beside the warehouse.")
@options.db
def docs(out: Path | None, db: Path) -> None:
    """Write dbt's docs of the models, with their lineage.

    \b
    forecrowd docs
    forecrowd docs --out models.html
    """
    from ..lineage import write_docs

    with progress_bar() as progress:
        written = write_docs(db, out, progress)
    complain(f"The docs are in {written.resolve()}. The round button at the bottom right opens the lineage graph.")


def write_and_announce(db: Path, out: Path | None) -> None:
    from ..reporting import write_report

    with progress_bar() as progress:
        written = write_report(db, out, progress)
    complain(f"The report is in {written.resolve()}")
