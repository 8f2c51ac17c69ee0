"""A real Dask scheduler and its workers, each a process, on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from . import ROOT

DASK = Path(sys.executable).with_name("dask")


@contextmanager
def dask_cluster(folder, workers=2):
    """The address of the scheduler, and the process numbers of the workers."""
    file, processes = folder / "scheduler.json", []
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tests")}

    def start(role, *arguments):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        with (folder / "dask.log").open("a") as log:
            command = [DASK, role, *arguments, *local, "--scheduler-file", file]
            processes.append(subprocess.Popen(command, env=environment, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0")
        for _ in range(workers):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        deadline = time.monotonic() + 120
        while (folder / "dask.log").read_text().count("Registered to:") < workers:
            assert time.monotonic() < deadline, (folder / "dask.log").read_text()
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], [process.pid for process in processes[1:]]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def process_id():
    return {"process": pl.DataFrame({"id": [os.getpid()]})}
