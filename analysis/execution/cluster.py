"""Submitting tasks to a Dask scheduler."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..errors import AnalysisError
from .executor import Frames, Submit, Work

CONNECT_SECONDS, WORKER_SECONDS = 5, 30
_FEWEST_WAITING = 16


@contextmanager
def cluster(address: str, version: Callable[[], str]) -> Iterator[tuple[Submit, int]]:
    """The scheduler gives a lost worker's tasks to another. If none is left, it waits for a new one."""
    try:
        import distributed
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise AnalysisError("--scheduler needs Dask. In the checkout, run: pip install '.[dask]'") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise AnalysisError(
            f'No Dask scheduler answers at "{address}". Give the address that `dask scheduler` prints, '
            "such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise AnalysisError(f"{address} has no workers. Start some with `dask worker {address}`.") from None

        def submit(work: Work) -> Work:
            future = client.submit(partial(_on_worker, work, version, version()), pure=False)
            return lambda: future.result()

        try:
            yield submit, max(2 * sum(client.nthreads().values()), _FEWEST_WAITING)
        except dask.KilledWorker:
            raise AnalysisError("Every worker that took one task died, perhaps for lack of memory.") from None
        except (CancelledError, CommClosedError):
            raise AnalysisError(
                f"The scheduler at {address} was lost. Start it, and run this again to resume."
            ) from None


def _on_worker(work: Work, version: Callable[[], str], expected: str) -> Frames:
    if version() != expected:
        raise AnalysisError("A Dask worker has another version of forecrowd. Install this one there, and restart it.")
    return work()
