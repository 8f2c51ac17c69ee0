"""Commands for an analyst's own survey."""

import sys
from pathlib import Path

import click

from ..errors import UsageError, WarehouseError
from . import options
from .notes import report_failures
from .output import Format, complain, show

_INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("file", type=_INPUT, required=False)
@click.option("--survey", required=True, metavar="NAME", help="Your name for the survey.")
@click.option("--outcomes", type=_INPUT, help="What happened: a long table, or a column per variable.")
@click.option(
    "--outcomes-from",
    multiple=True,
    metavar="LINK",
    help="Outcomes that the warehouse holds: us_spf, gdp=us_spf:RGDP or jobs=rtdsm:RUC; may be repeated.",
)
@click.option(
    "--publication-lag",
    type=options.Within(0, 3650),
    metavar="DAYS",
    help="How long after its period an outcome without a vintage date became known.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=NAME",
    help="Say what a column holds: round, target_period, horizon, forecaster, variable, value, outcome or ignore.",
)
@click.option(
    "--rounds",
    type=click.Choice(["weekly", "monthly", "quarterly", "half-yearly", "annual", "irregular"]),
    metavar="FREQUENCY",
    help="Pool dates into weekly, monthly, quarterly, half-yearly or annual rounds; irregular keeps each date.",
)
@click.option("--map", type=_INPUT, help="A TOML file that states the layout, or part of it.")
@click.option("--replace", is_flag=True, help="Drop all that was added to this survey before.")
@click.option("--dry-run", is_flag=True, help="Show how the files are understood, and load nothing.")
@click.option("--write-map", type=options.FILE, help="Write the layout as a map to edit. It implies --dry-run.")
@options.config
@options.wait
@options.db
@options.format
def add(
    file: Path | None,
    survey: str,
    outcomes: Path | None,
    outcomes_from: tuple[str, ...],
    publication_lag: int | None,
    columns: tuple[str, ...],
    rounds: str | None,
    map: Path | None,
    replace: bool,
    dry_run: bool,
    write_map: Path | None,
    config: Path | None,
    wait: float,
    db: Path,
    format: Format,
) -> None:
    """Add your own survey, or more of it.

    FILE is CSV, TSV, Excel or Parquet, long or wide. Its layout is worked out from its headers and contents.
    A later file adds rounds and corrects forecasts; the last map and options still apply to it.

    \b
    forecrowd add panel.xlsx --survey desk --outcomes actuals.csv
    forecrowd add panel.csv --survey desk --outcomes-from us_spf
    forecrowd add odd.xlsx --survey desk --dry-run --write-map map.toml
    """
    from ...ingest import IngestError
    from ..intake.adding import add_survey
    from ..intake.extending import build_own_models
    from ..intake.refreshing import settings_for

    settings = settings_for(db, config)
    try:
        if write_map and (file is None or write_map.exists()):
            raise UsageError("--write-map needs a file of forecasts, and the name of a map that does not exist yet.")
        with options.running({"wait": wait}) as run:
            report = add_survey(
                db,
                survey,
                file,
                outcomes=outcomes,
                map=map,
                outcomes_from=outcomes_from,
                publication_lag=publication_lag,
                replace_all=replace,
                columns=columns,
                rounds=rounds,
                write_map=write_map,
                dry_run=dry_run,
                run=run,
            )
            own = [] if dry_run or write_map else build_own_models(db, settings, run)
    except IngestError as error:
        raise WarehouseError(f"{error}\nNothing was loaded.") from None
    show(["item", "detail"], report.items(), format)
    sys.exit(int(report_failures(own)))


@click.command()
@click.argument("name", required=False)
@click.option("--survey", metavar="NAME", help="The survey, if NAME is not given.")
@options.config
@options.wait
@options.db
def remove(name: str | None, survey: str | None, config: Path | None, wait: float, db: Path) -> None:
    """Take an added survey out, with its results and files.

    \b
    forecrowd remove --survey desk
    """
    from ..intake.extending import build_own_models
    from ..intake.refreshing import settings_for
    from ..intake.removing import remove_survey

    if (name is None) == (survey is None):
        raise UsageError("Name one survey: forecrowd remove --survey NAME")
    settings = settings_for(db, config)
    with options.running({"wait": wait}) as run:
        removed = remove_survey(db, name or survey or "", run)
        own = build_own_models(db, settings, run)
    complain(f"Removed {removed}. Reports, exports and backups that were made before still hold it.")
    sys.exit(int(report_failures(own)))
