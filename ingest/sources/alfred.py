"""Vintages from ALFRED, the St. Louis Fed's archive of FRED."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import changes
from ..errors import IngestError, quoted
from ..files import Sheet, Table, read_sheets
from ..files.calendar import parse_date
from ..source import Source
from ..tables import Tables

_VINTAGE_COLUMN = re.compile(r"(\w+)_(\d{8})", re.ASCII)


def read(data: bytes, place: str) -> Tables:
    sheets = read_sheets(data, place)
    notes = [sheet for sheet in sheets if sheet.name.lower() == "readme"]
    tables = [
        sheet.table(_is_header, "observation_date and vintages such as CPIAUCSL_19720822")
        for sheet in [sheet for sheet in sheets if sheet.name.lower() != "readme"] or sheets
    ]
    return _read_by_vintage(tables, _output_format(notes))


def _is_header(cells: Sequence[str]) -> bool:
    return cells[0] == "observation_date" and len(cells) > 1


def _output_format(notes: Sequence[Sheet]) -> str:
    lines = (cell.lower() for sheet in notes for cell in sheet.cells.to_series().drop_nulls())
    return next((line for line in lines if line.startswith("output format")), "")


def _read_by_vintage(tables: Sequence[Table], output_format: str) -> Tables:
    """A column per vintage. A long history is split over sheets that share their periods."""
    first = tables[0]
    first.require_rows()
    periods = first.periods(first.header[0])
    first.require_unique(periods.select(period=pl.col("period_start")))
    vintages: list[tuple[str, date]] = []
    for table in tables:
        if not table.periods(table.header[0]).equals(periods):
            raise IngestError(table.place, "its periods differ from the first sheet's", "Download it again.")
        for column in table.header[1:]:
            match = _VINTAGE_COLUMN.fullmatch(column.upper())
            day = parse_date(match[2]) if match else None
            if not match or not day or (match[1], day) in vintages or (vintages and vintages[0][0] != match[1]):
                raise IngestError(
                    table.place,
                    f"unknown header {quoted(column)}; expected one column per vintage of a single series",
                    "Download the series from ALFRED again.",
                )
            vintages.append((match[1], day))
    dates = [day for _, day in vintages]
    order = np.argsort([day.toordinal() for day in dates])
    values = np.hstack([table.numbers(table.header[1:]) for table in tables])[:, order]
    if "new and revised" in output_format:
        stated = [table.columns[c].is_not_null().to_numpy() for table in tables for c in table.header[1:]]
        values = _carry_forward(values, np.column_stack(stated)[:, order])
    return changes.from_matrix(vintages[0][0], periods, sorted(dates), values)


def _carry_forward(values: NDArray[np.float64], stated: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Whole vintages from changes: an empty cell repeats the last stated one, which may be a withdrawal."""
    last_stated = np.maximum.accumulate(np.where(stated, np.arange(values.shape[1]), 0), axis=1)
    return np.take_along_axis(values, last_stated, axis=1)


SOURCE = Source("alfred", "ALFRED and FRED", read)
