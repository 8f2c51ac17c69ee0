"""Checkpoints of long runs. They lie in the archive's cache until the run has ended."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ..fingerprints import fingerprint
from ..run import Run
from ..storage.archive import Archive
from ..storage.tables import Shelf


@contextmanager
def resumable(path: Path, shelves: Sequence[Shelf], run: Run, *, reads: bool = True) -> Iterator[Run]:
    """The run with checkpoints for these kinds of result. They hold only for the same code and, if it `reads`, data."""
    state = [fingerprint(*shelf.code) for shelf in shelves]
    if reads:
        status = path.stat()
        state += map(str, (status.st_ino, status.st_size, status.st_mtime_ns))
    folder = Archive.beside(path).cache / f"resume-{shelves[0].name}"
    own = folder / hashlib.sha256(" ".join(state).encode()).hexdigest()[:16]
    if own.is_dir():
        run.remark("Resuming an interrupted run")
    else:
        shutil.rmtree(folder, ignore_errors=True)
    yield replace(run, executor=replace(run.executor, checkpoints=own))
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # a simulation needs no warehouse, and leaves no empty folders
        folder.parent.rmdir()
        folder.parent.parent.rmdir()
