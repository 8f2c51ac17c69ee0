"""Noticing that a file holds far less than its previous version."""

from collections.abc import Mapping

import polars as pl

from ..ingest.tables import Tables
from .database import Connection
from .frames import frame

# What is counted: the table, the column that names the question or series, and the column counted.
_MEASURES = (
    ("us_spf_answers", "question", "round_start", "rounds"),
    ("ecb_spf_answers", "question", "round_start", "rounds"),
    ("us_spf_release_dates", None, "round_start", "rounds"),
    ("vintage_dates", "series", "vintage_date", "vintages"),
    ("vintage_changes", "series", "period_start", "periods"),
    ("us_spf_answers", "question", None, "values"),
    ("ecb_spf_answers", "question", None, "values"),
    ("vintage_changes", "series", None, "values"),
)


def loss(connection: Connection, source_file: str, tables: Tables, tolerated: float) -> str | None:
    """The first count that has fallen by more than the tolerated share, in words."""
    for table, name, counted, unit in _MEASURES:
        if unit != "vintages" and _is_chained(tables):  # its stored rows are not all that the file holds
            continue
        columns = ", ".join(filter(None, (name, counted)))
        old = _counts(
            frame(connection, f"select {columns} from raw.{table} where source_file = ?", source_file), name, counted
        )
        new = _counts(tables[table], name, counted) if table in tables else {}
        for key, before in sorted(old.items()):
            if new.get(key, 0) < (1 - tolerated) * before:
                return f"{new.get(key, 0):,} {unit}{key and ' of ' + key} where the loaded version has {before:,}"
    return None


def _is_chained(tables: Tables) -> bool:
    return "vintage_dates" in tables and bool(tables["vintage_dates"]["is_chained"].any())


def _counts(rows: pl.DataFrame, name: str | None, counted: str | None) -> Mapping[str, int]:
    count = pl.col(counted).n_unique() if counted else pl.len()
    return dict(rows.group_by(name or pl.lit("").alias("name")).agg(count).iter_rows())
