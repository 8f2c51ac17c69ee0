"""Commands that only read."""

import signal
import sys
from itertools import chain
from pathlib import Path

import click
import duckdb

from ..errors import UsageError, WarehouseError, choose
from ..storage.database import Connection, records, values
from . import completion, options
from .notes import labelled_reading
from .output import Format, complain, show


@click.command()
@click.argument("query")
@options.db
@options.format
def sql(query: str, db: Path, format: Format) -> None:
    """Run a read-only query.

    QUERY is DuckDB SQL, or - to read it from standard input.

    \b
    forecrowd sql "show tables"
    forecrowd sql "from consensus where variable = 'UNEMP' and horizon = 0" --format csv
    forecrowd sql "from as_of('2009-02-15') where series = 'ROUTPUT'"
    """
    text = sys.stdin.read() if query == "-" else query
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # nothing is written, so Ctrl-C may end the process at once
    with labelled_reading(db) as connection:
        try:
            if not connection.extract_statements(text):
                raise UsageError('The query is empty. Try: forecrowd sql "show tables"')
            _show_query(connection, format, text)
        except duckdb.Error as error:
            hint = "\nTo keep tables of your own in the file, write them with any DuckDB client."
            raise WarehouseError(f"{error}{hint if 'read-only' in str(error) else ''}") from None


@click.command()
@click.argument("forecaster_id", metavar="ID")
@click.option(
    "--survey", metavar="S", shell_complete=completion.surveys, help="The survey. Needed if several have this ID."
)
@options.variables
@options.horizons
@options.target_kind
@click.option("--history", is_flag=True, help="List every forecast, with its outcome and characteristics.")
@options.db
@options.format
def forecaster(
    forecaster_id: str,
    survey: str | None,
    variables: tuple[str, ...],
    horizons: tuple[int, ...],
    target_kind: str | None,
    history: bool,
    db: Path,
    format: Format,
) -> None:
    """Show one forecaster's record against the crowd.

    \b
    forecrowd forecaster 421 --survey us_spf
    forecrowd forecaster 421 --survey us_spf --variable CPI --horizon 0 --history --format csv
    """
    with labelled_reading(db) as connection:
        career = _career(connection, forecaster_id, survey)
        known = values(connection, "select variable from variables where survey = ? order by 1", career["survey"])
        names = [choose("variable", name, known) for name in variables or known]
        asked = values(
            connection, "select distinct horizon from consensus where survey = ? order by 1", career["survey"]
        )
        horizons = tuple(choose("horizon", horizon, asked) for horizon in horizons)
        complain(
            f"Forecaster {forecaster_id} of {career['survey']}: {career['rounds']} rounds "
            f"from {career['first_round']} to {career['last_round']}."
        )
        _show_query(
            connection,
            format,
            _HISTORY if history else _RECORD,
            *(career["survey"], forecaster_id, target_kind, names, list(horizons) or None),
        )


_USUAL_KIND = "(select max(target_kind) from consensus where survey = $1)"  # rolling, if there is any
_CHOSEN = f"""
    survey = $1 and forecaster_id = $2 and target_kind = coalesce($3, {_USUAL_KIND}) and list_contains($4, variable)
    and ($5 is null or list_contains($5, horizon))
"""
_RECORD = f"""
    select survey, forecaster_id, variable, horizon, count(*) as forecasts,
        arg_min(round, round_start) as first_round, arg_max(round, round_start) as last_round,
        coalesce(any_value(n), 0) as n, any_value(mean_error) as mean_error, any_value(msfe) as msfe,
        any_value(relative_msfe) as relative_msfe, any_value(is_first_release) as is_first_release
    from forecasts
    left join (from forecaster_records where {_CHOSEN}) using (survey, variable, target_kind, horizon, forecaster_id)
    where {_CHOSEN}
    group by all
    order by variable, horizon
"""
_HISTORY = f"""
    select survey, forecaster_id, variable, horizon, round, forecasts.target_period, value, mean as consensus,
        outcome, outcome - value as error, is_first_release,
        traits.* exclude (
            survey, variable, target_kind, horizon, round, target_period, forecaster_id, round_start, target_start
        )
    from forecasts
    inner join consensus using (survey, variable, target_kind, horizon, round)
    inner join forecaster_characteristics as traits
        using (survey, variable, target_kind, horizon, round, forecaster_id)
    where {_CHOSEN}
    order by variable, horizon, forecasts.round_start
"""


def _career(connection: Connection, forecaster_id: str, survey: str | None) -> dict[str, object]:
    if survey:
        survey = choose("survey", survey, values(connection, "select distinct survey from survey_rounds order by 1"))
    found = records(connection, "from forecasters where forecaster_id = ? order by survey", forecaster_id)
    careers = [career for career in found if survey in (None, career["survey"])]
    if len(careers) > 1:
        surveys = ", ".join(career["survey"] for career in careers)
        raise UsageError(f'The ID "{forecaster_id}" occurs in {surveys}. Choose one with --survey.')
    if not careers:
        raise WarehouseError(
            f'There is no forecaster "{forecaster_id}" in {survey or "any survey"}. List them with: '
            'forecrowd sql "from forecasters order by rounds desc"'
        )
    return careers[0]


def _show_query(connection: Connection, format: Format, query: str, *parameters: object) -> None:
    result = connection.execute(query, list(parameters))
    columns = [column[0] for column in result.description or ()]
    show(columns, chain.from_iterable(iter(lambda: result.fetchmany(10_000), [])), format)
