"""Checkpoints of long runs. They lie in the archive's cache until the run has ended."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ..analysis.executor import Executor
from .archive import Archive
from .code import fingerprint
from .database import Connection
from .progress import Progress
from .publishing import drafting, exclusive
from .staleness import mark_stale_if_upgraded


@contextmanager
def resumable(
    path: Path, job: str, executor: Executor, progress: Progress, *, reads: bool = True
) -> Iterator[Executor]:
    """The executor with checkpoints for this kind of job. They hold only for the same code and, if it `reads`, data."""
    state = [fingerprint("analysis")]
    if reads:
        status = path.stat()
        state += map(str, (status.st_ino, status.st_size, status.st_mtime_ns))
    folder = Archive.beside(path).folder / "cache" / f"resume-{job}"
    own = folder / hashlib.sha256(" ".join(state).encode()).hexdigest()[:16]
    if own.is_dir():
        progress("Resuming an interrupted run", 0, 0)
    else:
        shutil.rmtree(folder, ignore_errors=True)
    yield replace(executor, checkpoints=own)
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # a simulation needs no warehouse, and leaves no empty folders
        folder.parent.rmdir()
        folder.parent.parent.rmdir()


@contextmanager
def computing(
    path: Path, job: str, executor: Executor, wait: float, progress: Progress
) -> Iterator[tuple[Connection, Executor]]:
    """The warehouse's next edition, to store results in, and a resumable executor to compute them."""
    with (
        exclusive(path, wait),
        resumable(path, job, executor, progress) as workers,
        drafting(path) as draft,
        draft.connect() as connection,
    ):
        mark_stale_if_upgraded(connection)
        yield connection, workers
