"""Running independent tasks on several cores. Workers get frames and arrays, never the database."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from .errors import AnalysisError

T = TypeVar("T")
MOST_DEFAULT_JOBS = 8  # each worker loads its own libraries, about 300 MB


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_DEFAULT_JOBS)


def run_tasks(tasks: Iterable[Callable[[], T]], jobs: int) -> Generator[T, None, None]:
    """Each task's result, in order. Tasks are taken a few at a time, so that they need not all be in memory."""
    if jobs <= 1:
        yield from (task() for task in tasks)
        return
    others = set(multiprocessing.active_children())
    pending: deque[Future[T]] = deque()
    # Forking is unsafe once Polars or DuckDB has started threads.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            for task in tasks:
                pending.append(pool.submit(task))
                if len(pending) > 2 * jobs:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise AnalysisError("A worker process died, perhaps for lack of memory. Try --jobs 1.") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
