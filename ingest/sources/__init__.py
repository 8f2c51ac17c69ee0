"""One module per source. Each module here that ends in a `SOURCE` is found by itself."""

import pkgutil
from collections.abc import Mapping
from importlib import import_module

import polars as pl

from ..source import Source
from ..tables import SCHEMAS

# The order in which they are refreshed and listed. Any others follow by name.
_FIRST = ("us_spf", "rtdsm", "alfred", "ecb_spf", "ecb_rtd", "fred_md", "oecd", "outcomes")
_NAMES = dict.fromkeys([*_FIRST, *(module.name for module in pkgutil.iter_modules(__path__))])
_MODULES = [import_module(f"{__name__}.{name}") for name in _NAMES]

SOURCES: Mapping[str, Source] = {module.SOURCE.name: module.SOURCE for module in _MODULES if hasattr(module, "SOURCE")}
RAW_TABLES: Mapping[str, pl.Schema] = {
    name: schema
    for tables in (*(source.tables for source in SOURCES.values()), SCHEMAS)
    for name, schema in tables.items()
}
