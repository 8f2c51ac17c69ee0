"""What a country's nowcast is made from. Each TOML file here is one; a user's own has the same form."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import IngestError, quoted
from ..files.text import decode
from ..files.toml import TABLE, Rule, checked, is_text, one_of, parse_toml
from ..source import read_file

SHIPPED = {path.stem.upper(): path for path in sorted(Path(__file__).parent.glob("*.toml"))}
TRANSFORMATIONS = ("log_difference", "difference", "double_log_difference", "level")
OTHER_CAUSES = ("GDP release", "revisions", "re-estimation", "dfm last month")


def _is_series(value: object) -> bool:
    return isinstance(value, str) and all(part.strip() for part in value.partition(":"))


_SERIES = 'a source and a series, such as "fred_md:INDPRO"'
_TEXT: Rule = (is_text, "text in quotes")
_TOP: Mapping[str, Rule] = {
    "name": _TEXT,
    "target": (_is_series, _SERIES),
    "release": (lambda value: type(value) is int and 1 <= value <= 24, "a whole number from 1 to 24"),
    "survey": TABLE,
    "indicators": TABLE,
}
_SURVEY: Mapping[str, Rule] = {
    "name": _TEXT,
    "variable": _TEXT,
    "annualised": (lambda value: isinstance(value, bool), "true or false"),
}


@dataclass(frozen=True)
class Country:
    """A series is written source:series."""

    name: str
    target: str  # the quarterly level of real GDP
    release: int  # which vintage with a quarter in it gives that quarter's outcome
    transformations: Mapping[str, str]  # by indicator
    groups: Mapping[str, str]  # by indicator
    text: str  # the file itself
    survey: str | None = None
    variable: str | None = None
    is_annualised: bool = False


def load_country(name: str | Path) -> Country:
    """One that is shipped, by its name, or any by its file."""
    path = SHIPPED.get(str(name).upper(), Path(name))
    if path.suffix.lower() != ".toml":
        remedy = f"Choose one of {', '.join(SHIPPED)}, or name a .toml file of your own."
        raise IngestError(quoted(name), "there is no such country", remedy)
    place, data = str(path), read_file(path)
    document = checked(parse_toml(data, place), _TOP, place)
    survey = checked(document.get("survey", {}), _SURVEY, f"{place}, [survey]")
    missing = [key for key in ("name", "target", "indicators") if not document.get(key)]
    missing += [f"{key} under [survey]" for key in ("name", "variable") if survey and key not in survey]
    if missing:
        raise IngestError(place, f"it has no {missing[0]}", "`forecrowd nowcast --show configuration` prints a model.")
    if (own := document["name"].strip().upper()) in SHIPPED and data != SHIPPED[own].read_bytes():
        raise IngestError(place, f"its results would replace those of the shipped {own}", "Give it another name.")
    transformations, groups = _indicators(document["indicators"], place)
    return Country(
        own,
        document["target"],
        document.get("release", 1),
        transformations,
        groups,
        decode(data, place),
        survey.get("name"),
        survey.get("variable"),
        survey.get("annualised", False),
    )


def _indicators(tables: dict[str, Any], place: str) -> tuple[dict[str, str], dict[str, str]]:
    is_group: Rule = (TABLE[0], "a group of indicators, begun by a line such as [indicators.labour]")
    transformations, groups = dict[str, str](), dict[str, str]()
    for group, table in checked(tables, dict.fromkeys(tables, is_group), f"{place}, [indicators]").items():
        where = f"{place}, [indicators.{group}]"
        if group in OTHER_CAUSES:
            raise IngestError(where, "the news has a row of that name already", "Rename the group.")
        for series, transformation in checked(table, dict.fromkeys(table, one_of(*TRANSFORMATIONS)), where).items():
            if not _is_series(series):
                raise IngestError(where, f"{quoted(series)} is not {_SERIES}", "Correct it.")
            if series in groups:
                raise IngestError(where, f"{quoted(series)} is also in the group {groups[series]}", "Keep one.")
            transformations[series], groups[series] = transformation, group
    if not groups:
        raise IngestError(place, "it lists no indicators", "Add some under a line such as [indicators.labour].")
    return transformations, groups
