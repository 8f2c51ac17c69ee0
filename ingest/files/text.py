"""Text files: their encoding, their separator, and the signs that one is not what it should be."""

import codecs
import csv
import io
import re
from itertools import zip_longest

import polars as pl

from ..errors import FETCH_AGAIN, IngestError
from .limits import check_cells
from .sheet import HEADER_SEARCH_ROWS, Sheet

SEPARATORS = ",;\t|"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WEB_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)?<(?:!doctype\s+html|html|head|body)\b",
    re.IGNORECASE | re.DOTALL,
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)


def is_web_page(data: bytes) -> bool:
    return _WEB_PAGE.match(data[:4096]) is not None


def decode(data: bytes, place: str) -> str:
    """UTF-8, UTF-16 or UTF-32 where the bytes show it; otherwise the Western Windows code page."""
    if is_web_page(data):
        raise IngestError(
            place, "this is an HTML page, not a data file: probably a saved error or log-in page", FETCH_AGAIN
        )
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:4]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if not text.strip():
            raise IngestError(place, "the file is empty", FETCH_AGAIN)
        if "\0" not in text:
            return text
    raise IngestError(place, "this is neither text nor a workbook, or it is damaged", FETCH_AGAIN)


def read_delimited(text: str, place: str) -> Sheet:
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        rows = list(reader)
    except (csv.Error, ValueError) as error:
        raise IngestError(
            place, f"it cannot be split into cells ({error})", "Look for a quotation mark that is not closed."
        ) from None
    check_cells(len(rows), max(map(len, rows), default=0), place)
    if not text.endswith(("\n", "\r")) and _is_cut_short(rows):
        raise IngestError(f"{place}, row {len(rows)}", "the file ends in the middle of this row", FETCH_AGAIN)
    columns = [pl.Series(str(i), column, pl.String) for i, column in enumerate(zip_longest(*rows))]
    return Sheet.trimmed(place, "", pl.DataFrame(columns), separator)


def _find_separator(text: str) -> str:
    """The separator that most of the first lines hold; a comma yields, since it also marks decimals."""
    lines = re.sub(r'"[^"\n]*"', "", text[: 2**20]).splitlines()[:HEADER_SEARCH_ROWS]
    return max(SEPARATORS, key=lambda mark: (sum(mark in line for line in lines), mark != ","))


def _is_cut_short(rows: list[list[str]]) -> bool:
    """The last row has fewer cells than the one before, and is no line of prose."""
    if len(rows) < 2 or not "".join(rows[-1]).strip():
        return False
    is_prose = len(rows[-1]) == 1 and " " in rows[-1][0].strip()
    return len(rows[-1]) < len(rows[-2]) and not is_prose
