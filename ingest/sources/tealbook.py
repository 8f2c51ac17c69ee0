"""The Federal Reserve staff's Tealbook (Greenbook) forecasts: a sheet per variable, a row per Tealbook."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

import polars as pl

from ..errors import IngestError
from ..files import Sheet, read_sheets
from ..http import Client
from ..parts import Parts
from ..settings import Settings
from ..source import Offer, Source, offer_at
from ..staff import as_survey
from ..tables import Tables

# By the root of a sheet's headers, the US survey's name for the same thing.
VARIABLES = {
    **{f"g{name}": name for name in ("RGDP", "PGDP", "NGDP")},
    **{"UNEMP": "UNEMP", "HSTART": "HOUSING", "gIP": "INDPROD", "gPCPI": "CPI", "gPCPIX": "CORECPI"},
    **{"gPPCE": "PCE", "gPPCEX": "COREPCE", "gRPCE": "RCONSUM", "gRBF": "RNRESIN", "gRRES": "RRESINV"},
    **{"gRGOVF": "RFEDGOV", "gRGOVSL": "RSLGOV"},
}
SAME_BOOK_DAYS = 7
_COLUMN = re.compile(r"(\w+)([BF])(\d\d?)", re.ASCII | re.IGNORECASE)


def read(data: bytes, place: str) -> Tables:
    sheets = [sheet for sheet in Sheet.with_data(read_sheets(data, place)) if sheet.name.lower() != "documentation"]
    parts = Parts(sheets, _forecasts)
    if not (found := [rows for rows in parts if rows["value"].count()]):
        raise IngestError(place, "it holds no forecasts", "Check that this is the workbook in row format.")
    rows = _with_one_date_each(pl.concat(found))
    if rows.select("variable", "round_start", "horizon").is_duplicated().any():
        raise IngestError(place, "it has two sheets or rows for one variable and Tealbook", "Delete one of them.")
    rows = rows.with_columns(information_date="round_start")
    return as_survey("tealbook", rows, rounds="D", targets="Q") | parts.warnings()


def _forecasts(sheet: Sheet) -> pl.DataFrame:
    """Of the past quarters only the last is kept: growth in housing starts begins from it."""
    table = sheet.table(lambda cells: {"date", "gbdate"} <= set(cells), "DATE, columns such as gRGDPF0, and GBdate")
    table.require_rows()
    names = {root.lower(): name for root, name in VARIABLES.items()}
    columns = [match for match in map(_COLUMN.fullmatch, table.header) if match and match[1].lower() in names]
    if not columns:
        raise IngestError(table.place, "no column is of a known variable", f"Known are {', '.join(VARIABLES)}.")
    days, of_quarter = table.dates(table.column("gbdate")), table.column("date")
    table.require_unique(days.to_frame("GBdate"))
    tenths = (10 * table.number(of_quarter)).round()
    table.reject(~(tenths % 10).is_between(1, 4).fill_null(False), of_quarter, "a year and quarter such as 1967.1")
    table.reject((tenths // 10 - days.dt.year()).abs() > 1, of_quarter, "the quarter of GBdate")
    quarters = pl.date(pl.lit(tenths // 10), pl.lit(3 * (tenths % 10) - 2), 1)
    horizons = [int(match[3]) * (-1 if match[2].upper() == "B" else 1) for match in columns]
    return pl.concat(
        days.to_frame("round_start").with_columns(
            variable=pl.lit(names[match[1].lower()]),
            horizon=pl.lit(horizon),
            target_start=quarters.dt.offset_by(f"{3 * max(horizon, -1)}mo"),
            value=table.number(match[0]),
        )
        for match, horizon in zip(columns, horizons, strict=True)
    ).filter(pl.col("horizon") >= -1)


def _with_one_date_each(rows: pl.DataFrame) -> pl.DataFrame:
    """Where the sheets date one Tealbook a few days apart, most of them are right."""
    sheets = {day: set(names) for day, names in rows.group_by("round_start").agg("variable").iter_rows()}
    agreed = {
        day: other
        for pair in pairwise(sorted(sheets))
        for day, other in (pair, pair[::-1])
        if abs(day - other).days <= SAME_BOOK_DAYS
        if sheets[day].isdisjoint(sheets[other]) and len(sheets[day]) < len(sheets[other])
    }
    return rows.with_columns(pl.col("round_start").replace(agreed))


def download(client: Client, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    yield offer_at(client, f"{settings.addresses['tealbook']}gbweb_row_format.xlsx")


SOURCE = Source(
    "tealbook",
    read,
    download,
    is_on_request=True,
    credit="Federal Reserve Board and Federal Reserve Bank of Philadelphia, Tealbook Data Set",
    addresses={
        "tealbook": "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data/greenbook-data/documentation/"
    },
)
