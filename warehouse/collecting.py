"""Finding out what one source has that the warehouse lacks."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..ingest import DownloadError, IngestError, Source
from ..ingest.errors import UnreachableError
from ..ingest.http import Content, Validators
from ..ingest.source import Offer
from .archive import Archive, StoredFile
from .loading import ParsedFile
from .progress import Progress


@dataclass
class Collected:
    """A source's new and changed files, and what stood in the way of others."""

    source: str
    parsed: list[ParsedFile] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Collector:
    archive: Archive
    stored: Mapping[str, StoredFile]
    now: datetime
    progress: Progress

    def collect(self, source: Source, offers: Sequence[Offer]) -> Collected:
        """A download that fails costs only that file. One that cannot be read keeps its whole source back."""
        collected = Collected(source.name)
        contents: list[Content] = []
        for done, offer in enumerate(offers):
            self.progress(f"Reading {source.name}", done, len(offers))
            source_file = f"{source.name}/{offer.name}"
            try:
                content = offer.fetch(Validators())
                if content and (file := self._if_changed(source, source_file, content)):
                    collected.parsed.append(ParsedFile(file, source.read(content.data, source_file)))
                    contents.append(content)
            except DownloadError as error:
                collected.problems.append(str(error))
                if isinstance(error, UnreachableError):
                    break
            except IngestError as error:
                return Collected(source.name, problems=[*collected.problems, str(error)])
        for content in contents:
            self.archive.put(content.data)
        return collected

    def _if_changed(self, source: Source, source_file: str, content: Content) -> StoredFile | None:
        sha256 = hashlib.sha256(content.data).hexdigest()
        if source_file in self.stored and self.stored[source_file].sha256 == sha256:
            self.archive.put(content.data)
            return None
        return StoredFile(source_file, source.name, sha256, len(content.data), content.origin, self.now)
