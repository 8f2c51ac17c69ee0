"""The `forecrowd` command, and how its errors reach the user."""

import io
import sys

import click

from ..errors import UsageError, WarehouseError
from . import backtest, densities, forecast, nowcast, pages, pipeline, query, status, studies, surveys
from .output import complain


@click.group(
    commands=[
        *pipeline.COMMANDS,
        *query.COMMANDS,
        status.status,
        forecast.forecast,
        *pages.COMMANDS,
        *backtest.COMMANDS,
        *densities.COMMANDS,
        *nowcast.COMMANDS,
        *studies.COMMANDS,
        *surveys.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="forecrowd", message="forecrowd %(version)s")
def app() -> None:
    """A warehouse of professional forecasts and data vintages, with a backtester that cannot see the future.

    Start with `forecrowd demo` (offline, simulated) or `forecrowd run` (real data).
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal that lacks a letter must not end the command
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="forecrowd")
    except Exception as error:
        from ...analysis.errors import AnalysisError, OptionError
        from ...ingest.errors import IngestError

        if not isinstance(error, WarehouseError | AnalysisError | IngestError | OSError):
            raise
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, UsageError | OptionError) else 1)
