"""Between DuckDB and Polars."""

import polars as pl

from .database import Connection


def frame(connection: Connection, query: str, *parameters: object) -> pl.DataFrame:
    return connection.sql(query, params=list(parameters)).pl()


def insert(connection: Connection, table: str, rows: pl.DataFrame) -> None:
    """Append by column name. `table` is one of this package's own names, never a user's text."""
    connection.register("incoming", rows.to_arrow())
    try:
        connection.execute(f"insert into {table} by name select * from incoming")
    finally:
        connection.unregister("incoming")
