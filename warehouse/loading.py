"""Parsed files into the raw tables."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field

import polars as pl

from ..ingest import Source
from ..ingest.chaining import Chain
from ..ingest.tables import SCHEMAS, Tables, merge
from .archive import StoredFile
from .database import Connection, records
from .frames import frame, insert

_CHAINED = ("vintage_changes", "vintage_dates")


@dataclass
class Batch:
    """One source's files that are about to be loaded, each in place of its earlier version."""

    source: Source
    files: list[StoredFile] = field(default_factory=list)
    _parts: list[Tables] = field(default_factory=list)
    _chain: Chain = field(default_factory=Chain)

    def add(self, file: StoredFile, tables: Tables) -> None:
        self.files.append(file)
        labelled = {name: rows.with_columns(source_file=pl.lit(file.source_file)) for name, rows in tables.items()}
        if self.source.is_chained:
            self._chain.add({name: labelled.pop(name) for name in _CHAINED})
        self._parts.append(labelled)

    def halves(self) -> list["Batch"]:
        """To find the file that is at fault. Chained files can no longer be told apart."""
        middle = len(self.files) // 2
        if not middle or self.source.is_chained:
            return []
        return [
            Batch(self.source, self.files[half], self._parts[half]) for half in (slice(middle), slice(middle, None))
        ]

    def load(self, connection: Connection) -> None:
        if not self.files:
            return
        names = [file.source_file for file in self.files]
        tables = merge(self._parts) | (self._rechained(connection, names) if self.source.is_chained else {})
        unload(connection, names)
        insert(connection, "raw.files", pl.DataFrame([asdict(file) for file in self.files]))
        for name, rows in tables.items():
            insert(connection, f"raw.{name}", rows)

    def _rechained(self, connection: Connection, replaced: list[str]) -> Tables:
        """A new vintage alters what the next one changed, so the source's whole history is written anew."""
        held = {}
        for table in _CHAINED:
            rows = f"from raw.{table} where starts_with(source_file, ?)"
            columns = ", ".join(SCHEMAS[table])
            held[table] = frame(connection, f"select {columns}, source_file {rows}", f"{self.source.name}/")
            connection.execute(f"delete {rows}", [f"{self.source.name}/"])
        held["vintage_dates"] = held["vintage_dates"].filter(~pl.col("source_file").is_in(replaced))
        tables = Chain([held, self._chain.tables()]).tables()
        files = tables["vintage_dates"].select("vintage_date", "source_file").unique()
        return {**tables, "vintage_changes": tables["vintage_changes"].join(files, on="vintage_date")}


def stored_files(connection: Connection) -> dict[str, StoredFile]:
    rows = records(connection, "select source_file, source, sha256, size_bytes, origin, fetched_at from raw.files")
    return {row["source_file"]: StoredFile(**row) for row in rows}


def unload(connection: Connection, source_files: Collection[str]) -> None:
    for table in ("files", *SCHEMAS):
        connection.execute(f"delete from raw.{table} where list_contains(?, source_file)", [list(source_files)])
