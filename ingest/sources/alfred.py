"""Vintages from ALFRED and latest values from FRED, in each shape that the two sites offer for download."""

import posixpath
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from .. import changes
from ..errors import FETCH_AGAIN, IngestError, quoted
from ..files import Sheet, Table, decode, is_workbook, read_sheets
from ..files.calendar import parse_date
from ..files.containers import unpacked
from ..source import Source
from ..tables import Tables, merge
from . import alfred_api

_PERIOD_COLUMNS = ("observation_date", "date", "period_start_date")
_VINTAGE_COLUMN = re.compile(r"(\w+)_(\d{8})", re.ASCII)
_OUTPUT_FORMAT = re.compile(r"output format.*")


def read(data: bytes, place: str) -> Tables:
    """A workbook, a text file, an API reply, or a zip archive of the parts of one of them."""
    sheets: list[Sheet] = []
    replies: list[alfred_api.Reply] = []
    notes = ""
    for content, member in unpacked(data, place, (".csv", ".txt", ".json", ".xml", ".xls", ".xlsx")):
        text = "" if is_workbook(content) else decode(content, member)
        if member != place and posixpath.basename(member).lower().startswith("readme"):
            notes += text
        elif text.lstrip().startswith(("{", "<")):
            replies.append(alfred_api.parse_reply(text, member))
        else:
            sheets += read_sheets(content, member)
    if bool(replies) == bool(sheets):
        raise IngestError(place, "expected either tables or API replies", "Put each download in a file of its own.")
    if replies:
        return alfred_api.read_replies(replies, place)
    for sheet in sheets:
        if sheet.is_notes:
            notes += "\n".join(sheet.cells.to_series().drop_nulls())
    tables = [
        sheet.table(
            lambda cells: cells[0] in _PERIOD_COLUMNS and len(cells) > 1,
            "observation_date and vintages such as CPIAUCSL_19720822",
        )
        for sheet in Sheet.with_data(sheets)
    ]
    stated = _OUTPUT_FORMAT.search(notes.lower())
    return _read_tables(tables, stated[0] if stated else "", place)


def _read_tables(tables: Sequence[Table], output_format: str, place: str) -> Tables:
    for table in tables:
        table.require_rows()
    if any(_VINTAGE_COLUMN.fullmatch(column) for column in tables[0].header):
        return _read_by_vintage(tables, output_format)
    if tables[0].find("realtime_start_date"):
        is_complete = "initial release" not in output_format
        result = merge(_read_by_real_time_period(table, is_complete=is_complete) for table in tables)
    else:
        result = merge(_read_latest(table, column) for table in tables for column in table.header[1:])
    changes.require_distinct(result, place)
    return result


def _periods(table: Table) -> pl.DataFrame:
    return table.periods(table.header[0])


def _read_latest(table: Table, column: str) -> Tables:
    """FRED's own download holds no vintages, whatever date was asked for."""
    if not re.fullmatch(r"[A-Za-z0-9_]+", column) or column.lower() == "value":
        raise IngestError(table.place, f"unknown header {quoted(column)}", "Head the column with the series' ID.")
    table.require_unique(_periods(table))
    rows = _periods(table).with_columns(
        series=pl.lit(column.upper()), vintage_date=pl.lit(None, pl.Date), value=table.number(column)
    )
    return changes.from_statements(rows)


def _read_by_real_time_period(table: Table, *, is_complete: bool) -> Tables:
    start, end = table.column("realtime_start_date"), table.column("realtime_end_date")
    others = [column for column in table.header[1:] if column not in (start, end)]
    if len(others) != 1:
        raise IngestError(table.place, "expected one column of values, headed by the series' ID", FETCH_AGAIN)
    spans = _periods(table).with_columns(
        series=pl.lit(others[0].upper()),
        vintage_date=table.dates(start),
        last_date=table.dates(end, required=False),
        value=table.number(others[0]),
    )
    table.require_unique(spans.select(period="period_start", start="vintage_date"))
    return changes.from_spans(spans, is_complete=is_complete)


def _read_by_vintage(tables: Sequence[Table], output_format: str) -> Tables:
    """A column per vintage. A long history is split over sheets that share their periods."""
    periods = _periods(tables[0])
    tables[0].require_unique(periods.select(period="period_start"))
    vintages: list[tuple[str, date]] = []
    for table in tables:
        if not _periods(table).equals(periods):
            raise IngestError(table.place, "its periods differ from the first sheet's", FETCH_AGAIN)
        for column in table.header[1:]:
            match = _VINTAGE_COLUMN.fullmatch(column.upper())
            day = parse_date(match[2]) if match else None
            if not match or not day or (match[1], day) in vintages:
                raise IngestError(
                    table.place, f"unknown header {quoted(column)}; expected one column per vintage", FETCH_AGAIN
                )
            vintages.append((match[1], day))
    values = np.hstack([table.numbers(table.header[1:]) for table in tables])
    is_stated = np.column_stack([table.columns[c].is_not_null() for table in tables for c in table.header[1:]])
    parts = []
    for series in sorted({name for name, _ in vintages}):
        dates, columns = zip(*sorted((day, i) for i, (name, day) in enumerate(vintages) if name == series), strict=True)
        own, own_stated = values[:, columns], is_stated[:, columns]
        # Whole vintages nearly always repeat some value of the one before; a list of changes never does.
        if "new and revised" in output_format or not (output_format or (own[:, 1:] == own[:, :-1]).any()):
            last_stated = np.maximum.accumulate(np.where(own_stated, np.arange(len(dates)), 0), axis=1)
            own = np.take_along_axis(own, last_stated, axis=1)
        parts.append(changes.from_matrix(series, periods, dates, own))
    return merge(parts)


SOURCE = Source(
    "alfred",
    read,
    alfred_api.download,
    reason_to_skip=alfred_api.reason_to_skip,
    credit="Federal Reserve Bank of St. Louis, ALFRED",
    addresses={"alfred": "https://api.stlouisfed.org/fred/", "fred": "https://fred.stlouisfed.org/graph/"},
    series=("CPIAUCSL", "TB3MS", "GS10", "AAA", "BAA"),
)
