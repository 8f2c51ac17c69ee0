"""Marking stored results whose inputs have changed."""

from .code import fingerprint
from .database import Connection, properties, set_property

RESULT_TABLES = ("combined_forecasts", "combination_weights", "scoreboard")
_CELL = "survey, variable, target_kind, horizon"
_KEY = f"{_CELL}, round, forecaster_id"

# Characteristics are compared in single precision: their last digits depend on the order of summing.
_FINGERPRINTS = f"""
    with backtested as (select distinct {_CELL} from combined_forecasts where not is_stale),
    hashes as (
        select {_CELL}, hash(round, forecaster_id, value) as hashed from forecasts
        union all
        select {_CELL}, hash(round, target_period, information_date, outcome, known_date, is_first_release)
        from consensus inner join survey_rounds using (survey, round)
        union all
        select {_CELL}, hash(round, forecaster_id, *columns(
            * exclude ({_KEY}, target_period, round_start, target_start)
        ))
        from (
            select {_KEY}, target_period, round_start, target_start,
                try_cast(columns(* exclude ({_KEY}, target_period, round_start, target_start)) as float)
            from forecaster_characteristics
        )
    )
    select {_CELL}, sum(hashed) from hashes semi join backtested using ({_CELL}) group by all
"""

Fingerprints = set[tuple[object, ...]]


def fingerprints(connection: Connection) -> Fingerprints:
    """A number for each backtested cell that changes with anything the engine reads for it."""
    if not connection.execute("select 1 from combined_forecasts where not is_stale limit 1").fetchall():
        return set()
    return set(connection.execute(_FINGERPRINTS).fetchall())


def mark_stale(connection: Connection, before: Fingerprints) -> None:
    changed = before - fingerprints(connection)
    mark_stale_if_upgraded(connection)
    for *cell, _ in changed:
        for table in RESULT_TABLES:
            connection.execute(
                f"update {table} set is_stale = true "
                "where survey = ? and variable = ? and target_kind = ? and horizon = ?",
                cell,
            )


def is_upgraded(connection: Connection) -> bool:
    """Whether the stored results come from other code than this."""
    return properties(connection).get("analysis") != fingerprint("analysis")


def mark_stale_if_upgraded(connection: Connection) -> None:
    if is_upgraded(connection):
        for table in RESULT_TABLES:
            connection.execute(f"update {table} set is_stale = true where not is_stale")
        set_property(connection, "analysis", fingerprint("analysis"))


def stale_backtests(connection: Connection) -> list[tuple[str, str, str, int, str, str]]:
    """Each one's cell, window and method."""
    return connection.execute(
        f"select distinct {_CELL}, estimation_window, method from combined_forecasts where is_stale or ? order by all",
        [is_upgraded(connection)],
    ).fetchall()
