"""Plain tables of outcomes: `series, period, vintage_date, value`."""

import polars as pl

from .. import changes
from ..files import Sheet, read_sheets
from ..source import Source
from ..tables import Tables, merge

# A table of changes always has some short vintage. A table of whole vintages has none.
WHOLE_VINTAGE_PERIODS = 24


def read(data: bytes, place: str) -> Tables:
    """Without a vintage date, a row is the period's latest value."""
    with_data = Sheet.with_data(read_sheets(data, place))
    tables = merge(_read_sheet(sheet) for sheet in with_data)
    changes.require_distinct(tables, place)
    return tables


def _read_sheet(sheet: Sheet) -> Tables:
    table = sheet.table(
        lambda cells: {"series", "period", "value"} <= set(cells), "series, period, vintage_date, value"
    )
    table.require_rows()
    vintage_column = table.find("vintage_date", "vintage")
    if vintage_column is None and len(table.header) > 3:
        vintage_column = table.column("vintage_date")  # a misspelt one must not pass for "no vintages"
    series = table.text(table.column("series"))
    rows = table.periods(table.column("period"), by=series).with_columns(
        series=series,
        vintage_date=table.dates(vintage_column, required=False) if vintage_column else pl.lit(None, pl.Date),
        value=table.number(table.column("value")),
    )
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


SOURCE = Source("outcomes", read)
