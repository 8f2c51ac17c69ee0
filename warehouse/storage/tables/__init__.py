"""The tables that dbt does not build. Each module here declares `TABLES`, or shelves for results, or both."""

import pkgutil
from importlib import import_module

from .columns import Column, Shelf, Tables

__all__ = ["SHELVES", "TABLES", "Column", "Shelf", "Tables"]

_DECLARED = [vars(import_module(f"{__name__}.{module.name}")) for module in pkgutil.iter_modules(__path__)]
SHELVES: list[Shelf] = [item for names in _DECLARED for item in names.values() if isinstance(item, Shelf)]
TABLES: Tables = {
    name: table
    for tables in (*(names.get("TABLES", {}) for names in _DECLARED), *(shelf.tables for shelf in SHELVES))
    for name, table in tables.items()
}
