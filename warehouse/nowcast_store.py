"""Storing nowcasts."""

from pathlib import Path

import polars as pl

from ..analysis import Sample
from ..analysis.executor import Executor
from .database import Connection, reading
from .frames import frame, insert
from .nowcast_inputs import NowcastInputs, inputs_of, read_nowcast_inputs
from .nowcasting import Computed, Nowcast, Variant, compute
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT, drafting, exclusive
from .resuming import resumable
from .staleness import NOWCAST_VARIANTS, NOWCASTS, is_upgraded, mark_stale_if_upgraded, record


def run_nowcast(
    path: Path,
    country: str | None = None,
    sample: Sample = Sample(),
    variant: Variant = "real_time",
    *,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> Nowcast:
    """Compute and store the sample's targets, and bring this country's other stored targets up to date."""
    table, is_variant = ("nowcasts", False) if variant == "real_time" else ("nowcast_variants", True)
    own = "country = $1 and variant = $2" if is_variant else "country = $1 and $2 = 'real_time'"
    with reading(path):  # a missing warehouse gets its message before a lock is put beside it
        pass
    with exclusive(path, wait), resumable(path, "nowcast", executor, progress) as workers:
        with reading(path) as connection:
            inputs = read_nowcast_inputs(connection, country)
            key = inputs.country.name, variant
            held = frame(connection, f"select * from {table} where {own}", *key)
            reach = max(held["target_period"], default=None)
            computed = compute(connection, inputs, sample, variant, reach=reach, executor=workers, progress=progress)
            targets = pl.concat([held["target_period"], computed.result.rows["target_period"]])
            rows = _dated(computed.history.filter(pl.col("target_period").is_in(targets.implode())))
            rows = rows.with_columns(variant=pl.lit(variant)) if is_variant else rows
            if _is_stored(connection, rows, held, computed):
                return computed.result
        with drafting(path) as draft, draft.connect() as connection:
            mark_stale_if_upgraded(connection)
            connection.execute(f"delete from {table} where {own}", key)
            insert(connection, table, rows)
            _store_the_rest(connection, inputs, computed)
    return computed.result


def _dated(rows: pl.DataFrame) -> pl.DataFrame:
    label = pl.col("target_period")
    start = pl.date(label.str.head(4).cast(pl.Int32), 3 * label.str.tail(1).cast(pl.Int32) - 2, 1)
    return rows.with_columns(target_start=start, is_stale=False)


def _is_stored(connection: Connection, rows: pl.DataFrame, held: pl.DataFrame, computed: Computed) -> bool:
    news = computed.result.news
    explained = frame(connection, "select * from nowcast_news where country = ?", computed.result.country)
    return (
        not is_upgraded(connection)
        and computed.new_runs.is_empty()
        and rows.sort(rows.columns).equals(held.select(rows.columns).sort(rows.columns))
        and (news.is_empty() or _dated(news).join(explained, on=_dated(news).columns, how="anti").is_empty())
    )


def _store_the_rest(connection: Connection, inputs: NowcastInputs, computed: Computed) -> None:
    country, news, runs = inputs.country, computed.result.news, computed.new_runs
    if computed.result.variant == "real_time":
        connection.execute(
            "delete from nowcast_news where country = ? and (is_stale or ?)", [country.name, news.height > 0]
        )
    if news.height:
        insert(connection, "nowcast_news", _dated(news))
    if runs.height:
        connection.execute(
            "delete from meta.nowcast_runs where country = ? and is_pseudo = ? and list_contains(?, month)",
            [country.name, runs["is_pseudo"][0], runs["month"].to_list()],
        )
        insert(connection, "meta.nowcast_runs", runs)
    variant = computed.result.variant
    kind, key = (NOWCASTS, [country.name]) if variant == "real_time" else (NOWCAST_VARIANTS, [country.name, variant])
    record(connection, kind, key, inputs_of(country))
