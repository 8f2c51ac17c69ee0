"""Finding out what one source has that the warehouse lacks."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from ..ingest import DownloadError, IngestError, Source
from ..ingest.errors import UnreachableError
from ..ingest.http import Content, Validators
from ..ingest.source import Offer
from ..ingest.tables import Tables
from . import shrinkage
from .archive import Archive, StoredFile, write_if_changed
from .database import reading
from .journal import Outcome, SourceResult
from .loading import Batch
from .progress import Progress


@dataclass
class Collected:
    """A source's new and changed files, and what stood in the way of others."""

    batch: Batch
    failures: list[str] = field(default_factory=list)
    held_back: list[str] = field(default_factory=list)

    def abandon(self, reason: str) -> None:
        self.batch = Batch(self.batch.source)
        self.failures.append(reason)

    def result(self, refreshed_at: datetime) -> SourceResult:
        outcome: Outcome = "updated" if self.batch.files else "unchanged"
        if self.failures or self.held_back:
            outcome = "failed" if self.failures else "held_back"
        message = "\n".join(self.failures + self.held_back) or None
        return SourceResult(refreshed_at, self.batch.source.name, outcome, len(self.batch.files), message)


@dataclass(frozen=True)
class Collector:
    path: Path
    archive: Archive
    stored: Mapping[str, StoredFile]
    accepted: Collection[str]  # files, or whole sources, that may shrink
    started_at: datetime
    progress: Progress

    def collect(self, source: Source, offers: Sequence[Offer]) -> Collected:
        """A download that fails costs only that file. One that cannot be read keeps its whole source back."""
        collected = Collected(Batch(source))
        for done, offer in enumerate(offers):
            self.progress(f"Reading {source.name}", done, len(offers))
            source_file = f"{source.name}/{offer.name}"
            try:
                if content := offer.fetch(self._validators(source_file)):
                    self._take(collected, source_file, content)
            except DownloadError as error:
                collected.failures.append(str(error))
                if isinstance(error, UnreachableError):
                    break
            except IngestError as error:
                collected.abandon(str(error))
                break
        return collected

    def _take(self, collected: Collected, source_file: str, content: Content) -> None:
        source, earlier = collected.batch.source, self.stored.get(source_file)
        sha256 = hashlib.sha256(content.data).hexdigest()
        if earlier is None or earlier.sha256 != sha256:
            tables = source.read(content.data, source_file)
            if self.stored and (loss := self._loss(source, source_file, tables)):
                collected.held_back.append(
                    f"{source_file} is held back: it has {loss}. If that is right, refresh with --accept {source_file}"
                )
                return
            file = StoredFile(source_file, source.name, sha256, len(content.data), content.origin, self.started_at)
            collected.batch.add(file, tables)
        self.archive.put(content.data)
        if content.validators != Validators():
            write_if_changed(
                self._validators_path(source_file, sha256), json.dumps(asdict(content.validators)).encode()
            )

    def _loss(self, source: Source, source_file: str, tables: Tables) -> str | None:
        if source_file in self.accepted or source.name in self.accepted:
            return None
        with reading(self.path) as connection:
            shrunk = source_file in self.stored and shrinkage.loss(
                connection, source_file, tables, source.tolerated_loss
            )
            return shrunk or shrinkage.displacement(connection, source_file, tables)

    def _validators(self, source_file: str) -> Validators:
        """Those of the version that is loaded, provided that the archive still has it whole."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            file = self.stored[source_file]
            validators = Validators(**json.loads(self._validators_path(source_file, file.sha256).read_bytes()))
            if self.archive.holds(file):
                return validators
        return Validators()

    def _validators_path(self, source_file: str, sha256: str) -> Path:
        return self.archive.folder / "cache/validators" / hashlib.sha256(f"{source_file} {sha256}".encode()).hexdigest()
