"""dbt's documentation of the models, with their lineage graph, as one HTML file."""

import shutil
import tempfile
from pathlib import Path

from ..run import Run
from ..storage.database import reading
from ..transform import dbt, own_models
from .files import check_page, replacing


def write_docs(path: Path, out: Path | None = None, own: Path | None = None, run: Run = Run()) -> Path:
    """With the user's `own` folder of models. dbt opens a file for writing even to describe it, so it gets a copy."""
    out = check_page(out or path.with_name(f"{path.stem}-docs.html"), path)
    with reading(path), tempfile.TemporaryDirectory(prefix="forecrowd-docs-") as name, replacing(out) as page:
        run.begin("Describing the models")
        folder, project = Path(name), Path(name, "project")
        shutil.copyfile(path, folder / "warehouse.duckdb")
        if own:
            own_models.assemble(own, project)
        dbt.invoke(folder, ["docs", "generate", "--static"], project=project if own else None)
        shutil.copyfile(folder / "target/static_index.html", page)
    return out
