"""The refresh: fetch what changed, load it, build and test the marts, publish."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from ..ingest import SOURCES, Settings
from ..ingest.http import Client
from ..ingest.source import mirror_offers
from . import staleness
from .archive import Archive, StoredFile
from .code import fingerprint
from .collecting import Collected, Collector
from .database import is_simulated, properties, reading, set_property
from .errors import WarehouseError, choose
from .loading import build_marts, load, stored_files
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT, drafting, exclusive


@dataclass(frozen=True)
class SourceResult:
    source: str
    outcome: Literal["updated", "unchanged", "skipped", "failed"]
    files_loaded: int = 0
    message: str | None = None


def refresh(
    path: Path,
    *,
    mirror: Path | None = None,
    sources: Sequence[str] = (),
    settings: Settings | None = None,
    simulated: bool = False,
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> list[SourceResult]:
    sources = [choose("source", name, list(SOURCES)) for name in sources]
    settings = settings or Settings()
    archive = Archive.beside(path)
    with exclusive(path, wait):
        stored: Mapping[str, StoredFile] = {}
        is_current = True
        if path.exists():
            with reading(path) as connection:
                if is_simulated(connection) != simulated:
                    raise WarehouseError(f"{path}: real and simulated data are kept apart. Name another --db.")
                stored = stored_files(connection)
                is_current = properties(connection)["dbt_project"] == fingerprint("dbt_project")
        collector = Collector(archive, stored, datetime.now(UTC).replace(tzinfo=None), progress)
        results, collected = [], list[Collected]()
        with Client(settings.http) as client:
            for name in sources or SOURCES:
                source = SOURCES[name]
                if mirror:
                    offers = mirror_offers(mirror / name)[0]
                else:
                    offers = list(source.download(client, settings, ())) if source.download else []
                if offers:
                    collected.append(collector.collect(source, offers))
                else:
                    results.append(SourceResult(name, "skipped", message="no files"))
        for folder in sorted(mirror.iterdir()) if mirror and not sources else ():
            if folder.is_dir() and folder.name not in SOURCES:
                results.append(SourceResult(folder.name, "skipped", message="no reader for this source"))
        parsed = [item for source in collected for item in source.parsed]
        if parsed or not is_current:
            with drafting(path) as draft:
                with draft.connect() as connection:
                    before = staleness.fingerprints(connection)
                    set_property(connection, "is_simulated", str(simulated).lower())
                    load(connection, parsed)
                build_marts(draft, progress)
                with draft.connect() as connection:
                    staleness.mark_stale(connection, before)
                    stored = stored_files(connection)
            archive.write_manifest(stored.values(), is_simulated=simulated)
    return [
        SourceResult(
            item.source,
            "failed" if item.problems else "updated" if item.parsed else "unchanged",
            len(item.parsed),
            "\n".join(item.problems) or None,
        )
        for item in collected
    ] + results
