"""Nowcasts as a kind of result."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from ...analysis import Sample
from ...analysis.nowcast import Variant
from ..marts.nowcast_inputs import inputs_of, read_nowcast_inputs
from ..run import Run
from ..storage import ledger
from ..storage.database import Connection, reading
from ..storage.frames import frame, insert
from ..storage.tables.nowcasts import NOWCAST_VARIANTS, NOWCASTS
from .nowcasting import Nowcast, compute, origins_of
from .store import Job, Kind, Wanted, ensure


def run_nowcast(
    path: Path, country: str | None = None, sample: Sample = Sample(), variant: Variant = "real_time", run: Run = Run()
) -> Nowcast:
    """Compute and store the sample's targets, and bring this country's other stored targets up to date."""
    with reading(path) as connection:
        inputs = read_nowcast_inputs(connection, country)
    shelf, computed = NOWCASTS if variant == "real_time" else NOWCAST_VARIANTS, list[Nowcast]()
    kind = Kind(shelf, "Nowcasting", partial(_jobs, country, variant, computed))
    settings = {"sample": sample, "country": inputs.country.text, "newest": origins_of(inputs, date.today())[-1]}
    ensure(path, [Wanted(kind, [(inputs.country.name, variant)[: len(shelf.key)]], settings)], run)
    if computed:
        return computed[0]
    with reading(path) as connection:
        return compute(connection, inputs, sample, variant, run=run).result


def _jobs(
    country: str | None, variant: Variant, computed: list[Nowcast], connection: Connection, wanted: Wanted, run: Run
) -> Iterator[Job]:
    """What it finds is also put in `computed`, with the notes that no table keeps."""
    shelf, inputs = wanted.kind.shelf, read_nowcast_inputs(connection, country)
    table, own = next(iter(shelf.tables)), ledger.with_keys(shelf, wanted.keys)
    held = frame(connection, f"select distinct target_period from {table} where {own}").to_series()
    found = compute(connection, inputs, wanted.settings["sample"], variant, reach=max(held, default=None), run=run)
    computed.append(found.result)
    _keep_months(connection, found.new_runs)

    targets = pl.concat([held, found.result.rows["target_period"]])
    tables = {table: _dated(found.history.filter(pl.col("target_period").is_in(targets.implode())))}
    if variant != "real_time":
        tables[table] = tables[table].with_columns(variant=pl.lit(variant))
    elif found.result.news.height:
        tables["main.nowcast_news"] = _dated(found.result.news)
    elif wanted.keys[0] not in ledger.fresh(connection, shelf):  # a history explains nothing, and stale news goes
        tables["main.nowcast_news"] = pl.DataFrame()
    yield Job(wanted.keys, inputs_of(inputs.country), partial(dict, tables))


def _dated(rows: pl.DataFrame) -> pl.DataFrame:
    label = pl.col("target_period")
    return rows.with_columns(
        target_start=pl.date(label.str.head(4).cast(pl.Int32), 3 * label.str.tail(1).cast(pl.Int32) - 2, 1)
    )


def _keep_months(connection: Connection, runs: pl.DataFrame) -> None:
    if runs.height:
        connection.execute(
            "delete from meta.nowcast_runs where country = ? and is_pseudo = ? and list_contains(?, month)",
            [runs["country"][0], runs["is_pseudo"][0], runs["month"].to_list()],
        )
        insert(connection, "meta.nowcast_runs", runs)
