"""Noticing that a file holds far less than its previous version.

What is counted follows from each table's columns, so a new table is covered without being listed here.
"""

from collections.abc import Iterator
from typing import Any

import polars as pl

from .tables import Tables

_SUBJECTS = ("question", "series", "variable")  # each is counted on its own
_TIMES = {"round_start": "rounds", "vintage_date": "vintages", "period_start": "periods"}


def loss(old: Tables, new: Tables, tolerated: float) -> str | None:
    """In words, the first count that has fallen by more than the tolerated share, or a newest date that is gone."""
    compared = list(_compared(old, new))
    for before, now, units, what in compared:
        for column, unit in units.items():
            if (count := now.get(column, 0)) < (1 - tolerated) * before[column]:
                return f"{count:,} {unit}{what} where the loaded version has {before[column]:,}"
    for before, now, _, what in compared:  # an older edition in place of a newer one
        for column, unit in _TIMES.items():
            had, has = before.get(f"last {column}"), now.get(f"last {column}")
            if had and has and has < had:
                return f"{unit} up to {has}{what} where the loaded version has them up to {had}"
    return None


def covered_by(old: Tables, new: Tables) -> Tables:
    """The old rows of the questions, rounds and vintages that the new tables have too."""
    shared = {}
    for name, rows in old.items():
        key = [column for column in (*_SUBJECTS, "round_start", "vintage_date") if column in rows.columns]
        offered = new.get(name, rows.clear())
        shared[name] = rows.join(offered, on=key, how="semi") if key else rows
    return shared


def _compared(old: Tables, new: Tables) -> Iterator[tuple[dict[str, Any], dict[str, Any], dict[str, str], str]]:
    """For each table and subject: its old counts, its new ones, their units, and its name."""
    for name in [name for name in old if name != "warnings"]:
        schema = old[name].schema
        subject = next((pl.col(column) for column in _SUBJECTS if column in schema), pl.lit("")).alias("subject")
        times = {column: unit for column, unit in _TIMES.items() if column in schema}
        others = {
            column: "values" if column == "value" else f'values in "{column}"'
            for column in sorted(schema, key=lambda column: column != "value")
            if column not in times and column not in _SUBJECTS
        }
        counts = [
            *(pl.col(column).drop_nulls().n_unique() for column in times),
            *(pl.col(column).max().alias(f"last {column}") for column in times),
            # Cells that were blanked are as likely to come back as zeros.
            *((pl.col(c) != 0).sum() if schema[c] == pl.Float64 else pl.col(c).count() for c in others),
        ]
        before, now = (
            {row["subject"]: row for row in rows.group_by(subject).agg(counts).iter_rows(named=True)}
            for rows in (old[name], new.get(name, old[name].clear()))
        )
        for key in sorted(before):
            what = (f" of {key}" if key else "") + (" histograms" if "bin_number" in schema else "")
            yield before[key], now.get(key, {}), times | others, what
