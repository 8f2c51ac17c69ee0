"""One write of data: load, build and test the marts, log what changed, mark stale results, publish."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from pathlib import Path

from ..ingest import SOURCES, IngestError, survey
from . import change_log, dbt, journal, ownership, staleness
from .archive import Archive, StoredFile
from .code import Part, fingerprint
from .database import Connection, is_simulated, properties, reading, set_property
from .errors import WarehouseError
from .journal import SourceResult
from .loading import Batch, stored_files, unload
from .progress import Progress
from .publishing import drafting, exclusive

ADDED = "survey/"  # how the names of an added survey's files begin
_CODE: tuple[Part, ...] = ("ingest", "dbt_project")


class Unchanged(Exception):
    """A write that would leave the warehouse as it is."""


def build(
    path: Path,
    batches: Sequence[Batch],
    *,
    dropped: Collection[StoredFile] = (),
    results: Sequence[SourceResult] = (),
    started_at: datetime,
    simulated: bool | None = None,
    forgotten: str | None = None,
    state: Callable[[Connection], object] | None = None,
    progress: Progress,
) -> None:
    """Call it inside `exclusive`. `dropped` files are taken out first; `results` go into the log.

    Of a `forgotten` survey, no trace is left. If the `state` comes out as it was, it raises Unchanged.
    """
    sources = {file.source for batch in batches for file in batch.files} | {file.source for file in dropped}
    archive = Archive.beside(path)
    with drafting(path, progress, is_scrubbed=forgotten is not None) as draft:
        scratch = draft.path.with_name("before.duckdb")
        progress("Loading", 0, None)
        with draft.connect() as connection:
            state_before = state(connection) if state else None
            change_log.remember(connection, scratch, sources)
            unload(connection, [file.source_file for file in dropped])
            for batch in batches:
                batch.load(connection)
            notes = _make_room(connection)
        dbt.build(draft, progress)
        progress("Logging changes", 0, None)
        with draft.connect() as connection:
            if state and state(connection) == state_before:
                raise Unchanged
            change_log.log_changes(connection, scratch, sources, started_at)
            journal.record(connection, [*journal.history(archive, connection), *results])
            staleness.mark_stale(connection)
            if forgotten is not None:
                _forget(connection, forgotten)
            if simulated is not None:
                set_property(connection, "is_simulated", str(simulated).lower())
            for part in _CODE:
                set_property(connection, part, fingerprint(part))
            files, simulated = stored_files(connection).values(), is_simulated(connection)
    archive.write_manifest(files, is_simulated=simulated)
    for note in notes:
        progress(note, 0, 0)


def bring_up_to_date(path: Path, wait: float, progress: Progress) -> None:
    """Before results are stored in a warehouse that other code has built."""
    with reading(path) as connection:
        if not _changed_code(connection):
            return
    with exclusive(path, wait):
        upgrade(path, journal.now(), progress)


def _changed_code(connection: Connection) -> list[Part]:
    return [part for part in _CODE if properties(connection).get(part) != fingerprint(part)]


def upgrade(path: Path, started_at: datetime, progress: Progress) -> None:
    """After an upgrade of forecrowd, apply its new readers and models to the files already held."""
    if not path.exists():
        if kept := Archive.beside(path).retire_manifest():
            remedy = (
                f"To restore the old one, copy {kept} over manifest.json, delete {path} and run `forecrowd rebuild`"
            )
            progress(f"Note: starting a new warehouse beside the archive of a deleted one. {remedy}", 0, 0)
        return
    with reading(path) as connection:
        changed = _changed_code(connection)
        files = stored_files(connection).values() if "ingest" in changed else ()
    if changed:
        batches = read_archived(Archive.beside(path), files, progress, is_strict=False)
        build(path, batches, started_at=started_at, progress=progress)


def read_archived(
    archive: Archive, files: Iterable[StoredFile], progress: Progress, *, is_strict: bool = True
) -> list[Batch]:
    """Parse files again, in the order in which they first arrived. Unless strict, pass over any that fail."""
    ordered = sorted(files, key=lambda file: (file.fetched_at, file.source_file))
    batches: dict[str, Batch] = {}
    for done, file in enumerate(ordered):
        progress("Reading the archive", done, len(ordered))
        source = survey.SOURCE if file.source_file.startswith(ADDED) else SOURCES.get(file.source)
        if source is None:
            raise WarehouseError(f"{file.source_file}: this forecrowd has no reader for its source. Upgrade forecrowd.")
        try:
            tables = source.read(archive.get(file), file.source_file)
        except (IngestError, WarehouseError) as error:
            if is_strict:
                raise WarehouseError(
                    f"{error}\nIf the archive is elsewhere, name it with --archive. To leave the file out, add "
                    f"--without {file.source_file}"
                ) from None
            progress(f"Keeping the loaded rows of a file that cannot be read again: {error}", 0, 0)
            continue
        batches.setdefault(file.source, Batch(source)).add(file, tables)
    return list(batches.values())


def _forget(connection: Connection, name: str) -> None:
    staleness.forget(connection, name)
    for table in ("refresh_changes", "refresh_revisions"):
        connection.execute(f"delete from {table} where source = ?", [name])


def _make_room(connection: Connection) -> list[str]:
    """dbt would keep each old table until its successor is built, and the file would stay twice as large."""
    notes = ownership.claim(connection, "dbt", dbt.relations())
    ownership.drop(connection, ownership.made_by(connection, "dbt"))
    connection.execute("checkpoint")
    return notes
