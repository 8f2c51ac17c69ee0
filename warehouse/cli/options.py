"""Options that several commands share."""

import math
from pathlib import Path
from typing import Any, Literal

import click

Format = Literal["table", "csv", "json"]


class Amount(click.FloatRange):
    """A range that also refuses "nan"."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)

db = click.option(
    "--db",
    type=FILE,
    default="forecrowd.duckdb",
    envvar="FORECROWD_DB",
    show_default=True,
    show_envvar=True,
    help="The warehouse file.",
)
format = click.option(
    "--format",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    help="How to print the table.",
)
mirror = click.option(
    "--mirror",
    type=FOLDER,
    help="Read the publishers' files from this folder, one subfolder per source, and open no connection.",
)
config = click.option(
    "--config",
    type=FILE,
    envvar="FORECROWD_CONFIG",
    show_envvar=True,
    help="Download settings. By default forecrowd.toml beside the warehouse, if it is there.",
)
wait = click.option(
    "--wait",
    type=Amount(0, 1e9),
    default=0,
    metavar="SECONDS",
    help="How long to wait if another program is writing to the warehouse.",
)
jobs = click.option(
    "--jobs", type=click.IntRange(1, 256), metavar="N", help="Processes to use. By default one per core, up to 8."
)
variables = click.option(
    "--variable", "variables", multiple=True, metavar="V", help="Only this variable; may be repeated."
)
horizons = click.option(
    "--horizon",
    "horizons",
    type=click.IntRange(0, 10**6),
    multiple=True,
    metavar="H",
    help="Only this horizon (0 is the nowcast); may be repeated.",
)
target_kind = click.option(
    "--target-kind",
    type=click.Choice(["rolling", "calendar_year"], case_sensitive=False),
    help="The kind of target. By default rolling, or calendar_year for a variable that has no other.",
)
