"""dbt's documentation of the models, with their lineage graph, as one HTML file."""

import shutil
import tempfile
from pathlib import Path

from . import dbt
from .database import reading
from .output_files import check_page, replacing
from .progress import Progress, no_progress
from .publishing import Draft


def write_docs(path: Path, out: Path | None = None, progress: Progress = no_progress) -> Path:
    """dbt opens a file for writing even to describe it, so it is given a copy."""
    out = check_page(out or path.with_name(f"{path.stem}-docs.html"), path)
    with reading(path), tempfile.TemporaryDirectory(prefix="forecrowd-docs-") as folder, replacing(out) as page:
        draft = Draft(Path(folder, "warehouse.duckdb"), Path(folder, "cache"))
        shutil.copyfile(path, draft.path)
        dbt.run(draft, ["docs", "generate", "--static"], progress, task="Describing the models")
        shutil.copyfile(Path(folder, "target/static_index.html"), page)
    return out
