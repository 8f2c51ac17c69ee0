"""The map file: what a survey's columns do not say for themselves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ..errors import IngestError
from ..files.toml import TABLE, Rule, checked, is_text, is_texts, one_of, parse_toml

# Each field, and the headers that are taken for it, best first.
SYNONYMS: Mapping[str, tuple[str, ...]] = {
    "round": (
        "round",
        "survey_round",
        "wave",
        "survey_date",
        "forecast_date",
        "origin",
        "vintage_date",
        "vintage",
        "date",
    ),
    "forecaster": (
        "forecaster",
        "forecaster_id",
        "respondent",
        "respondent_id",
        "panelist",
        "panellist",
        "expert",
        "institution",
        "model",
        "source",
        "id",
        "name",
    ),
    "variable": ("variable", "indicator", "series", "question"),
    "target_period": (
        "target_period",
        "target",
        "target_date",
        "reference_period",
        "forecast_period",
        "period",
        "target_year",
    ),
    "horizon": ("horizon", "forecast_horizon", "h", "steps_ahead"),
    "value": ("value", "forecast", "point_forecast", "point", "prediction", "estimate"),
    "information_date": ("information_date",),
    "industry": ("industry", "industry_code"),
}
FREQUENCIES = {"monthly": "M", "quarterly": "Q", "annual": "A", "irregular": "D"}
GROWTH = ("growth", "annualised_growth", "year_on_year")

_TEXT: Rule = (is_text, "text in quotes")
_TEXTS: Rule = (is_texts, 'a list such as ["a", "b"]')
_DAYS: Rule = (lambda value: type(value) is int and 0 <= value <= 3650, "a number of days, from 0 to 3650")
_FLAG: Rule = (lambda value: isinstance(value, bool), "true or false")
_LABEL: Rule = (lambda value: is_text(value) or type(value) is int, "text or a whole number")
_TOP: Mapping[str, Rule] = {
    "sheet": _TEXT,
    "missing": (lambda value: isinstance(value, list) and all(type(x) in (str, int, float) for x in value), "a list"),
    "decimal": one_of(".", ","),
    "day_first": _FLAG,
    "round_frequency": one_of(*FREQUENCIES),
    "target_frequency": one_of("monthly", "quarterly", "annual"),
    "information_lag_days": _DAYS,
    "wide": one_of("horizon", "forecaster", "variable", "target_period"),
    "ignore": _TEXTS,
    "characteristics": _TEXTS,
    **dict.fromkeys(["columns", "constants", "bins", "outcomes", "variables"], TABLE),
}
_OUTCOMES = {
    **dict.fromkeys(["sheet", "series", "period", "vintage_date", "value"], _TEXT),
    "publication_lag_days": _DAYS,
    "revised": _FLAG,
}
_VARIABLE = {
    **dict.fromkeys(["transformation", "outcome_transformation"], one_of(*GROWTH)),
    **dict.fromkeys(["outcome", "unit", "description"], _TEXT),
    "spillovers": _TEXTS,
    "revised": _FLAG,
}


@dataclass(frozen=True)
class SurveyMap:
    sheet: str | None = None
    missing: Sequence[str | float] = ()
    decimal: str | None = None
    day_first: bool | None = None
    round_frequency: str | None = None
    target_frequency: str | None = None
    information_lag_days: int | None = None
    wide: str | None = None
    ignore: Sequence[str] = ()
    characteristics: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str | int] = field(default_factory=dict)
    bins: Mapping[str, Sequence[float]] = field(default_factory=dict)  # rising
    outcomes: Mapping[str, Any] = field(default_factory=dict)
    variables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


def parse_map(data: bytes, place: str) -> SurveyMap:
    document = checked(parse_toml(data, place), _TOP, place)
    checked(document.get("columns", {}), dict.fromkeys(SYNONYMS, _TEXT), f"{place}, [columns]")
    constants = dict.fromkeys(["round", "forecaster", "variable", "target_period", "horizon"], _LABEL)
    checked(document.get("constants", {}), constants, f"{place}, [constants]")
    checked(document.get("outcomes", {}), _OUTCOMES, f"{place}, [outcomes]")
    variables = document.get("variables", {})
    for name, settings in checked(variables, dict.fromkeys(variables, TABLE), f"{place}, [variables]").items():
        checked(settings, _VARIABLE, f"{place}, [variables.{name}]")
    return SurveyMap(**{**document, "bins": _bins(document.get("bins", {}), f"{place}, [bins]")})


def _bins(bins: dict[str, Any], place: str) -> dict[str, Sequence[float]]:
    def is_bin(edges: Any) -> bool:
        is_pair = isinstance(edges, list) and len(edges) == 2 and all(type(edge) in (int, float) for edge in edges)
        return is_pair and edges[0] < edges[1]

    checked(bins, dict.fromkeys(bins, (is_bin, "a lower and an upper edge, such as [0, 0.5] or [4, inf]")), place)
    rising = dict(sorted(bins.items(), key=lambda item: item[1]))
    has_width = any(math.isfinite(upper - lower) for lower, upper in rising.values())
    if rising and (not has_width or any(low[1] != high[0] for low, high in pairwise(rising.values()))):
        raise IngestError(place, "the bins leave a gap, overlap, or are all open", "Begin each where the last ends.")
    return rising
