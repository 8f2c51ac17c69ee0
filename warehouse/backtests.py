"""Backtests on the warehouse: computing what is missing or stale, and scoring what is stored."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from ..analysis import Backtest, Method, Sample, backtest, evaluation
from ..analysis.evaluation.sample import GROUP
from ..analysis.executor import Executor, Frames, Task
from ..analysis.inputs import CELL
from ..analysis.methods import DEFAULT_METHODS, MethodLike, resolve_methods
from ..analysis.replay import DEFAULT_WINDOW, Window, parse_window
from . import densities, results
from .database import Connection, reading
from .frames import frame
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT
from .resuming import computing
from .selection import ON_CELL, Selection, histogram_cells, read_inputs, select_cells
from .staleness import RESULT_TABLES, is_upgraded, stale_backtests, stale_pools

_FEW_BACKTESTS = 60


@dataclass(frozen=True)
class StoredBacktests:
    """Some methods' stored results, to be scored on any sample and release (None is the latest)."""

    path: Path
    cells: pl.DataFrame
    methods: Sequence[str]
    window: Window
    executor: Executor

    def scoreboard(
        self, sample: Sample = Sample(), release: int | None = 1, *, seed: int = 0, progress: Progress = no_progress
    ) -> pl.DataFrame:
        with reading(self.path) as connection:
            ready = results.stored(connection, "scoreboard", self.cells, self.window)
        # The joint tests depend on who else is on the board, so a stored one serves only the same methods.
        is_same = pl.col("method").is_in(self.methods).all().over(CELL) & ((sample, release, seed) == (Sample(), 1, 0))
        boards = [ready.filter(is_same)]
        parts = self._combined(release).join(boards[0], on=CELL, how="anti").partition_by(CELL)
        tasks = (Task("", partial(_scored, part, sample, seed)) for part in parts)
        for scored in self.executor.only_if(_is_large(len(parts), len(parts) * len(self.methods))).run(tasks):
            progress("Scoring", len(boards), len(parts))
            boards.append(scored["scoreboard"])
        return pl.concat(boards, how="diagonal").sort(*GROUP, "msfe", "method")

    def cumulative_losses(self, sample: Sample = Sample(), release: int | None = 1) -> pl.DataFrame:
        return evaluation.cumulative_losses(self._combined(release), sample)

    def coefficient_summary(self, sample: Sample = Sample(), release: int | None = 1) -> pl.DataFrame:
        with reading(self.path) as connection:
            coefficients = results.stored(connection, "method_coefficients", self.cells, self.window)
        return evaluation.coefficient_summary(coefficients, self._combined(release), sample)

    def _combined(self, release: int | None) -> pl.DataFrame:
        with reading(self.path) as connection:
            combined = results.with_outcomes(connection, self.cells, self.window, release)
        return combined.filter(pl.col("method").is_in(self.methods))


def run_backtests(
    path: Path,
    selection: Selection,
    methods: Sequence[str] = DEFAULT_METHODS,
    window: int | str = DEFAULT_WINDOW,
    *,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> StoredBacktests:
    """Compute and store whichever of these backtests is missing or stale."""
    chosen, length = resolve_methods(methods), parse_window(window)
    with reading(path) as connection:
        cells = select_cells(connection, selection)
        check_histograms(connection, cells, methods, progress)
    store_backtests(path, cells, chosen, length, executor, wait, progress)
    return StoredBacktests(path, cells, [method.name for method in chosen], length, executor)


def store_backtests(
    path: Path,
    cells: pl.DataFrame,
    methods: Sequence[Method],
    window: Window,
    executor: Executor,
    wait: float,
    progress: Progress,
) -> None:
    with reading(path) as connection:
        if _missing(connection, cells, methods, window).is_empty():
            return
    with computing(path, "backtest", executor, wait, progress) as (connection, workers):
        held = frame(connection, f"select distinct {ON_CELL} from consensus")  # another writer may have come first
        cells = cells.join(held, on=CELL, how="semi", maintain_order="left")
        _compute(connection, _missing(connection, cells, methods, window), window, workers, progress)


def update_stale(
    path: Path, *, executor: Executor = Executor(), wait: float = DEFAULT_WAIT, progress: Progress = no_progress
) -> None:
    """Compute every stale backtest again, and drop those whose cell is gone."""
    with reading(path) as connection:
        if not stale_backtests(connection) and not stale_pools(connection):
            return
    with computing(path, "backtest", executor, wait, progress) as (connection, workers):
        cells = frame(connection, f"select distinct {ON_CELL} from consensus")
        schema = {**cells.schema, "window": pl.String(), "method": pl.String()}
        stale = pl.DataFrame(stale_backtests(connection), schema=schema, orient="row")
        remaining = stale.join(cells, on=CELL, how="semi", maintain_order="left")
        for (window,), missing in remaining.group_by("window", maintain_order=True):
            _compute(connection, missing, parse_window(window), workers, progress)
        pooled = pl.DataFrame(stale_pools(connection), schema=cells.schema, orient="row")
        if (pooled := pooled.join(histogram_cells(connection), on=CELL, how="semi")).height:
            densities.compute(connection, pooled, workers, progress)
        for table in RESULT_TABLES:
            connection.execute(f"delete from {table} where is_stale")


def fresh_backtest(
    connection: Connection, cells: pl.DataFrame, methods: Sequence[MethodLike], window: Window
) -> Backtest:
    """Computed in this process and not stored, so that a method may be a function."""
    chosen = resolve_methods(methods)
    check_histograms(connection, cells, methods)
    parts = cells.partition_by(CELL[:3])
    return Backtest.stacked([backtest(**read_inputs(connection, part, chosen), window=window) for part in parts])


def check_histograms(
    connection: Connection, cells: pl.DataFrame, methods: Sequence[MethodLike], progress: Progress = no_progress
) -> None:
    """Say where a method that needs histograms cannot run. One that is named, and can run nowhere, is refused."""
    if names := [method.name for method in resolve_methods(methods) if method.needs_histograms]:
        lacking = cells.join(histogram_cells(connection, with_points=True), on=CELL, how="anti", maintain_order="left")
        resolve_methods(methods, has_histograms=lacking.height < cells.height)
        if lacking.height:
            listed = ", ".join(dict.fromkeys(" ".join(row) for row in lacking["survey", "variable"].iter_rows()))
            progress(
                f"Note: no histograms for {listed} at these targets, so no results there for {', '.join(names)}", 0, 0
            )


def _missing(connection: Connection, cells: pl.DataFrame, methods: Sequence[Method], window: Window) -> pl.DataFrame:
    wanted = cells.join(pl.DataFrame({"method": [method.name for method in methods]}), how="cross")
    if names := [method.name for method in methods if method.needs_histograms]:
        able = histogram_cells(connection, with_points=True).with_columns(is_able=True)
        wanted = wanted.join(able, on=CELL, how="left", maintain_order="left")
        wanted = wanted.filter(pl.col("is_able") | ~pl.col("method").is_in(names)).drop("is_able")
    if is_upgraded(connection):
        return wanted
    stored = frame(
        connection,
        f"select distinct {ON_CELL}, method from combined_forecasts where estimation_window = ? and not is_stale",
        str(window),
    )
    return wanted.join(stored, on=[*CELL, "method"], how="anti", maintain_order="left")


def _compute(
    connection: Connection, missing: pl.DataFrame, window: Window, executor: Executor, progress: Progress
) -> None:
    """One variable is read at a time, so that memory does not grow with the warehouse."""
    by_cell = missing.group_by(CELL, maintain_order=True).agg("method")

    def tasks() -> Iterator[Task]:
        for part in by_cell.partition_by(CELL[:3]):
            cells = part.select(CELL)
            inputs = read_inputs(connection, cells, resolve_methods({name for row in part["method"] for name in row}))
            stored = (
                results.with_outcomes(connection, cells, window),
                results.stored(connection, "method_coefficients", cells, window),
            )
            for horizon, methods in part["horizon", "method"].iter_rows():
                own = {**inputs, "methods": None, "horizons": [horizon]}
                others = (rows.filter(horizon=horizon) for rows in stored)
                key = repr((cells.row(0)[:3], horizon, methods, window))
                yield Task(key, partial(results.compute, own, methods, window, *others))

    progress("Backtesting", 0, by_cell.height)
    with closing(executor.only_if(_is_large(by_cell.height, missing.height)).run(tasks())) as finished:
        for done, tables in enumerate(finished, 1):
            results.store(connection, tables)
            progress("Backtesting", done, by_cell.height)


def _scored(combined: pl.DataFrame, sample: Sample, seed: int) -> Frames:
    return {"scoreboard": evaluation.scoreboard(combined, sample, seed=seed)}


def _is_large(cells: int, backtests: int) -> bool:
    return cells > 1 and backtests > _FEW_BACKTESTS
