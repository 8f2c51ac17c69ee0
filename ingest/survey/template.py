"""A map to start from, for a file whose layout could not be worked out."""

import json

from ..files import read_sheets
from .headers import chosen_sheets, recognised
from .mapping import SYNONYMS, SurveyMap


def starting_map(data: bytes, place: str) -> str:
    """A map that names the columns which were recognised, with the other choices as comments."""
    sheet = chosen_sheets(read_sheets(data, place), None, place)[0]
    header = max(([cell for cell in row if cell] for row in sheet.cells.head(50).iter_rows()), key=len, default=[])
    found = recognised(header, SurveyMap())

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    lines = [f"# The file's columns: {text(header)}", *([f"sheet = {text(sheet.name)}"] if sheet.name else [])]
    lines += ['# wide = "horizon"  # or "forecaster": each remaining column then holds values', "# missing = [-999]"]
    lines += ["# day_first = true", "# information_lag_days = 45", "# characteristics = []", "", "[columns]"]
    lines += [f"{field} = {text(found[field])}" if field in found else f'# {field} = ""' for field in SYNONYMS]
    lines += ["", "# [constants]", '# variable = "CPI"', "", "# [variables.CPI]", '# outcome = "us_spf:CPI"', ""]
    return "\n".join(lines)
