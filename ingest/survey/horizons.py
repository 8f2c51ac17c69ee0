"""Horizons as people write them: 2, h+1, 1q, "2 wk ahead"."""

import re
from typing import NamedTuple

from ..files.calendar import PERIOD_MONTHS

# The lengths that a horizon can count, in months or in days. B is a business day.
MONTHS = PERIOD_MONTHS
DAYS = {"D": 1, "B": 1, "W": 7}
_UNITS = {
    **dict.fromkeys(["d", "day", "days"], "D"),
    **dict.fromkeys(["w", "wk", "wks", "week", "weeks"], "W"),
    **dict.fromkeys(["m", "mo", "mos", "mth", "mths", "month", "months"], "M"),
    **dict.fromkeys(["q", "qtr", "qtrs", "quarter", "quarters"], "Q"),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], "A"),
}
_NUMBERED = re.compile(r"(\D*?)(-?\d{1,4})(?:\.0)?([\s_-]*([a-z]*)(?:[\s_-]*ahead)?)(\D*)", re.ASCII | re.IGNORECASE)
_IN_WORDS = re.compile(r"(?:(now ?cast|current|this)|next)(?:[\s_-]*(\w+))?", re.IGNORECASE)


class Horizon(NamedTuple):
    steps: int
    unit: str | None
    rest: str  # what else the text says, such as the variable


def parse_horizon(text: str) -> Horizon | None:
    if match := _NUMBERED.fullmatch(re.sub("[−–]", "-", text)):
        before, number, after, word, tail = match.groups()
        unit = _UNITS.get(word.lower())
        rest = re.sub(r"(?i)(?:^|[\s_.-])[ht][\s_+=]*$", "", before) + ("" if unit else after) + tail
        return Horizon(int(number), unit, rest.strip(" _.-+"))
    if (match := _IN_WORDS.fullmatch(text)) and (not match[2] or match[2].lower() in _UNITS):
        # This year and next year are calendar years, whereas 1y is twelve months on.
        return Horizon(0 if match[1] else 1, _UNITS.get((match[2] or "").lower()), "")
    return None


def in_unit(horizon: Horizon, unit: str) -> int | None:
    """None if it is no whole number of those."""
    lengths = MONTHS if unit in MONTHS else DAYS
    if (horizon.unit or unit) not in lengths:
        return None
    steps, remainder = divmod(horizon.steps * lengths[horizon.unit or unit], lengths[unit])
    return None if remainder else steps
