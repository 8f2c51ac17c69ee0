"""One write of data: load, build and test the marts, log what changed, mark stale results, publish."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from pathlib import Path

from ..ingest import SOURCES, IngestError
from . import change_log, dbt, journal, staleness
from .archive import Archive, StoredFile
from .code import fingerprint
from .database import Connection, set_property, values
from .errors import WarehouseError
from .journal import SourceResult
from .loading import Batch, unload
from .progress import Progress
from .publishing import drafting


def build(
    path: Path,
    batches: Sequence[Batch],
    *,
    dropped: Collection[StoredFile] = (),
    results: Sequence[SourceResult] = (),
    started_at: datetime,
    simulated: bool,
    progress: Progress,
) -> None:
    """Call it inside `exclusive`. `dropped` files are taken out first; `results` go into the log."""
    sources = {batch.source.name for batch in batches} | {file.source for file in dropped}
    with drafting(path) as draft:
        scratch = draft.path.with_name("before.duckdb")
        progress("Loading", 0, None)
        with draft.connect() as connection:
            inputs_before = staleness.fingerprints(connection)
            change_log.remember(connection, scratch, sources)
            unload(connection, [file.source_file for file in dropped])
            for batch in batches:
                batch.load(connection)
            _make_room(connection)
        dbt.build(draft, progress)
        progress("Logging changes", 0, None)
        with draft.connect() as connection:
            change_log.log_changes(connection, scratch, sources, started_at)
            journal.record(connection, [*journal.history(Archive.beside(path), connection), *results])
            staleness.mark_stale(connection, inputs_before)
            set_property(connection, "is_simulated", str(simulated).lower())
            for part in ("ingest", "dbt_project"):
                set_property(connection, part, fingerprint(part))


def read_archived(
    archive: Archive, files: Iterable[StoredFile], progress: Progress, *, is_strict: bool = True
) -> list[Batch]:
    """Parse files again, in the order in which they first arrived. Unless strict, pass over any that fail."""
    ordered = sorted(files, key=lambda file: (file.fetched_at, file.source_file))
    batches: dict[str, Batch] = {}
    for done, file in enumerate(ordered):
        progress("Reading the archive", done, len(ordered))
        if file.source not in SOURCES:
            raise WarehouseError(f"{file.source_file}: this forecrowd has no reader for its source. Upgrade forecrowd.")
        source = SOURCES[file.source]
        try:
            tables = source.read(archive.get(file), file.source_file)
        except (IngestError, WarehouseError) as error:
            if is_strict:
                raise WarehouseError(f"{error}\nTo leave the file out, add --without {file.source_file}") from None
            progress(f"Keeping the loaded rows of a file that cannot be read again: {error}", 0, 0)
            continue
        batches.setdefault(file.source, Batch(source)).add(file, tables)
    return list(batches.values())


def _make_room(connection: Connection) -> None:
    """dbt would keep each old table until its successor is built, and the file would stay twice as large."""
    for table in values(
        connection,
        "select table_name from duckdb_tables() "
        "where schema_name = 'intermediate' and regexp_full_match(table_name, 'int_[a-z_]+')",
    ):
        connection.execute(f"drop table intermediate.{table}")
    connection.execute("checkpoint")
