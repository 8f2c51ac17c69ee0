"""One write of data: load, build and test the marts, log what changed, mark stale results, publish."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from pathlib import Path

from ..ingest import SOURCES, IngestError, survey
from . import change_log, dbt, journal, staleness
from .archive import Archive, StoredFile
from .code import Part, fingerprint
from .database import Connection, properties, reading, set_property, values
from .errors import WarehouseError
from .journal import SourceResult
from .loading import Batch, stored_files, unload
from .progress import Progress
from .publishing import drafting

ADDED = "survey/"  # how the names of an added survey's files begin
_CODE: tuple[Part, ...] = ("ingest", "dbt_project")


def build(
    path: Path,
    batches: Sequence[Batch],
    *,
    dropped: Collection[StoredFile] = (),
    results: Sequence[SourceResult] = (),
    started_at: datetime,
    simulated: bool | None = None,
    forgotten: str | None = None,
    progress: Progress,
) -> None:
    """Call it inside `exclusive`. `dropped` files are taken out first; `results` go into the log.

    Of a `forgotten` survey, the results and the log go too.
    """
    sources = {file.source for batch in batches for file in batch.files} | {file.source for file in dropped}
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
            if forgotten is not None:
                _forget(connection, forgotten)
            if simulated is not None:
                set_property(connection, "is_simulated", str(simulated).lower())
            for part in _CODE:
                set_property(connection, part, fingerprint(part))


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
        changed = [part for part in _CODE if properties(connection).get(part) != fingerprint(part)]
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
    for table in staleness.RESULT_TABLES:
        connection.execute(f"delete from {table} where survey = ?", [name])
    for table in ("nowcasts", "nowcast_variants"):
        connection.execute(
            f"delete from {table} where survey_round is not null "
            "and country in (select country from meta.nowcast_inputs where source = ?)",
            [name],
        )
    for table in ("refresh_changes", "refresh_revisions"):
        connection.execute(f"delete from {table} where source = ?", [name])


def _make_room(connection: Connection) -> None:
    """dbt would keep each old table until its successor is built, and the file would stay twice as large."""
    for table in values(
        connection,
        "select table_name from duckdb_tables() "
        "where schema_name = 'intermediate' and regexp_full_match(table_name, 'int_[a-z_]+')",
    ):
        connection.execute(f"drop table intermediate.{table}")
    connection.execute("checkpoint")
