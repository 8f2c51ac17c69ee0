"""What is settled before anything is worked out: by the option --column, and by the survey's last file."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...errors import IngestError, quoted
from ...files import Table
from ...files.table import plain_name
from ..horizons import DAYS
from ..mapping import ROLES, TARGET_FREQUENCIES, WIDE, SurveyMap
from . import keys
from .profile import Column, sampled


def with_choices(stated: SurveyMap, choices: Sequence[str], table: Table) -> SurveyMap:
    """Each is ROLE=NAME, as --column takes them."""
    for role, _, name in (choice.partition("=") for choice in choices):
        role = {"target": "target_period"}.get(plain_name(role), plain_name(role))
        names = [name] if table.find(plain_name(name)) else name.split("+")
        is_column = all(table.find(plain_name(part)) for part in names)
        close = difflib.get_close_matches(name, table.header, n=1)
        if role == "wide" and name in WIDE:
            stated = replace(stated, wide=name)
        elif role == "ignore" and is_column:
            stated = replace(stated, ignore=[*stated.ignore, *names])
        elif role in ROLES and is_column:
            stated = replace(stated, columns={**stated.columns, role: names})
        elif name and (
            (role in ("variable", "forecaster") and not close) or (role == "horizon" and name.lstrip("-").isdecimal())
        ):
            stated = replace(stated, constants={**stated.constants, role: name})
        elif role in (*ROLES, "ignore") and name:
            remedy = f'Did you mean "{close[0]}"?' if close else f"Its columns are: {', '.join(table.header[:40])}."
            raise IngestError(table.place, f"there is no column {quoted(name)} for --column {role}", remedy)
        else:
            remedy = f"Write ROLE=NAME with one of: {', '.join(ROLES)}, ignore; or wide={' or '.join(WIDE[:4])}."
            raise IngestError("--column", f"cannot read {quoted(f'{role}={name}')}", remedy)
    return stated


def as_before(stated: SurveyMap, last: SurveyMap | None, table: Table) -> SurveyMap:
    """A later file with the last one's columns is read as that was: one round alone may show too little."""
    if last is None:
        return stated
    for column, value in last.only.items():
        if found := table.find(plain_name(column)):
            expected = f"{quoted(value)} as before (for several, add them in one file with --replace)"
            table.reject(table.columns[found].str.to_lowercase() != value.lower(), found, expected)
    usable = all(
        table.find(plain_name(name)) for role in last.columns if role != "outcome" for name in last.named(role)
    )
    sample = Column.all_of(sampled(table))
    if not usable or (last.wide and keys.by_synonym(sample, "value")):
        return replace(stated, week_starts=last.week_starts, only=last.only)
    taken = {plain_name(name) for role in stated.columns for name in stated.named(role)} | set(
        map(plain_name, stated.ignore)
    )
    columns = {
        role: last.named(role)
        for role in last.columns
        if role not in stated.constants
        and all(table.find(plain_name(n)) and plain_name(n) not in taken for n in last.named(role))
    }
    is_step = "target_period" not in last.columns or TARGET_FREQUENCIES.get(last.target_frequency or "") in DAYS
    has_column: dict[str, Callable[[Sequence[Column]], Column | None]] = {
        "variable": keys.variable_among,
        "horizon": keys.horizon_among,
        "forecaster": lambda c: keys.forecaster_among(c, 1),
    }
    constants = {
        r: v
        for r, v in last.constants.items()
        if r in has_column and r not in stated.columns and not has_column[r](sample)
    }
    return replace(
        stated,
        columns=columns | dict(stated.columns),
        constants=constants | dict(stated.constants),
        wide=stated.wide or last.wide,
        ignore=[
            *stated.ignore,
            *(name for name in last.ignore if plain_name(name) not in taken and table.find(plain_name(name))),
        ],
        year_and_quarter=stated.year_and_quarter or last.year_and_quarter,
        target_frequency=stated.target_frequency or (last.target_frequency if is_step else None),
        spillovers=stated.spillovers and last.spillovers,
        week_starts=last.week_starts,
        only=last.only,
    )
