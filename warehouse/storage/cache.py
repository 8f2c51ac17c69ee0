"""What is slow to make and depends on the code alone. It is kept for all of a user's warehouses, and holds no data."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

_VERSIONS_KEPT = 8


def cached(name: str, version: str, make: Callable[[], bytes], fallback: Path | None = None) -> bytes:
    """From the user's cache folder; or from `fallback`, if that cannot be written; or else made each time."""
    for folder in filter(None, (Path(os.environ.get("FORECROWD_CACHE") or user_cache_path("forecrowd")), fallback)):
        path = folder / f"{name}-{version}"
        with suppress(OSError):
            return path.read_bytes()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held = FileLock(folder / f"{name}.lock").acquire()
        except OSError:
            continue
        with held:  # another command may be making it
            if path.is_file():
                return path.read_bytes()
            data = make()
            with suppress(OSError):
                _keep(data, path, f"{name}-*")
            return data
    return make()


def _keep(data: bytes, path: Path, versions: str) -> None:
    for old in sorted(path.parent.glob(versions), key=lambda old: -old.stat().st_mtime)[_VERSIONS_KEPT - 1 :]:
        old.unlink()
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch, Path(scratch, "new").open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        Path(file.name).replace(path)
