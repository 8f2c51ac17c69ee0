"""Plain tables of outcomes: `series, period, vintage_date, value`."""

from collections.abc import Callable, Mapping, Sequence

import polars as pl

from .. import changes
from ..files import Sheet, Table, read_sheets
from ..files.table import plain_name
from ..source import Source
from ..tables import Tables, merge

# A table of changes always has some short vintage. A table of whole vintages has none.
WHOLE_VINTAGE_PERIODS = 24
# Each column, and the headers that are taken for it, best first.
SYNONYMS: Mapping[str, tuple[str, ...]] = {
    "series": ("series", "variable", "indicator"),
    "period": ("period", "target_period", "reference_period", "target", "date"),
    "vintage_date": ("vintage_date", "vintage", "known_date", "release_date", "publication_date"),
    "value": ("value", "outcome", "actual", "outturn"),
}


def read(data: bytes, place: str) -> Tables:
    return read_plain(read_sheets(data, place), place)


def read_plain(
    sheets: Sequence[Sheet],
    place: str,
    *,
    names: Mapping[str, str] | None = None,
    has_lag: bool = False,
    prepare: Callable[[Table], Table] = lambda table: table,
    respell: Callable[[pl.Series], pl.Series] = lambda series: series,
) -> Tables:
    """Without a vintage date, a row is the period's latest value. `names` gives other headers."""
    headers = {**SYNONYMS, **{role: (plain_name(name),) for role, name in (names or {}).items()}}

    def is_header(cells: Sequence[str]) -> bool:
        return all(set(headers[role]) & set(map(plain_name, cells)) for role in ("series", "period", "value"))

    parts = []
    for sheet in Sheet.with_data(sheets):
        table = prepare(sheet.table(is_header, "series, period, vintage_date, value"))
        # A misspelt column of vintages must not pass for "no vintages".
        is_dated = (len(table.header) > 3 and not has_lag) or "vintage_date" in (names or {})
        vintage_column = (table.column if is_dated else table.find)(*headers["vintage_date"])
        series = respell(table.text(table.column(*headers["series"])))
        parts.append(_read_table(table, series, headers, vintage_column))
    tables = merge(parts)
    changes.require_distinct(tables, place)
    return tables


def read_tables(tables: Sequence[Table], place: str, *, frequency: str | None, lone: str | None) -> Tables:
    """From tables whose columns have the usual names."""
    merged = merge(
        _read_table(table, table.text("series"), SYNONYMS, table.find("vintage_date"), frequency, lone)
        for table in tables
    )
    changes.require_distinct(merged, place)
    return merged


def _read_table(
    table: Table,
    series: pl.Series,
    headers: Mapping[str, tuple[str, ...]],
    vintage_column: str | None,
    frequency: str | None = None,
    lone: str | None = None,
) -> Tables:
    table.require_rows()
    rows = table.periods(table.column(*headers["period"]), by=series, frequency=frequency, lone=lone).with_columns(
        series=series,
        vintage_date=table.dates(vintage_column, required=False) if vintage_column else pl.lit(None, pl.Date),
        value=table.number(table.column(*headers["value"])),
    )
    is_first = rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()  # an exact repeat says nothing new
    table, rows = table.filter(is_first), rows.filter(is_first)
    key = rows.select("series", "frequency", pl.col("period_start").alias("period"), "vintage_date")
    table.require_unique(key)
    if vintage_column:
        undated = pl.col("vintage_date").is_null()
        mixed = rows.select(undated & ~undated.all().over(changes.OBSERVATION)).to_series()
        table.reject(mixed, vintage_column, "a date, as in this period's other rows")
        early = rows["vintage_date"] < rows["period_start"]
        table.reject(early, vintage_column, "a date on or after the start of the period")
    is_whole = pl.col("series").is_in(_series_with_whole_vintages(rows).implode())
    return changes.from_statements(pl.concat([changes.with_withdrawals(rows.filter(is_whole)), rows.filter(~is_whole)]))


def _series_with_whole_vintages(rows: pl.DataFrame) -> pl.Series:
    """In these, a period that a vintage leaves out is withdrawn. In the others it is unchanged."""
    sizes = rows.drop_nulls("vintage_date").group_by("series", "vintage_date").len()
    shortest = sizes.group_by("series").agg(pl.col("len").min())
    return shortest.filter(pl.col("len") >= WHOLE_VINTAGE_PERIODS)["series"]


SOURCE = Source("outcomes", read, credit="Plain tables of outcomes")
