"""The command that writes tables to files."""

from pathlib import Path

import click

from ..errors import UsageError
from . import options
from .notes import label_if_simulated
from .output import complain


@click.command()
@click.argument("query", required=False)
@click.option("--out", required=True, type=click.Path(path_type=Path), help="A .parquet, .csv or .xlsx file.")
@click.option("--raw", is_flag=True, help="In a CSV, put no apostrophe before text that a spreadsheet would run.")
@click.option(
    "--forecast-evaluation",
    "survey",
    metavar="SURVEY",
    help="Write this survey's tables for the Bank of England's package, into the folder --out.",
)
@options.variables
@options.db
def export(query: str | None, out: Path, raw: bool, survey: str | None, variables: tuple[str, ...], db: Path) -> None:
    """Write a relation or a query to a file.

    \b
    forecrowd export scoreboard --out scores.xlsx
    forecrowd export "from forecasts where survey = 'desk'" --out desk.parquet
    forecrowd export --forecast-evaluation desk --out tables
    """
    from ..api import connect
    from ..output import exports as exporting
    from ..storage.database import reading

    if (query is None) == (survey is None) or (query and variables):
        raise UsageError("Give either a relation or query, or --forecast-evaluation SURVEY with any --variable.")
    label_if_simulated(db)
    if survey is None:
        exporting.writer_for(out)
        files = {out: connect(db).sql(query or "")}
    else:
        with reading(db) as connection:
            tables = exporting.forecast_evaluation_tables(connection, survey, variables)
        out.mkdir(parents=True, exist_ok=True)
        files = {out / f"{name}.parquet": rows for name, rows in tables.items()}
    for path, rows in files.items():
        exporting.write(rows, path, raw=raw)
        complain(f"Wrote {rows.height:,} rows to {path}.")
