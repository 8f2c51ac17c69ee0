"""TOML files of settings, checked key by key."""

import difflib
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import IngestError, quoted
from .text import decode

Rule = tuple[Callable[[Any], bool], str]  # a test, and what it expects in words


def parse_toml(data: bytes, place: str) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(data, place)) if data.strip() else {}
    except tomllib.TOMLDecodeError as error:
        raise IngestError(place, f"it is not valid TOML ({error})", "Correct that line.") from None


def checked(values: dict[str, Any], rules: Mapping[str, Rule], place: str) -> dict[str, Any]:
    for key, value in values.items():
        if key not in rules:
            close = difflib.get_close_matches(key, rules, n=1)
            remedy = f'Did you mean "{close[0]}"?' if close else f"The keys here are: {', '.join(rules)}."
            raise IngestError(place, f"unknown key {quoted(key)}", remedy)
        if not rules[key][0](value):
            raise IngestError(f"{place} {key}", f"expected {rules[key][1]}", "Correct the value.")
    return values


def one_of(*choices: str) -> Rule:
    return (lambda value: value in choices), " or ".join(f'"{choice}"' for choice in choices)


def is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def is_texts(value: object) -> bool:
    return isinstance(value, list) and all(map(is_text, value))


TABLE: Rule = (lambda value: isinstance(value, dict), "a table, begun by its name in square brackets")
