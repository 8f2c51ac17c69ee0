"""Fingerprints of forecrowd's own code, by which a warehouse notices an upgrade."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_CODE = (".py", ".sql", ".yml", ".csv", ".md", ".toml", ".js", ".css", ".html")


def folder_of(package: str) -> Path:
    """Of ingest, dbt_project, analysis or warehouse. It is found without being imported."""
    spec = find_spec(f"..{package}", __package__)
    if spec is None or spec.origin is None:
        raise ImportError(f"forecrowd.{package} is not installed")
    return Path(spec.origin).parent


def files_of(*patterns: str) -> dict[str, Path]:
    """By name. A pattern is a package, or a folder or files in it: analysis/methods, dbt_project/seeds/*.csv."""
    files = {}
    for pattern in patterns:
        package, _, inside = pattern.partition("/")
        root = folder_of(package)
        for found in root.glob(inside) if inside else [root]:
            for path in found.rglob("[!.]*") if found.is_dir() else [found]:
                name = path.relative_to(root).as_posix()
                if name.endswith(_CODE) and not name.startswith("target/"):
                    files[f"{package}/{name}"] = path
    return files


@cache
def fingerprint(*patterns: str) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(files_of(*patterns).items()):
        digest.update(name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]
