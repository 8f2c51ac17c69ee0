"""A refresh in a process that is killed, or whose writes fail, at a chosen point.

    python -m support.interrupted DB MIRROR kill N [BUILT]    SIGKILL at its N-th step
    python -m support.interrupted DB MIRROR kill-dbt N        SIGKILL once dbt has begun its N-th node
    python -m support.interrupted DB MIRROR kill-rename 1     SIGKILL just before the finished copy is published
    python -m support.interrupted DB MIRROR fail N [BUILT]    "no space left" at its N-th step
    python -m support.interrupted DB MIRROR limit BYTES       no file may grow past this size

A step is any change to the file system made from Python, or any report of progress. With BUILT, dbt's
work is replayed from a real run's result, which makes dozens of attempts affordable.
"""

import errno
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

from forecrowd.warehouse import dbt
from forecrowd.warehouse.errors import WarehouseError
from forecrowd.warehouse.refreshing import refresh

CHANGES = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.chmod", "shutil.rmtree")


def interrupted(db, mirror, *arguments):
    command = [sys.executable, "-m", "support.interrupted", db, mirror, *map(str, arguments)]
    result = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert "Traceback" not in result.stderr
    return result


def replay_of(built):
    def build(draft, progress):
        data = Path(built).read_bytes()
        with draft.path.open("wb") as file:
            file.write(data[: len(data) // 2])
            progress("Building", 1, 2)
            file.write(data[len(data) // 2 :])

    return build


def main(db, mirror, mode, number, built=None):
    steps, number, folder = 0, int(number), str(Path(db).parent)

    def step():
        nonlocal steps
        steps += 1
        if steps == number and mode == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        if steps == number and mode == "fail":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def audit(event, arguments):
        if mode == "kill-rename" and event == "os.rename" and str(arguments[1]) == db:
            os.kill(os.getpid(), signal.SIGKILL)
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (is_write or event in CHANGES) and str(arguments[0]).startswith(folder):
            step()

    def progress(task, done, total):
        if task.startswith("Building") and mode == "kill-dbt" and done >= number:
            os.kill(os.getpid(), signal.SIGKILL)  # dbt itself is left running
        if not task.startswith("Reading") or done == 1:
            step()

    if built:
        dbt.build = replay_of(built)
    if mode == "limit":
        resource.setrlimit(resource.RLIMIT_FSIZE, (number, number))
    sys.addaudithook(audit)
    try:
        results = refresh(Path(db), mirror=Path(mirror), progress=progress)
    except WarehouseError as error:
        sys.exit(str(error))
    print(steps)
    sys.exit("\n".join(result.message for result in results if result.needs_attention) or None)


if __name__ == "__main__":
    main(*sys.argv[1:])
