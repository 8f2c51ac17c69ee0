"""Noticing that a file holds far less than its previous version."""

from collections.abc import Mapping

import polars as pl

from ..ingest.tables import Tables
from .database import Connection, values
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
    return _lost_newest(connection, source_file, tables)


def displacement(connection: Connection, source_file: str, tables: Tables) -> str | None:
    """A round that this survey file would win from another file, with fewer than half the respondents."""
    for table in ("us_spf_answers", "ecb_spf_answers"):
        if table in tables:
            held = frame(connection, _WINNING_ROUNDS.format(table=table), source_file)
            offered = tables[table].group_by("question", "round_start").agg(new=pl.col("forecaster_id").n_unique())
            offered = offered.with_columns(new_reach=pl.col("round_start").max().over("question"))
            lost = held.join(offered, on=["question", "round_start"]).filter(
                pl.col("new_reach") >= pl.col("reach"), 2 * pl.col("new") < pl.col("old")
            )
            for row in lost.sort("question", "round_start").head(1).iter_rows(named=True):
                return (
                    f"{row['new']} respondents for {row['question']} in the round of {row['round_start']:%Y-%m}, "
                    f"and would replace the {row['old']} of {row['source_file']}"
                )
    return None


_WINNING_ROUNDS = """
    from (
        select source_file, question, round_start, count(distinct forecaster_id) as old,
            max(round_start) over (partition by source_file, question) as reach
        from raw.{table} where source_file <> ? group by source_file, question, round_start
    )
    qualify row_number() over (partition by question, round_start order by reach desc, old) = 1
"""


def _lost_newest(connection: Connection, source_file: str, tables: Tables) -> str | None:
    """An older edition in place of a newer one."""
    for table, _, column, unit in _MEASURES[:4]:
        if table in tables:
            (before,) = values(connection, f"select max({column}) from raw.{table} where source_file = ?", source_file)
            if before and (now := tables[table][column].max()) and now < before:
                return f"{unit} up to {now!s} where the loaded version has them up to {before}"
    return None


def _is_chained(tables: Tables) -> bool:
    return "vintage_dates" in tables and bool(tables["vintage_dates"]["is_chained"].any())


def _counts(rows: pl.DataFrame, name: str | None, counted: str | None) -> Mapping[str, int]:
    count = pl.col(counted).n_unique() if counted else pl.len()
    return dict(rows.group_by(name or pl.lit("").alias("name")).agg(count).iter_rows())
