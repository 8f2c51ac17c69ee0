"""One store for everything computed: `ensure` finds what is missing or stale, computes it and stores it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from ...analysis.execution.executor import Executor, Frames, Task, Work
from ..run import Run
from ..storage import ledger
from ..storage.database import Connection, reading
from ..storage.frames import insert
from ..storage.ledger import Input, Key
from ..storage.publishing import drafting, exclusive
from ..storage.tables import Shelf
from .resuming import resumable


@dataclass(frozen=True)
class Job:
    """Some results that are computed together."""

    keys: Sequence[Key]
    inputs: Collection[Input]
    # Gives rows for the shelf's tables, by name. It may run in another process, and so cannot use the database.
    work: Work


@dataclass(frozen=True)
class Kind:
    """`jobs` reads the inputs of the results that are wanted, and says how to compute them."""

    shelf: Shelf
    task: str  # as progress reports name it
    jobs: Callable[[Connection, "Wanted", Run], Iterable[Job]]
    # Whether starting worker processes for these results would pay. None if `jobs` does the computing itself.
    is_large: Callable[[Sequence[Key]], bool] | None = None


@dataclass(frozen=True)
class Wanted:
    """Results of one kind. One that was stored with other settings is computed again."""

    kind: Kind
    keys: Sequence[Key]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def missing(self, connection: Connection) -> "Wanted":
        fresh = ledger.fresh(connection, self.kind.shelf)
        return replace(self, keys=[key for key in dict.fromkeys(self.keys) if fresh.get(key) != repr(self.settings)])

    def frame(self) -> pl.DataFrame:
        """The keys, as the tables have them."""
        rows = pl.DataFrame(self.keys, dict.fromkeys(self.kind.shelf.key, pl.String), orient="row")
        return rows.cast({"horizon": pl.Int32}) if "horizon" in rows.columns else rows


def ensure(path: Path, wanted: Sequence[Wanted], run: Run) -> None:
    """Afterwards each of these results is stored and up to date; or gone, if its kind finds no job for it.

    All are published in one write, and with nothing to do there is none.
    """
    with reading(path) as connection:
        if not any(item.missing(connection).keys for item in wanted):
            return
    shelves = [item.kind.shelf for item in wanted]
    with (
        exclusive(path, run),
        resumable(path, shelves, run) as run,
        drafting(path, run) as draft,
        draft.connect() as connection,
    ):
        connection.begin()
        ledger.mark_stale(connection)
        for item in wanted:
            if (missing := item.missing(connection)).keys:  # another writer may have come first
                _compute(connection, missing, run)
        connection.commit()


def _compute(connection: Connection, wanted: Wanted, run: Run) -> None:
    """Jobs are made one by one, so that memory does not grow with the warehouse."""
    kind, begun, left = wanted.kind, list[Job](), set(wanted.keys)

    def tasks() -> Iterator[Task]:
        for job in kind.jobs(connection, wanted, run):
            begun.append(replace(job, work=dict))
            yield Task(repr((kind.shelf.name, job.keys, wanted.settings)), job.work)

    executor = run.executor.only_if(kind.is_large(wanted.keys)) if kind.is_large else Executor()
    run.progress(kind.task, 0, len(left))
    with closing(executor.run(tasks())) as finished:
        for number, tables in enumerate(finished):
            _store(connection, kind.shelf, begun[number], tables, repr(wanted.settings))
            left.difference_update(begun[number].keys)
            run.progress(kind.task, len(wanted.keys) - len(left), len(wanted.keys))
    ledger.delete(connection, kind.shelf, left)


def _store(connection: Connection, shelf: Shelf, job: Job, tables: Frames, settings: str) -> None:
    """Each table's rows replace those of the job's keys, and of any other key that they have."""
    stored = set(job.keys)
    for table, rows in tables.items():
        keys = {*job.keys, *map(ledger.key_of, rows.select(shelf.key).unique().iter_rows() if rows.height else ())}
        connection.execute(f"delete from {table} where {ledger.with_keys(shelf, keys)}")
        if rows.height:
            insert(connection, table, rows)
        stored |= keys
    ledger.record(connection, shelf, sorted(stored), job.inputs, settings)
