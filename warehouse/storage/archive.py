"""The folder beside the database: every loaded file byte for byte, named by its SHA-256."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from ..errors import WarehouseError
from .database import FORMAT_VERSION


@dataclass(frozen=True)
class StoredFile:
    source_file: str  # "rtdsm/ROUTPUTQvQd.xlsx"
    source: str
    sha256: str
    size_bytes: int
    origin: str
    fetched_at: datetime


@dataclass(frozen=True)
class Manifest:
    """Which of the archived files make up the warehouse."""

    files: list[StoredFile]
    is_simulated: bool


@dataclass(frozen=True)
class Archive:
    folder: Path

    @classmethod
    def beside(cls, database: Path) -> "Archive":
        resolved = database.resolve()
        return cls(resolved.with_name(f"{resolved.name}.archive"))

    @property
    def cache(self) -> Path:
        """A folder for what speeds up later work, and may be deleted at any time."""
        return self.folder / "cache"

    def path_of(self, sha256: str) -> Path:
        return self.folder / "objects" / sha256

    def put(self, data: bytes) -> str:
        """Keep these bytes. A copy that is missing or has been damaged is written anew."""
        sha256 = hashlib.sha256(data).hexdigest()
        write_if_changed(self.path_of(sha256), data)
        return sha256

    def holds(self, file: StoredFile) -> bool:
        path = self.path_of(file.sha256)
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256

    def get(self, file: StoredFile) -> bytes:
        path = self.path_of(file.sha256)
        if not self.holds(file):
            raise WarehouseError(
                f"{path}: the archived copy of {file.source_file} is missing or damaged. "
                f"Restore it from a backup, or fetch it again with `forecrowd refresh --source {file.source}`."
            )
        return path.read_bytes()

    @property
    def manifest_path(self) -> Path:
        return self.folder / "manifest.json"

    def write_manifest(self, files: Iterable[StoredFile], *, is_simulated: bool) -> None:
        listed = [asdict(file) for file in sorted(files, key=lambda file: file.source_file)]
        document = {"manifest_version": FORMAT_VERSION, "is_simulated": is_simulated, "files": listed}
        write_if_changed(self.manifest_path, json.dumps(document, indent=1, default=str).encode())

    def retire_manifest(self) -> Path | None:
        """Before a new warehouse takes a deleted one's place: keep a copy of the old one's list."""
        if not self.manifest_path.is_file():
            return None
        listed = self.manifest_path.read_bytes()
        kept = self.folder / f"manifest-{hashlib.sha256(listed).hexdigest()[:8]}.json"
        write_if_changed(kept, listed)
        return kept

    def read_manifest(self) -> Manifest:
        try:
            document = json.loads(self.manifest_path.read_bytes())
            if document["manifest_version"] > FORMAT_VERSION:
                raise WarehouseError(f"{self.manifest_path}: a newer forecrowd wrote it. Upgrade forecrowd.")
            files = [
                StoredFile(**{**file, "fetched_at": datetime.fromisoformat(file["fetched_at"])})
                for file in document["files"]
            ]
            return Manifest(files, document["is_simulated"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise WarehouseError(
                f"{self.manifest_path}: cannot read the archive's list of files ({error}). "
                "Name the archive's folder with --archive, or restore it from a backup."
            ) from None


def write_if_changed(path: Path, data: bytes) -> None:
    """Replace a file in one rename, so that a crash leaves the old or the new one."""
    if path.is_file() and path.read_bytes() == data:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(".partial")  # only the holder of the warehouse's lock writes here
    with partial.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
