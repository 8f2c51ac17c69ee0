"""What each stored result read, and marking it stale when that or the code has changed.

dbt keeps a digest of each series, and of each part of each variable. A result records those that it read.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .code import fingerprint
from .database import Connection, properties, set_property, values

Part = Literal["forecasts", "consensus", "responses", "characteristics", "histograms", "releases", "outcomes", "series"]


class Input(NamedTuple):
    part: Part
    source: str  # or survey
    name: str  # of a variable, question or series
    target_kind: str = ""


@dataclass(frozen=True)
class Kind:
    """A kind of stored result. The rows of its tables that share the key go stale together."""

    name: str
    tables: Sequence[str]
    key: Sequence[str]


_CELL = ("survey", "variable", "target_kind", "horizon")
BACKTESTS = Kind(
    "backtest",
    (
        *("combined_forecasts", "combination_weights", "method_coefficients"),
        *("scoreboard", "cumulative_losses", "coefficient_summary"),
    ),
    (*_CELL, "estimation_window"),
)
POOLS = Kind("pool", ("density_pools", "density_pool_weights", "density_scores", "density_scoreboard"), _CELL)
NOWCASTS = Kind("nowcast", ("nowcasts", "nowcast_news"), ("country",))
NOWCAST_VARIANTS = Kind("nowcast_variant", ("nowcast_variants",), ("country", "variant"))
STUDIES = Kind("study", ("study_results",), ("study", "exhibit"))
KINDS = (BACKTESTS, POOLS, NOWCASTS, NOWCAST_VARIANTS, STUDIES)
RESULT_TABLES = (*BACKTESTS.tables, *POOLS.tables)
NOWCAST_TABLES = (*NOWCASTS.tables, *NOWCAST_VARIANTS.tables)
SIMULATION = "simulation"  # the study that reads no data

# A country's configuration may spell a survey in another case, and may name one before it is added.
_DIGESTS = """
    select part, lower(source) as source, lower(name) as name, target_kind, sum(digest) as digest
    from (
        select part, survey as source, variable as name, target_kind, digest from intermediate.int_variables_digested
        union all
        select 'series', source, series, '', digest from intermediate.int_series_digested
    )
    group by all"""
_INPUT = "part, source, name, target_kind"


def record(connection: Connection, kind: Kind, key: Sequence[object], inputs: Collection[Input]) -> None:
    """Note what a result that is being stored has read, as it is now."""
    texts = list(map(str, key))
    connection.execute("delete from meta.result_inputs where kind = ? and key = ?", [kind.name, texts])
    connection.execute(
        f"""insert into meta.result_inputs
        select $1, $2, {_INPUT}, digest
        from (
            select input[1] as part, lower(input[2]) as source, lower(input[3]) as name, input[4] as target_kind
            from unnest($3::varchar[][]) as inputs(input)
        )
        left join ({_DIGESTS}) using ({_INPUT})""",
        [kind.name, texts, [list(item) for item in sorted(set(inputs))]],
    )


def mark_stale(connection: Connection) -> None:
    """After a write of data."""
    mark_stale_if_upgraded(connection)
    changed = f"""
        select distinct key from meta.result_inputs as read left join ({_DIGESTS}) as held using ({_INPUT})
        where kind = ? and read.digest is distinct from held.digest"""
    for kind in KINDS:
        if keys := values(connection, changed, kind.name):
            for table in kind.tables:
                connection.execute(f"update {table} set is_stale = true where not is_stale and {_among(kind)}", [keys])


def forget(connection: Connection, survey: str) -> None:
    """Delete all that was computed from a survey or its outcomes. A nowcast keeps what its model alone gave."""
    readers = "select distinct key from meta.result_inputs where kind = ? and source = lower(?) and digest is not null"
    for table in RESULT_TABLES:
        connection.execute(f"delete from {table} where survey = ?", [survey])
    for kind in (NOWCASTS, NOWCAST_VARIANTS):
        combined = values(connection, readers, kind.name, survey)
        connection.execute(
            f"delete from {kind.tables[0]} where survey_round is not null and {_among(kind)}", [combined]
        )
        modelled = values(connection, f"{readers} and part = 'series'", kind.name, survey)
        _delete(connection, kind, modelled)
        connection.execute("delete from meta.nowcast_runs where list_contains(?, country)", [[k[0] for k in modelled]])
    _delete(connection, STUDIES, values(connection, readers, STUDIES.name, survey))
    connection.execute("delete from meta.result_inputs where source = lower(?)", [survey])


def _delete(connection: Connection, kind: Kind, keys: Iterable[Sequence[str]]) -> None:
    for table in kind.tables:
        connection.execute(f"delete from {table} where {_among(kind)}", [keys])


def _among(kind: Kind) -> str:
    """The condition that a row has one of the keys that are given as a parameter."""
    return f"[{', '.join(f'{column}::varchar' for column in kind.key)}] in (select unnest(?::varchar[][]))"


def is_upgraded(connection: Connection) -> bool:
    """Whether the stored results come from other code than this."""
    return properties(connection).get("analysis") != fingerprint("analysis")


def mark_stale_if_upgraded(connection: Connection) -> None:
    if is_upgraded(connection):
        for table in (table for kind in KINDS for table in kind.tables):
            connection.execute(f"update {table} set is_stale = true where not is_stale")
        set_property(connection, "analysis", fingerprint("analysis"))


def stale_backtests(connection: Connection) -> list[tuple[str, str, str, int, str, str]]:
    """Each one's cell, window and method."""
    return connection.execute(
        f"select distinct {', '.join(BACKTESTS.key)}, method from combined_forecasts where is_stale or ? order by all",
        [is_upgraded(connection)],
    ).fetchall()


def stale_pools(connection: Connection) -> list[tuple[str, str, str, int]]:
    """Each one's cell."""
    return connection.execute(
        f"select distinct {', '.join(_CELL)} from density_pools where is_stale or ? order by all",
        [is_upgraded(connection)],
    ).fetchall()


def stale_nowcasts(connection: Connection) -> list[str]:
    """Their countries."""
    query = "select distinct country from nowcasts where is_stale or ? order by 1"
    return values(connection, query, is_upgraded(connection))
