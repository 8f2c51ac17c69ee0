"""The FRED API: fetching every vintage of a series, and reading the replies in JSON or XML."""

import io
import json
import os
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import dropwhile, takewhile
from xml.etree import ElementTree

import polars as pl

from .. import changes
from ..errors import FETCH_AGAIN, DownloadError, IngestError, quoted
from ..files import Table, decode
from ..http import Client, Content, Validators
from ..settings import Settings
from ..source import Offer, offer_at
from ..tables import Tables, conform

BEGINNING, END = "1776-07-04", "9999-12-31"
_OPEN_ENDS = tuple(f"_{day.replace('-', '')}" for day in (BEGINNING, END))  # as they end a column's name
VINTAGES_PER_REQUEST = 500  # the API allows 2,000, and is reported to time out from 600
ROWS_PER_PAGE = {"series/observations": 100_000, "series/vintagedates": 10_000}
_WHOLE_VINTAGES, _CHANGES_ONLY, _FIRST_RELEASES_ONLY = "2", "3", "4"  # values of output_type
_WINDOW = ("realtime_start", "realtime_end")
_NO_VINTAGES = re.compile(r"not (?:exist )?in ALFRED", re.IGNORECASE)


@dataclass(frozen=True)
class Reply:
    """One page of the answer to one request."""

    window: tuple[str, str]
    output_type: str | None  # None for a list of vintage dates
    count: int  # of rows on all pages
    rows: list[dict[str, str]]


def api_key() -> str:
    return os.environ.get("FRED_API_KEY", "").strip()


def reason_to_skip(settings: Settings) -> str | None:
    """FRED's terms restrict storing its data, so the user has to ask for it."""
    return None if api_key() else "opt-in: set FRED_API_KEY, or name it with --source"


def download(client: Client, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    """With a key, all vintages, as a zip of the replies. Without one, or if there are none, the latest values."""
    for series in map(str.upper, settings.series["alfred"]):
        if api_key():
            yield Offer(f"{series}.zip", partial(_fetch_series, client, settings.addresses["alfred"], series))
        else:
            address = f"{settings.addresses['fred']}fredgraph.csv"
            yield offer_at(client, address, name=f"{series}.csv", params={"id": series})


def parse_reply(text: str, place: str) -> Reply:
    try:
        if text.lstrip().startswith("<"):
            root = ElementTree.fromstring(text)
            document = dict(root.attrib)
            rows = [child.attrib or {"date": child.text or ""} for child in root]
        else:
            document = json.loads(text)
            rows = document.get("observations") or [{"date": day} for day in document.get("vintage_dates", [])]
        if said := document.get("error_message") or document.get("message"):
            raise IngestError(place, f"this is the API's error message {quoted(said)}, not data", FETCH_AGAIN)
        if document.get("units", "lin") != "lin":
            raise IngestError(place, "it holds a transformation of the series", "Request it with units=lin.")
        return Reply(
            (str(document["realtime_start"]), str(document["realtime_end"])),
            str(document["output_type"]) if "output_type" in document else None,
            int(document["count"]),
            [{key: str(value) for key, value in row.items()} for row in rows],
        )
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError, SyntaxError) as error:
        cause = f"it is truncated, or no reply of the FRED API ({type(error).__name__}: {str(error)[:60]})"
        raise IngestError(place, cause, FETCH_AGAIN) from None


def read_replies(replies: Sequence[Reply], place: str) -> Tables:
    requests: dict[tuple[str | None, tuple[str, str], int], list[dict[str, str]]] = {}
    for reply in replies:
        requests.setdefault((reply.output_type, reply.window, reply.count), []).extend(reply.rows)
    for (*_, count), rows in requests.items():
        if len(rows) != count:
            raise IngestError(place, f"it has {len(rows):,} of {count:,} rows", "Zip all the request's pages together.")
    observed = [reply for reply in replies if reply.output_type]
    if len({reply.output_type for reply in observed}) > 1:
        raise IngestError(place, "its replies differ in output_type", "Put each in a file of its own.")
    rows = [row for reply in observed or replies for row in reply.rows]
    if not rows:
        raise IngestError(place, "it holds no observations", FETCH_AGAIN)
    if not observed:
        listed = _table(rows, ["date"], place).dates("date").unique().sort().to_frame("vintage_date")
        return conform(vintage_dates=listed.with_columns(series=pl.lit(_series_in(place)), is_complete=False))
    start, end = min(reply.window[0] for reply in observed), max(reply.window[1] for reply in observed)
    if observed[0].output_type in (_WHOLE_VINTAGES, _CHANGES_ONLY):
        is_whole = observed[0].output_type == _WHOLE_VINTAGES
        tables = _read_by_vintage(rows, place, is_whole=is_whole, start=start)
    else:
        tables = _read_spans(rows, place, is_complete=observed[0].output_type != _FIRST_RELEASES_ONLY, end=end)
    if observed[0].output_type in (_CHANGES_ONLY, _FIRST_RELEASES_ONLY):  # these give true dates alone
        return tables
    listed_days = {row["date"] for reply in replies if not reply.output_type for row in reply.rows}
    return _without_edges(tables, start, {day for reply in observed for day in reply.window} - listed_days)


def _without_edges(tables: Tables, start: str, edges: Collection[str]) -> Tables:
    """A request's first and last days pose as vintages. One is real only if a value is seen to change on it.

    What stood on the very first day stays, as known by then.
    """
    day = pl.col("vintage_date").cast(pl.String)
    changed = tables["vintage_changes"].filter(day != start)["vintage_date"].implode()
    dates = tables["vintage_dates"].filter(~day.is_in(list(edges)) | pl.col("vintage_date").is_in(changed))
    return {**tables, "vintage_dates": dates}


def _read_spans(rows: Sequence[dict[str, str]], place: str, *, is_complete: bool, end: str) -> Tables:
    # A request's window clips the spans. Those of adjacent windows join up again as repeats are dropped,
    # and one that reaches the end of the last window has not ended.
    table = _table(rows, ["date", "value", "realtime_start", "realtime_end"], place)
    table.text("value")
    spans = table.periods("date").with_columns(
        series=pl.lit(_series_in(place)),
        vintage_date=table.dates("realtime_start"),
        last_date=table.dates("realtime_end").set(table.text("realtime_end") == end, None),
        value=table.number("value"),
    )
    table.require_unique(spans.select(period="period_start", start="vintage_date"))
    return changes.from_spans(spans, is_complete=is_complete)


def _read_by_vintage(rows: Sequence[dict[str, str]], place: str, *, is_whole: bool, start: str) -> Tables:
    cells = [
        {"date": row.get("date", ""), "series": key.rpartition("_")[0], "vintage": key[-8:], "value": value}
        for row in rows
        for key, value in row.items()
        if key != "date" and value and not key.endswith(_OPEN_ENDS)
    ]
    table = _table(cells, ["date", "series", "vintage", "value"], place)
    table.require_rows()
    statements = table.periods("date").with_columns(
        series=table.text("series"), vintage_date=table.dates("vintage"), value=table.number("value")
    )
    table.require_unique(statements.drop("value"))
    if is_whole:
        return changes.from_statements(changes.with_withdrawals(statements))
    return changes.from_statements(statements, is_complete=start == BEGINNING)


def _table(rows: Sequence[dict[str, str]], names: Sequence[str], place: str) -> Table:
    columns = {name: pl.Series(name, [row.get(name) or None for row in rows], pl.String) for name in names}
    return Table(place, columns, pl.int_range(1, len(rows) + 1, eager=True))


def _series_in(place: str) -> str:
    """Most replies do not name their series, so the file has to: GDP.json, or api_GDP_all.json."""
    words = re.split(r"[_\W]", posixpath.basename(place).partition(".")[0])
    capitals = list(takewhile(str.isupper, dropwhile(lambda word: not word.isupper(), words)))
    if not capitals and (len(words) > 1 or words[0] in ("observations", "vintagedates", "data", "download")):
        raise IngestError(place, "neither the reply nor its name gives the series", "Name it like GDPC1.json.")
    return "_".join(capitals or words).upper()


def _fetch_series(client: Client, base: str, series: str, validators: Validators) -> Content:
    """All of it, every time: a correction under an existing vintage date shows in no list of dates."""
    pages = partial(_pages, client, base, series)
    try:
        dates = [row["date"] for _, reply in pages("series/vintagedates", BEGINNING, END) for row in reply.rows]
    except DownloadError as error:
        if not _NO_VINTAGES.search(error.cause):
            raise
        dates = []
    if dates:
        # Each window starts on a vintage date, so that clipping invents none.
        starts = _table([{"date": day} for day in dates], ["date"], base).dates("date").sort()
        later: list[date] = starts[VINTAGES_PER_REQUEST::VINTAGES_PER_REQUEST].to_list()
        windows = zip([BEGINNING, *map(str, later)], [*(str(day - timedelta(1)) for day in later), END], strict=True)
        members = {
            f"{start}-{page:04}.json": data
            for start, end in windows
            for page, (data, _) in enumerate(pages("series/observations", start, end, is_slow=True))
        }
    else:  # in the shape of FRED's own download, because the replies bear the day of the request
        rows = [row for _, reply in pages("series/observations") for row in reply.rows]
        lines = [f"observation_date,{series}", *(f"{row.get('date')},{row.get('value')}" for row in rows)]
        members = {"latest-values.csv": "\n".join(lines).encode()}
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        for name, data in members.items():
            # A bare ZipInfo carries no time of day, so the same replies give the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return Content(bundle.getvalue(), f"{base}series/observations?series_id={series}")


def _pages(
    client: Client, base: str, series: str, endpoint: str, *window: str, is_slow: bool = False
) -> Iterator[tuple[bytes, Reply]]:
    """Without a window's first and last day, the values that stand today."""
    params = {"series_id": series, "file_type": "json", **dict(zip(_WINDOW, window, strict=False))}
    received, count = 0, None
    while count is None or received < count:
        content = client.get(
            base + endpoint,
            params={**params, "limit": str(ROWS_PER_PAGE[endpoint]), "offset": str(received)},
            secrets={"api_key": api_key()},
            read=lambda data, place: parse_reply(decode(data, place), place),
            is_slow=is_slow,
        )
        if content is None:  # only conditional requests are answered with nothing
            return
        reply = parse_reply(decode(content.data, content.origin), content.origin)
        received += len(reply.rows)
        if count not in (None, reply.count) or received > reply.count or (not reply.rows and reply.count):
            cause = f"the pages do not add up to the {reply.count:,} rows announced"
            raise DownloadError(content.origin, cause, "The next refresh will try again.")
        count = reply.count
        yield content.data, reply
