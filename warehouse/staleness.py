"""Marking stored results whose inputs have changed."""

from .code import fingerprint
from .database import Connection, properties, set_property, values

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
NOWCAST_TABLES = ("nowcasts", "nowcast_variants", "nowcast_news")
SIMULATION = "simulation"  # the study that reads no data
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

_NOWCAST_FINGERPRINTS = """
    with hashes as (
        select source, series as name, hash(period, valid_from, valid_to, value) as hashed from vintages
        union all
        select source, series, hash(vintage_date) from vintage_dates
        union all
        select survey, variable, hash(round, information_date, target_period, mean)
        from consensus inner join survey_rounds using (survey, round)
    )
    select country, sum(hashed) from meta.nowcast_inputs
    inner join hashes on lower(nowcast_inputs.source) = lower(hashes.source)
        and lower(nowcast_inputs.name) = lower(hashes.name)
    group by country
"""

Fingerprints = set[tuple[object, ...]]


def fingerprints(connection: Connection) -> Fingerprints:
    """A number for each backtested variable, and each country nowcast, that changes with anything read for it."""
    return {
        row
        for stored, query in ((_CURRENT, _FINGERPRINTS), ("from meta.nowcast_inputs", _NOWCAST_FINGERPRINTS))
        if connection.execute(f"{stored} limit 1").fetchall()
        for row in connection.execute(query).fetchall()
    }


def mark_stale(connection: Connection, before: Fingerprints) -> None:
    changed = before - fingerprints(connection)
    mark_stale_if_upgraded(connection)
    connection.execute("update study_results set is_stale = true where study <> ?", [SIMULATION])
    for *key, _ in changed:
        tables, columns = (NOWCAST_TABLES, "country") if len(key) == 1 else (RESULT_TABLES, _VARIABLE)
        for table in tables:
            connection.execute(f"update {table} set is_stale = true where [{columns}] = ?", [key])


def is_upgraded(connection: Connection) -> bool:
    """Whether the stored results come from other code than this."""
    return properties(connection).get("analysis") != fingerprint("analysis")


def mark_stale_if_upgraded(connection: Connection) -> None:
    if is_upgraded(connection):
        for table in (*RESULT_TABLES, *NOWCAST_TABLES, "study_results"):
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


def stale_nowcasts(connection: Connection) -> list[str]:
    """Their countries."""
    query = "select distinct country from nowcasts where is_stale or ? order by 1"
    return values(connection, query, is_upgraded(connection))
