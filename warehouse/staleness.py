"""Marking stored results whose inputs have changed."""

from .code import fingerprint
from .database import Connection, properties, set_property

RESULT_TABLES = (
    "combined_forecasts",
    "combination_weights",
    "method_coefficients",
    "scoreboard",
    "cumulative_losses",
    "coefficient_summary",
    "density_pools",
    "density_pool_weights",
    "density_scores",
    "density_scoreboard",
)
# A method may look at all horizons of its variable, so they go stale together.
_VARIABLE = "survey, variable, target_kind"
_KEY = f"{_VARIABLE}, horizon, round, forecaster_id, target_period, round_start, target_start"

_CURRENT = " union ".join(
    f"select {_VARIABLE} from {table} where not is_stale" for table in ("combined_forecasts", "density_pools")
)
# Characteristics are compared in single precision: their last digits depend on the order of summing.
_FINGERPRINTS = f"""
    with backtested as ({_CURRENT}),
    last_rounds as (
        select {_VARIABLE}, max(information_date) as last_date
        from consensus inner join survey_rounds using (survey, round) group by all
    ),
    hashes as (
        select {_VARIABLE}, hash(horizon, round, forecaster_id, value) as hashed from forecasts
        union all
        select {_VARIABLE}, hash(horizon, round, target_period, information_date, outcome, known_date, is_first_release)
        from consensus inner join survey_rounds using (survey, round)
        union all
        select {_VARIABLE}, hash(horizon, round, forecaster_id, lower_edge, upper_edge, probability)
        from density_forecasts
        union all
        select {_VARIABLE}, hash(horizon, round, histograms, information_date, outcome, known_date, is_first_release)
        from density_consensus inner join survey_rounds using (survey, round)
        union all
        select {_VARIABLE}, hash(round, forecaster_id, name, value)
        from declared_characteristics inner join backtested using (survey)
        union all
        select {_VARIABLE}, hash(target_period, known_date, value)
        from target_releases inner join last_rounds using ({_VARIABLE}) where known_date <= last_date
        union all
        select {_VARIABLE}, hash(horizon, round, forecaster_id, *columns(* exclude ({_KEY})))
        from (select {_KEY}, try_cast(columns(* exclude ({_KEY})) as float) from forecaster_characteristics)
    )
    select {_VARIABLE}, sum(hashed) from hashes semi join backtested using ({_VARIABLE}) group by all
"""

Fingerprints = set[tuple[object, ...]]


def fingerprints(connection: Connection) -> Fingerprints:
    """A number for each backtested variable that changes with anything the engine reads for it."""
    if not connection.execute(f"{_CURRENT} limit 1").fetchall():
        return set()
    return set(connection.execute(_FINGERPRINTS).fetchall())


def mark_stale(connection: Connection, before: Fingerprints) -> None:
    changed = before - fingerprints(connection)
    mark_stale_if_upgraded(connection)
    for *variable, _ in changed:
        for table in RESULT_TABLES:
            connection.execute(
                f"update {table} set is_stale = true where survey = ? and variable = ? and target_kind = ?",
                variable,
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
        f"select distinct {_VARIABLE}, horizon, estimation_window, method from combined_forecasts "
        "where is_stale or ? order by all",
        [is_upgraded(connection)],
    ).fetchall()


def stale_pools(connection: Connection) -> list[tuple[str, str, str, int]]:
    """Each one's cell."""
    return connection.execute(
        f"select distinct {_VARIABLE}, horizon from density_pools where is_stale or ? order by all",
        [is_upgraded(connection)],
    ).fetchall()
