"""Bringing a new or older file to the current format."""

from collections.abc import Callable, Mapping

import polars as pl

from ..ingest.tables import SCHEMAS
from . import database
from .database import Connection, literal, properties, set_property
from .tables import TABLES

# MIGRATIONS[n] turns a file of format n into format n + 1. It runs in the copy, before anything else.
MIGRATIONS: Mapping[int, Callable[[Connection], None]] = {}

_RAW_TYPES = {
    pl.String: "varchar",
    pl.Date: "date",
    pl.Int32: "integer",
    pl.Float64: "double",
    pl.Boolean: "boolean",
    pl.List: "varchar[]",
}


def prepare(connection: Connection) -> None:
    connection.execute("create schema if not exists meta; create schema if not exists raw")
    connection.execute("create table if not exists meta.properties (name varchar, value varchar)")
    current = database.FORMAT_VERSION
    for version in range(int(properties(connection).get("format_version", current)), current):
        MIGRATIONS[version](connection)
    set_property(connection, "format_version", str(current))

    for name, schema in SCHEMAS.items():
        columns = ", ".join(f'"{column}" {_RAW_TYPES[type(dtype)]}' for column, dtype in schema.items())
        connection.execute(f"create table if not exists raw.{name} (source_file varchar, {columns})")
    for name, (comment, described) in TABLES.items():
        columns = ", ".join(f'"{column}" {kind}' for column, kind, _ in described)
        connection.execute(f"create table if not exists {name} ({columns})")
        connection.execute(f"comment on table {name} is {literal(comment)}")
        for column, _, text in described:
            connection.execute(f'comment on column {name}."{column}" is {literal(text)}')
