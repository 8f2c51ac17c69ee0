"""FRED-MD (McCracken and Ng): one CSV file per monthly vintage, alone or in a zip or tar archive."""

import posixpath
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from ..chaining import Chain, Vintage, in_runs
from ..errors import FETCH_AGAIN, IngestError, NotFoundError
from ..files import read_sheets
from ..files.calendar import month_end, parse_period
from ..files.containers import unpacked
from ..http import Client, Content, Validators
from ..parts import Parts
from ..settings import Settings
from ..source import Offer, Source, offer_at
from ..tables import Tables
from .alfred_api import reason_to_skip

# Series that were only renamed are kept under today's name. One that replaced another keeps its own.
RENAMED = {"PPIFGS": "WPSFD49207", "PPIFCG": "WPSFD49502", "PPIITM": "WPSID61", "PPICRM": "WPSID62"}
FIRST_MONTHLY_FILE = date(2025, 1, 1)  # earlier vintages are in the two historical archives
MONTHS_RECHECKED = 6
_YEARLY_ARCHIVE = re.compile(r"(.+-to-)(\d{4})-12(?:\.zip)?", re.ASCII)
_MONTH_IN_NAME = re.compile(r"(?<!\d)(\d{4})[-_m](?:rev[-_])?(\d\d?)(?!\d)", re.IGNORECASE | re.ASCII)


def read(data: bytes, place: str) -> Tables:
    parts = Parts(unpacked(data, place, (".csv",)), lambda member: _read_vintage(*member))
    return Chain(in_runs(parts)).tables() | parts.warnings()


def _read_vintage(data: bytes, place: str) -> Vintage:
    named = _MONTH_IN_NAME.search(posixpath.basename(place))
    month = parse_period(f"{named[1]}-{named[2]}") if named else None
    if not month:
        raise IngestError(place, "its name does not give the vintage's month", "Name it like 2025-04-md.csv.")
    vintage_date = month_end(month[1])
    table = read_sheets(data, place)[0].table(lambda cells: cells[0] == "sasdate", "sasdate and a column per series")
    label, *columns = table.header
    table = table.filter(~table.columns[label].str.to_lowercase().str.starts_with("transform").fill_null(False))
    days = replace(table, month_first=True).dates(label)
    table.reject((days.dt.day() != 1) | (days > vintage_date), label, "the first day of a month up to the vintage's")
    table.require_unique(days.to_frame("period"))
    series = [RENAMED[name] if name in RENAMED and RENAMED[name] not in columns else name for name in columns]
    values = table.numbers(columns)
    if np.isnan(values).all():
        raise IngestError(place, "it holds no values", FETCH_AGAIN)
    return Vintage(vintage_date, "M", days, series, values)


def download(client: Client, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    base, archives = settings.addresses["fred_md"], _YearlyArchives(held)
    for name in settings.series["fred_md"]:
        if yearly := _YEARLY_ARCHIVE.fullmatch(name):
            yield from archives.offers(client, base, yearly[1], int(yearly[2]))
        else:
            yield offer_at(client, f"{base}{name}.zip")
    months = pl.date_range(FIRST_MONTHLY_FILE, date.today(), "1mo", eager=True).to_list()
    for month in months:
        name = f"{month:%Y-%m}-md.csv"
        if name not in held or month in months[-MONTHS_RECHECKED:]:
            spellings = (f"{month:%Y-rev-%m}-md.csv", name, f"{month:%Y-%m}-MD.csv", f"{month:%Y-%m}.csv")
            yield archives.unless_it_holds(
                month, offer_at(client, *(f"{base}monthly/{spelt}" for spelt in spellings), name=name)
            )


class _YearlyArchives:
    """The archive of recent vintages is renamed each year, when it takes in that year's monthly files.

    Each possible name is offered, the newest first, and once one is found the others are not asked for.
    """

    def __init__(self, held: Collection[str]) -> None:
        self._held = [found for name in held if (found := _YEARLY_ARCHIVE.fullmatch(name))]
        self._found: dict[str, int] = {}

    def offers(self, client: Client, base: str, stem: str, earliest: int) -> Iterator[Offer]:
        earliest = max([earliest, *(int(name[2]) for name in self._held if name[1] == stem)])

        def fetch(offer: Offer, year: int, validators: Validators) -> Content | None:
            if stem in self._found:
                return None
            try:
                content = offer.fetch(validators)
            except NotFoundError as error:
                if year == earliest:
                    raise NotFoundError(error.place, f"{error.cause}, nor under a later year", error.remedy) from None
                return None
            self._found[stem] = year
            return content

        for year in range(max(date.today().year, earliest), earliest - 1, -1):
            offer = offer_at(client, f"{base}{stem}{year}-12.zip")
            yield replace(offer, fetch=partial(fetch, offer, year))

    def unless_it_holds(self, month: date, offer: Offer) -> Offer:
        """A month's own file, which may be gone or not yet out."""

        def fetch(validators: Validators) -> Content | None:
            with suppress(NotFoundError):
                return None if month.year <= max(self._found.values(), default=0) else offer.fetch(validators)
            return None

        return replace(offer, fetch=fetch)


SOURCE = Source(
    "fred_md",
    read,
    download,
    reason_to_skip=reason_to_skip,
    is_chained=True,
    credit="McCracken and Ng, FRED-MD",
    addresses={"fred_md": "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md/"},
    series=("historical_fred-md", "historical-vintages-of-fred-md-2015-01-to-2024-12"),
)
