"""The days on which a survey's rounds came out, as a user states them: in a table, or in the settings."""

import re
from collections.abc import Collection, Iterator

import polars as pl

from .files import is_workbook, read_sheets
from .http import Content
from .settings import Settings
from .source import Offer
from .tables import Tables, conform

FROM_SETTINGS = "release-dates-from-settings.csv"
_ROUND, _RELEASE = ("round", "survey"), ("release_date", "published")


def is_table(data: bytes) -> bool:
    start = data[:300].replace(b"\0", b"")  # in any encoding
    return not is_workbook(data) and re.search(rb"(?i)[,;\t] *\"?(release_date|published)\b", start) is not None


def read(data: bytes, place: str, survey: str) -> Tables:
    table = read_sheets(data, place)[0].table(
        lambda cells: bool(set(_ROUND) & set(cells) and set(_RELEASE) & set(cells)), "round, release_date"
    )
    if not len(table):
        return {}
    rounds, released = table.periods(table.column(*_ROUND)), table.column(*_RELEASE)
    table.reject(rounds["frequency"] != "Q", table.column(*_ROUND), "a quarter such as 2026Q2")
    table.require_unique(rounds.select(round="period_start"))
    days = table.dates(released)
    table.reject(days < rounds["period_start"], released, "a day on or after the start of the round")
    rows = pl.DataFrame({"round_start": rounds["period_start"], "release_date": days})
    is_setting = place.endswith(FROM_SETTINGS)
    return conform(stated_release_dates=rows.with_columns(survey=pl.lit(survey), is_setting=is_setting))


def offers(survey: str, settings: Settings, held: Collection[str]) -> Iterator[Offer]:
    """The settings' dates as a file, so that they are archived and a rebuild has them."""
    stated = settings.release_dates.get(survey, {})
    if stated or FROM_SETTINGS in held:
        text = "round,release_date\n" + "".join(f"{round},{day}\n" for round, day in sorted(stated.items()))
        yield Offer(FROM_SETTINGS, lambda validators: Content(text.encode(), "the settings"))
