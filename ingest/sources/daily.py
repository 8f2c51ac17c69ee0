"""Daily and weekly series without vintages: prices, interest rates and claims. The catalogue dates their values."""

import re
from collections.abc import Collection, Iterator
from pathlib import PurePath

import polars as pl

from .. import changes
from ..errors import IngestError, quoted
from ..files import Sheet, Table, read_sheets
from ..http import Client
from ..settings import Settings
from ..source import Offer, Source, offer_at
from ..tables import Tables, merge
from .alfred_api import reason_to_skip

_AT_EIA = {"WTI": "RWTC", "BRENT": "RBRTE"}
_OTHER_NAMES = {"DCOILWTICO": "WTI", "DCOILBRENTEU": "BRENT", **{code: name for name, code in _AT_EIA.items()}}
_DATE_COLUMNS = ("observation_date", "date")
_PLAIN_COLUMNS = ("value", "price")


def read(data: bytes, place: str) -> Tables:
    """FRED's download, the EIA's workbook, or a date and a value in a file that is named after its series."""
    sheets = [sheet for sheet in Sheet.with_data(read_sheets(data, place)) if sheet.name.lower() != "contents"]
    if not sheets:
        raise IngestError(place, "it has a sheet of contents and no data", "Check that the file was saved whole.")
    parts = []
    for sheet in sheets:
        table = sheet.table(lambda cells: cells[0] in _DATE_COLUMNS and len(cells) > 1, "date and a series' ID")
        table.require_rows()
        days = table.dates(table.header[0]).rename("period_start")
        table.require_unique(days.to_frame("date"))
        parts += [
            changes.from_statements(
                days.to_frame().with_columns(
                    series=pl.lit(name),
                    frequency=pl.lit("D"),
                    vintage_date=pl.lit(None, pl.Date),
                    value=table.number(column),
                )
            )
            for column, name in zip(table.header[1:], _names(sheet, table, place), strict=True)
        ]
    tables = merge(parts)
    changes.require_distinct(tables, place)
    return tables


def _names(sheet: Sheet, table: Table, place: str) -> list[str]:
    names = table.header[1:]
    if (
        row := sheet.find_header(lambda cells: cells[0] == "sourcekey" and len(cells) == len(table.header))
    ) is not None:
        names = list(filter(None, sheet.cells.row(row)))[1:]
    elif len(names) == 1 and names[0].lower() in _PLAIN_COLUMNS:
        names = [re.split(r"[-. ]", PurePath(place).name)[0]]
    for name in names:
        if not re.fullmatch(r"\w+", name, re.ASCII):
            remedy = "Head the column with the series' ID, such as DTB3."
            raise IngestError(table.place, f"{quoted(name)} is not the ID of a series", remedy)
    return [_OTHER_NAMES.get(name.upper(), name.upper()) for name in names]


def download(client: Client, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    for series in map(str.upper, settings.series["daily"]):
        if series in _AT_EIA:
            yield offer_at(client, f"{settings.addresses['eia']}{_AT_EIA[series]}d.xls")
        else:
            address = f"{settings.addresses['fred']}fredgraph.csv"
            yield offer_at(client, address, name=f"{series}.csv", params={"id": series})


SOURCE = Source(
    "daily",
    read,
    download,
    reason_to_skip=reason_to_skip,
    credit="US Energy Information Administration, Federal Reserve Board and Department of Labor, partly through FRED",
    addresses={"eia": "https://www.eia.gov/dnav/pet/hist_xls/"},
    series=("GASREGW", "WTI", "BRENT", "DTB3", "DGS10", "ICSA"),
)
