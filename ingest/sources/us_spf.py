"""The Philadelphia Fed's Survey of Professional Forecasters: individual responses and release dates."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl

from .. import release_dates
from ..errors import FETCH_AGAIN, IngestError, quoted
from ..files import Sheet, Table, decode, is_workbook, read_sheets
from ..files.calendar import parse_date
from ..http import Client
from ..parts import Parts, warnings
from ..settings import Settings
from ..source import Offer, Source, offer_at
from ..tables import Tables, conform, merge
from .us_spf_headers import RENAMED, column_meanings

TABLES = {
    # One number of one US respondent. `suffix` is what follows the question's name in the header.
    "us_spf_answers": pl.Schema(
        {
            "question": pl.String,
            "round_start": pl.Date,
            "forecaster_id": pl.String,
            "industry_code": pl.Int32,
            "suffix": pl.String,
            "value": pl.Float64,
        }
    ),
    "us_spf_release_dates": pl.Schema({"round_start": pl.Date, "deadline_date": pl.Date, "release_date": pl.Date}),
}
OLD_MISSING_CODE = -999
_KEY = ("year", "quarter", "id", "industry")
_RELEASE_LINE = re.compile(r"\s*(\d{4})?\s*:?Q([1-4])\b\**(.*)", re.IGNORECASE)


def read(data: bytes, place: str) -> Tables:
    """A per-variable workbook, a microdata workbook, a CSV copy of either, or the list of release dates."""
    if release_dates.is_table(data):
        return release_dates.read(data, place, "us_spf")
    if not is_workbook(data) and re.search(r"release\s+dates?", (text := decode(data, place))[:500], re.I):
        return _read_release_dates(text, place)
    sheets = Parts(Sheet.with_data(read_sheets(data, place)), _read_answers)
    parts = list(sheets)
    questions = [question for part in parts for question in part["us_spf_answers"]["question"].unique()]
    if not questions:
        raise IngestError(place, "it holds no forecasts", FETCH_AGAIN)
    if twice := [question for question in questions if questions.count(question) > 1]:
        raise IngestError(place, f"duplicate key: two sheets hold {twice[0]}", "Delete one of the sheets.")
    tables = merge([*parts, sheets.warnings()])
    return {**tables, "us_spf_answers": _under_first_names(tables["us_spf_answers"])}


def _under_first_names(answers: pl.DataFrame) -> pl.DataFrame:
    """Where a workbook has a question's round under both its names, the newer name's counts."""
    is_renamed = pl.col("question").is_in(list(RENAMED))
    renamed = answers.filter(is_renamed).with_columns(pl.col("question").replace(RENAMED))
    others = answers.filter(~is_renamed).join(
        renamed, on=["question", "round_start"], how="anti", maintain_order="left"
    )
    return pl.concat([others, renamed])


def _is_header(cells: Sequence[str]) -> bool:
    return set(_KEY[:3]) <= set(cells)


def _read_answers(sheet: Sheet) -> Tables:
    table = sheet.table(_is_header, "YEAR, QUARTER, ID, INDUSTRY and columns such as RGDP1")
    table.require_rows()
    key = pl.DataFrame(
        {
            "year": table.integer(table.column("year"), 1900, 2199),
            "quarter": table.integer(table.column("quarter"), 1, 4),
            "forecaster": table.integer(table.column("id"), 0, 10**9),
        }
    )
    table.require_unique(key)
    respondents = key.select(
        round_start=pl.date("year", 3 * pl.col("quarter") - 2, 1),
        forecaster_id="forecaster",
        industry_code=_industry_codes(table),
    )
    columns = [column for column in table.header if column.lower() not in _KEY]
    values = table.numbers(columns)
    meanings, doubts = column_meanings(sheet, columns, np.where(values == OLD_MISSING_CODE, np.nan, values))
    positions, rows = np.nonzero(~np.isnan(values.T) & (values.T != OLD_MISSING_CODE))
    answers = respondents[rows].hstack(meanings[positions]).with_columns(value=values[rows, positions])
    return conform(TABLES, us_spf_answers=answers) | warnings(doubts)


def _industry_codes(table: Table) -> pl.Series:
    column = table.find("industry")
    if column is None:
        return pl.repeat(None, len(table), dtype=pl.Int32, eager=True)
    codes = table.integer(column, OLD_MISSING_CODE, 999, required=False)
    return codes.set((codes == OLD_MISSING_CODE).fill_null(False), None)


def _read_release_dates(text: str, place: str) -> Tables:
    rounds: dict[date, tuple[date, date]] = {}
    year = None
    for number, line in enumerate(text.splitlines(), 1):
        match = _RELEASE_LINE.match(line)
        if not match or re.match(r"\s*[A-Za-z,]", match[3]):
            continue  # a title, or a footnote that begins with a round
        year = match[1] or year
        dates = [parse_date(word) for word in match[3].replace("*", " ").split()]
        if not dates:
            continue  # a future round whose dates are not set
        round_start = parse_date(f"{year}-{3 * int(match[2]) - 2}-1")
        if len(dates) != 2 or not (round_start and dates[0] and dates[1] and dates[1] >= round_start):
            raise IngestError(
                f"{place}, line {number}",
                f"cannot read {quoted(' '.join(line.split()))} as a round, its deadline and its release date",
                'Write it as "2020 Q1  2/11/20  2/14/20", or get the file again if it is truncated.',
            )
        if round_start in rounds:
            raise IngestError(
                f"{place}, line {number}", f"duplicate key: {year}Q{match[2]} is listed twice", "Delete one."
            )
        rounds[round_start] = dates[0], dates[1]
    if not rounds:
        raise IngestError(place, "it lists no release dates", FETCH_AGAIN)
    rows = [(start, *dates) for start, dates in rounds.items()]
    frame = pl.DataFrame(rows, schema=["round_start", "deadline_date", "release_date"], orient="row")
    return conform(TABLES, us_spf_release_dates=frame)


def download(client: Client, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    base = settings.addresses["us_spf"]
    for name in settings.series["us_spf"]:
        path = f"historical-data/{name}" if name == "SPFmicrodata" else f"data-files/files/Individual_{name}"
        yield offer_at(client, f"{base}{path}.xlsx")
    yield offer_at(client, f"{base}spf-release-dates.txt")


_ADDRESS = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data/survey-of-professional-forecasters/"
SOURCE = Source(
    "us_spf",
    read,
    download,
    credit="Federal Reserve Bank of Philadelphia, Survey of Professional Forecasters",
    addresses={"us_spf": _ADDRESS},
    series=("SPFmicrodata",),
    tables=TABLES,
)
