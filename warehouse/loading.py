"""Files into the raw tables, and the raw tables into marts."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass

import polars as pl

from ..ingest.tables import SCHEMAS, Tables
from . import dbt
from .archive import StoredFile
from .code import fingerprint
from .database import Connection, records, set_property, values
from .frames import insert
from .progress import Progress
from .publishing import Draft


@dataclass(frozen=True)
class ParsedFile:
    file: StoredFile
    tables: Tables


def stored_files(connection: Connection) -> dict[str, StoredFile]:
    rows = records(connection, "select source_file, source, sha256, size_bytes, origin, fetched_at from raw.files")
    return {row["source_file"]: StoredFile(**row) for row in rows}


def unload(connection: Connection, source_files: Collection[str]) -> None:
    for table in ("files", *SCHEMAS):
        connection.execute(f"delete from raw.{table} where list_contains(?, source_file)", [list(source_files)])


def load(connection: Connection, parsed: Sequence[ParsedFile]) -> None:
    """Each file takes the place of its earlier version."""
    if not parsed:
        return
    unload(connection, [item.file.source_file for item in parsed])
    insert(connection, "raw.files", pl.DataFrame([asdict(item.file) for item in parsed]))
    for name, rows in _labelled(parsed):
        insert(connection, f"raw.{name}", rows)


def build_marts(draft: Draft, progress: Progress) -> None:
    with draft.connect() as connection:
        # dbt would keep each old table until its successor is built, and the file would stay twice as large.
        for table in values(
            connection,
            "select table_name from duckdb_tables() "
            "where schema_name = 'intermediate' and regexp_full_match(table_name, 'int_[a-z_]+')",
        ):
            connection.execute(f"drop table intermediate.{table}")
        set_property(connection, "dbt_project", fingerprint("dbt_project"))
        connection.execute("checkpoint")
    dbt.build(draft, progress)


def _labelled(parsed: Iterable[ParsedFile]) -> Iterable[tuple[str, pl.DataFrame]]:
    for item in parsed:
        for name, rows in item.tables.items():
            yield name, rows.with_columns(source_file=pl.lit(item.file.source_file))
