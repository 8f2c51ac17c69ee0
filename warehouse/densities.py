"""Pools of histograms and their scores in the warehouse."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from ..analysis import Densities, Sample, pool_densities
from ..analysis.evaluation import density_scoreboard
from ..analysis.executor import Executor, Frames, Task
from ..analysis.inputs import CELL
from .database import Connection, reading
from .frames import frame, insert
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT
from .resuming import computing
from .selection import OF_CELL, ON_CELL, Selection, real_time_flags, rows_of, select_histogram_cells
from .staleness import POOLS, Input, is_upgraded, record

_TASK = "Pooling histograms"
_FEW_CELLS = 30


def run_densities(
    path: Path,
    selection: Selection,
    sample: Sample = Sample(),
    *,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> pl.DataFrame:
    """Compute and store whichever of these cells' pools is missing or stale. Returns their scoreboard."""
    with reading(path) as connection:
        cells = select_histogram_cells(connection, selection)
        is_stored = _missing(connection, cells).is_empty()
    if not is_stored:
        with computing(path, "densities", executor, wait, progress) as (connection, workers):
            cells = select_histogram_cells(connection, selection)  # another writer may have come first
            compute(connection, _missing(connection, cells), workers, progress)
    with reading(path) as connection:
        return density_scoreboard(rows_of(connection, "density_scores", cells), sample)


def probability_between(
    connection: Connection, cells: pl.DataFrame, lower: float | None, upper: float | None
) -> pl.DataFrame:
    """Round by round, the panel's probability of an outcome within these limits. One of them may be None."""
    key, ends = [*CELL, "round", "target_period"], []
    for sign, limit in ((1, lower), (-1, upper)):
        if limit is not None:
            rows = rows_of(connection, "probability_above(?::double)", cells, limit)
            ends.append(rows.with_columns(pl.col("probability") * sign))
    return (
        pl.concat(ends)
        .group_by(key)
        .agg((pl.sum("probability") + (lower is None)).clip(0, 1), pl.first("histograms"), pl.any("is_in_open_bin"))
        .sort(*CELL[:3], "round", "horizon")
    )


def pooling(connection: Connection, cell: tuple[object, ...]) -> Callable[[], Densities]:
    """The work for one cell, which no longer needs the database."""
    bins = frame(
        connection,
        f"select {ON_CELL}, round, target_period, information_date, forecaster_id, lower_edge, upper_edge, is_open, "
        f"probability from density_bins inner join survey_rounds using (survey, round) where {OF_CELL}",
        *cell,
    )
    outcomes = frame(
        connection,
        f"select round, target_period, outcome as value, known_date, is_first_release "
        f"from density_consensus where {OF_CELL}",
        *cell,
    )
    flags = real_time_flags(connection, *map(str, cell[:3])).select(*CELL, "round", "is_real_time")
    return partial(_pooled, bins, outcomes, flags)


def _pooled(bins: pl.DataFrame, outcomes: pl.DataFrame, flags: pl.DataFrame) -> Densities:
    result = pool_densities(bins, outcomes)
    return replace(result, scores=result.scores.join(flags, on=[*CELL, "round"], how="left", maintain_order="left"))


def compute(connection: Connection, cells: pl.DataFrame, executor: Executor, progress: Progress) -> None:
    tasks = (Task(f"pools of {cell}", partial(_tables, pooling(connection, cell))) for cell in cells.iter_rows())
    dates = frame(connection, f"select {ON_CELL}, round, round_start, target_start from density_consensus")
    progress(_TASK, 0, cells.height)
    with closing(executor.only_if(cells.height > _FEW_CELLS).run(tasks)) as finished:
        for done, (cell, tables) in enumerate(zip(cells.iter_rows(), finished, strict=True), 1):
            for table, rows in tables.items():
                connection.execute(f"delete from {table} where {OF_CELL}", cell)
                dated = rows.join(dates, on=[*CELL, "round"], maintain_order="left") if "round" in rows else rows
                insert(connection, table, dated)
            record(connection, POOLS, cell, [Input("histograms", *cell[:3])])
            progress(_TASK, done, cells.height)


def _tables(pool: Callable[[], Densities]) -> Frames:
    result = pool()
    return {
        "density_pools": result.pools,
        "density_pool_weights": result.weights,
        "density_scores": result.scores,
        "density_scoreboard": result.scoreboard(),
    }


def _missing(connection: Connection, cells: pl.DataFrame) -> pl.DataFrame:
    stored = frame(connection, f"select distinct {ON_CELL} from density_pools where not is_stale")
    return cells if is_upgraded(connection) else cells.join(stored, on=CELL, how="anti", maintain_order="left")
