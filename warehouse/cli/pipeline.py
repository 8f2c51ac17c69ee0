"""Commands that bring data in."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from . import options
from .backtest import backtest_everything
from .options import Format
from .output import complain, progress_bar, show_records

if TYPE_CHECKING:
    from ..refreshing import SourceResult


@click.command()
@options.mirror
@options.config
@options.wait
@options.db
@options.format
def run(mirror: Path | None, config: Path | None, wait: float, db: Path, format: Format) -> None:
    """Refresh the warehouse, backtest, and print the scoreboard.

    \b
    forecrowd run
    forecrowd run --mirror /data/publishers --db desk.duckdb
    """
    results = _refresh(db, mirror, (), config, wait)
    for result in results:
        if result.outcome != "failed":
            complain(f"{result.source}: {result.outcome}" + (f" ({result.message})" if result.message else ""))
    has_failed = _report_failures(results)
    if not has_failed or any(result.outcome in ("updated", "unchanged") for result in results):
        backtest_everything(db, format, wait)
    sys.exit(int(has_failed))


@click.command()
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same survey.")
@click.option(
    "--db", type=options.FILE, default="forecrowd-demo.duckdb", show_default=True, help="The demo's own warehouse file."
)
@options.format
def demo(seed: int, db: Path, format: Format) -> None:
    """Run the whole job offline, on a simulated survey.

    The survey is written in the publishers' file layouts and read like theirs.
    """
    import tempfile

    from ...ingest.demo import write_mirror
    from .. import refreshing

    with tempfile.TemporaryDirectory(prefix="forecrowd-demo-") as folder, progress_bar() as progress:
        progress("Simulating a survey", 0, None)
        write_mirror(Path(folder), seed=seed)
        results = refreshing.refresh(db, mirror=Path(folder), simulated=True, progress=progress)
    if _report_failures(results):
        sys.exit(1)
    backtest_everything(db, format, wait=0)
    complain(f'Next: forecrowd sql "from forecasters order by rounds desc limit 5" --db {db}')


@click.command()
@options.mirror
@click.option("--source", "sources", multiple=True, metavar="NAME", help="Only this source; may be repeated.")
@options.config
@options.wait
@options.db
@options.format
def refresh(
    mirror: Path | None, sources: tuple[str, ...], config: Path | None, wait: float, db: Path, format: Format
) -> None:
    """Fetch what has changed, load it, build and test the models, and publish.

    \b
    forecrowd refresh
    forecrowd refresh --mirror /data/publishers --source us_spf --source rtdsm
    """
    results = _refresh(db, mirror, sources, config, wait)
    rows = [asdict(result) for result in results]
    if format == "table":  # failures are spelt out below it
        rows = [row | {"message": None} if row["outcome"] == "failed" else row for row in rows]
    show_records(rows, format)
    sys.exit(int(_report_failures(results)))


COMMANDS = [run, demo, refresh]


def _refresh(
    db: Path, mirror: Path | None, sources: Sequence[str], config: Path | None, wait: float
) -> list["SourceResult"]:
    from ...ingest import load_settings
    from .. import refreshing

    beside = db.parent / "forecrowd.toml"
    settings = load_settings(config or beside) if config or beside.exists() else None
    with progress_bar() as progress:
        return refreshing.refresh(db, mirror=mirror, sources=sources, settings=settings, wait=wait, progress=progress)


def _report_failures(results: Sequence["SourceResult"]) -> bool:
    """Each problem once, however many sources it hit."""
    failed = [result for result in results if result.outcome == "failed"]
    for problem in dict.fromkeys(line for result in failed for line in (result.message or "").splitlines()):
        complain(f"Error: {problem}")
    if untouched := [result.source for result in failed if not result.files_loaded]:
        complain(f"Nothing new was loaded from {', '.join(untouched)}; any data loaded before is kept.")
    return bool(failed)
