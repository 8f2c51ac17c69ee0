"""Pools of histograms, and their scores, as a kind of result."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from ...analysis import Densities, Sample, pool_densities
from ...analysis.backtesting.inputs import CELL
from ...analysis.evaluation import density_scoreboard
from ...analysis.execution.executor import Frames
from ..marts.cells import first_days, read_histograms
from ..marts.selection import Selection, histogram_cells, rows_of, select_histogram_cells
from ..run import Run
from ..storage.database import Connection, reading
from ..storage.ledger import Input, key_of
from ..storage.tables.pools import POOLS
from .dated import dated
from .store import Job, Kind, Wanted, ensure

_FEW_CELLS = 30


def _jobs(connection: Connection, wanted: Wanted, run: Run) -> Iterator[Job]:
    held = wanted.frame().join(histogram_cells(connection), on=CELL, how="semi", maintain_order="left")
    for cells in held.partition_by(CELL[:3]):
        inputs, days = read_histograms(connection, cells), first_days(connection, "density_consensus", cells)
        for *variable, horizon in cells.iter_rows():
            work = partial(_tables, {name: rows.filter(horizon=horizon) for name, rows in inputs.items()})
            yield Job([key_of([*variable, horizon])], [Input("histograms", *variable)], partial(dated, work, days))


def _tables(inputs: Frames) -> Frames:
    result = _pooled(inputs)
    return {
        "density_pools": result.pools,
        "density_pool_weights": result.weights,
        "density_scores": result.scores,
        "density_scoreboard": result.scoreboard(),
    }


def _pooled(inputs: Frames) -> Densities:
    return pool_densities(inputs["bins"], inputs["outcomes"], real_time=inputs["real_time"])


POOL = Kind(POOLS, "Pooling histograms", _jobs, lambda keys: len(keys) > _FEW_CELLS)


def wanted_pools(cells: pl.DataFrame) -> Wanted:
    return Wanted(POOL, list(map(key_of, cells.iter_rows())))


def run_densities(path: Path, selection: Selection, sample: Sample = Sample(), run: Run = Run()) -> pl.DataFrame:
    """Compute and store whichever of these cells' pools is missing or stale. Returns their scoreboard."""
    with reading(path) as connection:
        cells = select_histogram_cells(connection, selection)
    ensure(path, [wanted_pools(cells)], run)
    with reading(path) as connection:
        return density_scoreboard(rows_of(connection, "density_scores", cells), sample)


def fresh_pools(connection: Connection, cells: pl.DataFrame) -> Densities:
    """Computed in this process and not stored."""
    return Densities.stacked([_pooled(read_histograms(connection, part)) for part in cells.partition_by(CELL[:3])])
