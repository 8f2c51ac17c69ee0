"""What the columns of a sheet of the US survey ask. A last digit is a horizon only where there is evidence for it."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..errors import IngestError, quoted
from ..files import Sheet

# Questions that the publisher has renamed stay under the name that they were first stored under.
RENAMED = {"CPI05YF05": "CPIF5", "PCE05YF05": "PCEF5"}
_HISTOGRAM_COLUMNS = {"PRGDP": 44, "PRPGDP": 20, "PRUNEMP": 40, "PRCCPI": 20, "PRCPCE": 20}
_HISTOGRAM = re.compile(rf"({'|'.join(_HISTOGRAM_COLUMNS)})([1-9]\d?)")
_KNOWN_SINGLE = re.compile(
    rf"(?:CPI|PCE)(?:10|5YR|F5)|(?:RGDP|PROD|STOCK|BOND|BILL)10|(?:DUMMY_)?UBAR|{'|'.join(RENAMED)}"
)
_KNOWN_WITH_HORIZONS = re.compile(
    "[NRP]GDP|CPROF|UNEMP|EMP|INDPROD|HOUSING|TBILL|(?:BAA|T)?BOND|RCONSUM|RNRESIN|RRESINV|RFEDGOV|RSLGOV|RCBI|REXPORT"
    "|RECESS|(?:CORE)?(?:CPI|PCE)|SPR_[A-Z]+_(?:TBILL|TBOND|AAA)|RR[1-3]_TBILL_(?:PGDP|C?CPI|C?PCE)"
)
_SUFFIXED = re.compile(r"([A-Z][A-Z0-9_]*?)_?([1-6A-D])")
_NAME = re.compile(r"[A-Z][A-Z0-9_]*")
_REMEDY = "Correct the header. If the publisher has changed the layout, update forecrowd."


def column_meanings(
    sheet: Sheet, columns: Sequence[str], values: NDArray[np.float64]
) -> tuple[pl.DataFrame, list[str]]:
    """Each column's question and suffix, and any warning. A sheet asks one question."""
    names, doubts = [column.upper() for column in columns], []
    if all(map(_KNOWN_SINGLE.fullmatch, names)):
        meanings = [(name, "") for name in names]
    elif _is_new_single(names, sheet):
        meanings = [(names[0], "")]
        doubts = [
            f"{sheet.place}: {names[0]} is a question that forecrowd does not know, so its target is unknown too. "
            "Its answers are stored under the round's own quarter."
        ]
    else:
        meanings = _suffixed(sheet.place, columns, values)
    return pl.DataFrame(meanings, schema={"question": pl.String, "suffix": pl.String}, orient="row"), doubts


def _is_new_single(names: Sequence[str], sheet: Sheet) -> bool:
    """A lone column that is no known question's horizon, and whose sheet does not name another question."""
    if len(names) != 1 or not _NAME.fullmatch(names[0]) or _HISTOGRAM.fullmatch(names[0]):
        return False
    suffixed = _SUFFIXED.fullmatch(names[0])
    if suffixed and _KNOWN_WITH_HORIZONS.fullmatch(suffixed[1]):
        return False
    return names[0] == sheet.name.strip().upper() or re.fullmatch(r"[A-Z]+(?:10|5YR|F5)", names[0]) is not None


def _suffixed(place: str, columns: Sequence[str], values: NDArray[np.float64]) -> list[tuple[str, str]]:
    meanings: list[tuple[str, str]] = []
    for column in columns:
        match = _HISTOGRAM.fullmatch(column.upper()) or _SUFFIXED.fullmatch(column.upper())
        if not match or (meanings and match[1] != meanings[0][0]) or (match[1], match[2]) in meanings:
            question = meanings[0][0] if meanings else "RGDP"
            cause = f"unknown header {quoted(column)}; expected columns such as {question}1 or {question}A"
            raise IngestError(place, cause, _REMEDY)
        meanings.append((match[1], match[2]))
    question, suffixes = meanings[0][0], [suffix for _, suffix in meanings]
    if question in _HISTOGRAM_COLUMNS:
        for column, suffix, answers in zip(columns, suffixes, values.T, strict=True):
            if not suffix.isdecimal() or (int(suffix) > _HISTOGRAM_COLUMNS[question] and not np.isnan(answers).all()):
                raise IngestError(place, f"with {quoted(column)} the histogram has more bins than its era", _REMEDY)
    elif not _KNOWN_WITH_HORIZONS.fullmatch(question) and not (_run_on(suffixes) and not _are_percentages(values)):
        cause = f"unknown header {quoted(', '.join(columns))}; nothing shows that the endings are horizons"
        raise IngestError(place, cause, _REMEDY)
    return meanings


def _run_on(suffixes: Sequence[str]) -> bool:
    """Whether they count up as horizons do: three or more quarters from 1 or 2 on, then any years from A on."""
    quarters = "".join(sorted(filter(str.isdecimal, suffixes)))
    years = "".join(sorted(filter(str.isalpha, suffixes)))
    is_run = "123456".startswith(quarters) or "23456".startswith(quarters)
    return is_run and "ABCD".startswith(years) and (len(quarters) >= 3 or len(years) >= 2)


def _are_percentages(values: NDArray[np.float64]) -> bool:
    """Whether most rows sum to 100, as a histogram's bins do."""
    sums = np.nansum(values[~np.isnan(values).all(axis=1)], axis=1)
    return bool(2 * np.sum(np.abs(sums - 100) <= 1) > len(sums))
