"""Which relations in the file are forecrowd's own. Only those are ever dropped or replaced."""

from collections.abc import Collection
from itertools import count

import duckdb

from ..errors import WarehouseError
from .database import Connection, first_line, identifier

Name = tuple[str, str]  # schema and relation

_HELD = """
    select schema_name, table_name, 'table' from duckdb_tables() where database_name = current_database()
    union all
    select schema_name, view_name, 'view' from duckdb_views() where database_name = current_database()
    union all
    select distinct schema_name, function_name, 'macro' from duckdb_functions()
    where database_name = current_database() and function_type in ('macro', 'table_macro')"""


def held(connection: Connection) -> dict[Name, str]:
    """Every table, view and macro, by its name in lower case."""
    return {(schema.lower(), name.lower()): kind for schema, name, kind in connection.execute(_HELD).fetchall()}


def made_by(connection: Connection, maker: str) -> set[Name]:
    return set(connection.execute("select schema_name, name from meta.relations where maker = ?", [maker]).fetchall())


def claim(connection: Connection, maker: str, names: Collection[Name]) -> list[str]:
    """Record that these are all of a maker's relations. Its others are dropped.

    A user's relation that has one of the names is renamed. Returns a note for each such.
    """
    own = made_by(connection, maker)
    if own == set(names):
        return []
    existing = held(connection)
    drop(connection, own - set(names))
    notes = [_move_aside(connection, name, existing) for name in sorted(set(names) - own) if name in existing]
    connection.execute("delete from meta.relations where maker = ?", [maker])
    register(connection, maker, names)
    return notes


def register(connection: Connection, maker: str, names: Collection[Name]) -> None:
    connection.execute(
        "insert into meta.relations select name[1], name[2], ? from unnest(?::varchar[][]) as names(name)",
        [maker, [list(name) for name in sorted(names)]],
    )


def drop(connection: Connection, names: Collection[Name]) -> None:
    for name, kind in held(connection).items() if names else ():
        if name in names:
            connection.execute(f"drop {'macro table' if kind == 'macro' else kind} {identifier(*name)}")


def _move_aside(connection: Connection, name: Name, existing: dict[Name, str]) -> str:
    schema, old = name
    new = next(new for n in count(1) if (schema, new := f"{old}_yours{n if n > 1 else ''}") not in existing)
    try:
        connection.execute(f"alter {existing[name]} {identifier(*name)} rename to {identifier(new)}")
    except duckdb.Error as error:
        raise WarehouseError(
            f"{schema}.{old}: this forecrowd needs the name of your {existing[name]}, and cannot rename it "
            f"({first_line(error)}). Give it another name, and try again. The warehouse was not changed."
        ) from None
    return f"Note: this forecrowd needs the name {schema}.{old}, so your {existing[name]} is now {schema}.{new}"
