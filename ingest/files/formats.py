"""The two number formats that change what a workbook's cell says: 0.025 shown as 2.5%, and 7 shown as 007."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from xml.etree import ElementTree

Display = Callable[[str], str]
_BUILT_IN = {"9": "0%", "10": "0.00%"}


@lru_cache
def display_of(code: str) -> Display | None:
    code = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", code)  # literal text does not scale
    if "%" in code:
        return _as_per_cent
    if re.fullmatch("00+", code):
        return lambda text: text.zfill(len(code)) if text.isdecimal() else text
    return None


def xlsx_displays(styles: bytes | None) -> dict[int, Display]:
    """By the index that cells give as their style."""
    if not styles:
        return {}
    root = ElementTree.fromstring(styles)
    codes = _BUILT_IN | {item.get("numFmtId", ""): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/*")}
    displays = (display_of(codes.get(style.get("numFmtId", ""), "")) for style in root.iterfind("{*}cellXfs/*"))
    return {index: display for index, display in enumerate(displays) if display}


def _as_per_cent(text: str) -> str:
    try:
        return f"{Decimal(text).scaleb(2):f}%"
    except ArithmeticError:
        return text
