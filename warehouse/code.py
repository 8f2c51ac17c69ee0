"""Fingerprints of forecrowd's own code, by which a warehouse notices an upgrade."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

Part = Literal["ingest", "dbt_project", "analysis"]


def folder_of(part: Part) -> Path:
    """Found without importing the part."""
    spec = find_spec(f"..{part}", __package__)
    if spec is None or spec.origin is None:
        raise ImportError(f"forecrowd.{part} is not installed")
    return Path(spec.origin).parent


@cache
def fingerprint(part: Part) -> str:
    folder = folder_of(part)
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*")):
        if name.endswith((".py", ".sql", ".yml", ".csv", ".md")) and not name.startswith("target/"):
            digest.update(name.encode() + (folder / name).read_bytes())
    return digest.hexdigest()[:16]
