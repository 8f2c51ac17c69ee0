"""Commands that write a page to open in a browser."""

from datetime import date
from pathlib import Path

import click

from . import options
from .notes import label_if_simulated, prepare_to_store
from .output import complain


@click.command()
@options.report
@options.as_of
@options.db
def report(out: Path | None, as_of: date | None, db: Path) -> None:
    """Write the report, as one HTML file.

    It opens offline and can be mailed. It shows what is stored, and runs no backtest.
    A section without data names the command that fills it.

    \b
    forecrowd report
    forecrowd report --out monday.html
    """
    with options.running({}) as run:
        if as_of:
            prepare_to_store(db, run)
        else:
            label_if_simulated(db)
    write_and_announce(db, out, as_of=as_of)


@click.command()
@click.option("--out", type=options.FILE, help="The page's file. By default NAME-docs.html, beside the warehouse.")
@options.config
@options.db
def docs(out: Path | None, config: Path | None, db: Path) -> None:
    """Write dbt's docs of the models, with their lineage.

    \b
    forecrowd docs
    forecrowd docs --out models.html
    """
    from ..intake.refreshing import settings_for
    from ..output.lineage import write_docs

    with options.running({}) as run:
        written = write_docs(db, out, settings_for(db, config).models, run)
    complain(f"The docs are in {written.resolve()}. The round button at the bottom right opens the lineage graph.")


def write_and_announce(
    db: Path, out: Path | None, jobs: int | None = None, *, only_if_changed: bool = False, as_of: date | None = None
) -> None:
    from ..output.report import write_report

    with options.running({"jobs": jobs}) as run:
        written = write_report(db, out, run, only_if_changed=only_if_changed, as_of=as_of)
    complain(f"The report is in {written.resolve()}")
