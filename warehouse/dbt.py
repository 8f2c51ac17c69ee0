"""Running dbt on a draft. It runs as its own process, so that its memory and its hold on the file end."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from .archive import write_if_changed
from .code import fingerprint, folder_of
from .database import records
from .errors import BuildError
from .progress import Progress, no_progress
from .publishing import Draft

_TASK = "Building and testing models"
# dbt makes millions of objects that it keeps; collecting garbage less often saves a fifth of its time.
_LAUNCHER = "import gc; gc.set_threshold(200_000); from dbt.cli.main import cli; cli()"


def build(draft: Draft, progress: Progress = no_progress) -> None:
    """Build every seed and model and run the data tests. With --fail-fast, dbt can lose the result that failed."""
    run(draft, ["build", "--exclude-resource-type", "unit_test"], progress)


def relations() -> list[tuple[str, str]]:
    """The schema and name of each seed and model."""
    project = folder_of("dbt_project")
    schemas = {"seeds": "catalogue", "staging": "staging", "intermediate": "intermediate", "marts": "main"}
    return [
        (schemas[path.parent.name], path.stem)
        for path in [*project.glob("seeds/*.csv"), *project.glob("models/*/*.sql")]
    ]


def run(draft: Draft, arguments: Sequence[str], progress: Progress = no_progress, task: str = _TASK) -> None:
    project, scratch = folder_of("dbt_project"), draft.path.parent
    command = [
        *(sys.executable, "-P", "-c", _LAUNCHER, *arguments),
        *("--project-dir", str(project), "--profiles-dir", str(project)),
        *("--target-path", str(scratch / "target"), "--log-path", str(scratch)),
        *("--log-format", "json", "--log-level-file", "none", "--no-use-colors", "--no-version-check"),
    ]
    # The user's own dbt settings are for their own projects, and dbt has no need of API keys.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("DBT_") and k != "FRED_API_KEY"}
    environment |= {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
    progress(task, 0, None)
    parsed, kept = scratch / "target/partial_parse.msgpack", _parse_cache(draft, project)
    if kept.is_file():
        write_if_changed(parsed, kept.read_bytes())
    complaints: list[str] = []
    with subprocess.Popen(
        command,
        cwd=scratch,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                _follow(line, partial(progress, task), complaints)
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        ending = " ".join(" ".join(complaints[-2:]).split())[-400:] or f"exit status {process.returncode}"
        raise BuildError(
            _first_failure(draft, scratch / "target")
            or f"dbt stopped ({ending}). Check the free space and the memory, and try again."
        )
    if not kept.is_file() and parsed.is_file():
        shutil.rmtree(kept.parent, ignore_errors=True)
        write_if_changed(kept, parsed.read_bytes())


def _parse_cache(draft: Draft, project: Path) -> Path:
    """Where dbt's parse of the project is kept between builds. It holds the project's absolute path."""
    name = hashlib.sha256(f"{project} {fingerprint('dbt_project')}".encode()).hexdigest()[:16]
    return draft.cache / "dbt" / name


def _follow(line: str, progress: Callable[[int, int], None], complaints: list[str]) -> None:
    try:
        event = json.loads(line)
        info, data = event["info"], event["data"]
    except (ValueError, KeyError, TypeError):
        complaints.append(line)
        return
    if info["name"] == "LogStartLine":
        progress(data["index"], data["total"])
    elif info["level"] == "error":
        complaints.append(info["msg"].partition("Traceback")[0])


def _first_failure(draft: Draft, target: Path) -> str | None:
    try:
        results = json.loads((target / "run_results.json").read_bytes())["results"]
        nodes = json.loads((target / "manifest.json").read_bytes())["nodes"]
    except (OSError, ValueError):
        return None
    # A failed data test says more about the cause than an error does.
    failures = sorted(
        (result for result in results if result["status"] in ("fail", "error")),
        key=lambda result: result["status"] != "fail",
    )
    if not failures:
        return None
    result = failures[0]
    node = nodes.get(result["unique_id"], {"name": result["unique_id"]})
    if result["status"] == "error" or "compiled_code" not in result or not result["compiled_code"]:
        message = " ".join(str(result["message"]).split())[:400]
        return f"dbt could not build {node['name']}: {message}. Check the free space and the memory."
    explanation = node["config"].get("meta", {}).get("explanation", "Check the files that changed.")
    return (
        f"The data test {node['name']} failed on {result['failures']} of the rows"
        f"{_example(draft, result['compiled_code'])}. {explanation}"
    )


def _example(draft: Draft, query: str) -> str:
    try:
        with draft.connect() as connection:
            row: dict[str, Any] = records(connection, f"select * from ({query}\n) limit 1")[0]
    except (duckdb.Error, IndexError):
        return ""
    return ", such as " + ", ".join(f"{name} {value}" for name, value in list(row.items())[:8])
