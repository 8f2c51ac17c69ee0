"""Taking every trace of an added survey out of the archive."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..ingest.survey import survey_named_in
from .archive import Archive, write_if_changed


def archived_surveys(archive: Archive) -> Iterator[tuple[str, Path]]:
    """Each `add` that the archive holds, whether it is loaded, was replaced, or never got as far as the warehouse."""
    for path in sorted(archive.folder.glob("objects/*")):
        with path.open("rb") as file:
            if (name := survey_named_in(file)) is not None:
                yield name, path


def erase(archive: Archive, survey: str) -> None:
    """While one of its files is left, `remove` can be run again."""
    for folder in archive.folder.glob("cache/resume-*"):
        shutil.rmtree(folder)
    for path in archive.folder.glob("manifest*.json"):
        with suppress(ValueError, KeyError, TypeError):
            document = json.loads(path.read_bytes())
            own = [file for file in document["files"] if file["source"].casefold() == survey.casefold()]
            for file in own:  # even one too damaged to say whose it is
                archive.path_of(Path(file["sha256"]).name).unlink(missing_ok=True)
            document["files"] = [file for file in document["files"] if file not in own]
            write_if_changed(path, json.dumps(document, indent=1).encode())
    for path in archive.folder.rglob(".partial"):
        path.unlink()
    for name, path in archived_surveys(archive):
        if name.casefold() == survey.casefold():
            path.unlink()
