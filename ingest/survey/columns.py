"""Finding the panel in a file, and which of its columns is what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ..errors import IngestError, quoted
from ..files import Sheet, Table
from ..files.table import plain_name
from .mapping import SYNONYMS, SurveyMap

MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class Panel:
    """The file as a long table: a row per forecast."""

    table: Table
    columns: dict[str, str]  # field -> column of `table`
    ignored: list[str]  # columns of the file that nothing uses


def chosen_sheets(sheets: Sequence[Sheet], name: str | None, place: str) -> Sequence[Sheet]:
    chosen = [sheet for sheet in sheets if name is None or not sheet.name or sheet.name.casefold() == name.casefold()]
    if not chosen:
        names = ", ".join(sheet.name for sheet in sheets)
        raise IngestError(place, f"there is no sheet {quoted(name)}", f"Its sheets are: {names}.")
    return chosen


def tuned(table: Table, layout: SurveyMap) -> Table:
    """The table, told how the map says that numbers and dates are written."""
    month_first = None if layout.day_first is None else not layout.day_first
    return replace(table, decimal=layout.decimal, month_first=month_first, missing_codes=layout.missing)


def find_table(sheets: Sequence[Sheet], layout: SurveyMap, place: str) -> Table:
    sheets = chosen_sheets(sheets, layout.sheet, place)
    holding = [sheet for sheet in sheets if looks_like_a_panel(sheet, layout)]
    if len(holding) > 1:
        names = ", ".join(quoted(sheet.name) for sheet in holding)
        raise IngestError(place, f"several sheets look like a panel: {names}", 'Set sheet = "..." in a map file.')
    expected = "round, forecaster, variable, target_period (or horizon) and value; a map file can name others"
    return tuned((holding or sheets)[0].table(partial(_is_header, layout), expected), layout)


def recognised(header: Sequence[str], layout: SurveyMap) -> dict[str, str]:
    """The column of each field: the one that the map names, or else the best synonym."""
    by_name = {plain_name(column): column for column in header}
    found = {field: by_name[plain_name(name)] for field, name in layout.columns.items() if plain_name(name) in by_name}
    spoken_for = {plain_name(name) for name in (*layout.columns.values(), *layout.ignore, *layout.characteristics)}
    settled = {*layout.columns, *layout.constants, *([layout.wide, "value"] if layout.wide else [])}
    settled |= {"industry"} if layout.wide == "variable" else set()  # there it is industrial production
    for field, names in SYNONYMS.items():
        if field not in settled and (free := [name for name in names if name in by_name and name not in spoken_for]):
            found[field] = by_name[free[0]]
    return found


def long_panel(table: Table, layout: SurveyMap) -> Panel:
    table.require_rows()
    named = [
        table.column(plain_name(name)) for name in (*layout.columns.values(), *layout.characteristics, *layout.bins)
    ]
    columns = recognised(table.header, layout)
    rest = [column for column in table.header if column not in (*named, *columns.values())]
    spread = [column for column in rest if layout.wide and plain_name(column) not in map(plain_name, layout.ignore)]
    rivals = [column for column in rest if plain_name(column) in SYNONYMS["value"]]
    if (
        rivals
        and not layout.wide
        and "value" not in layout.columns
        and plain_name(rivals[0]) not in map(plain_name, layout.ignore)
    ):
        cause = f"both {quoted(columns.get('value'))} and {quoted(rivals[0])} could hold the forecasts"
        raise IngestError(
            table.place, cause, 'Rename the other, or name the right one in a map: [columns] value = "...".'
        )
    if (rows := len(table) * max(len(spread), 1)) > MAX_ROWS:
        raise IngestError(table.place, f"it has {rows:,} forecasts, over the limit of {MAX_ROWS:,}", "Add it in parts.")
    if layout.wide:
        table = _stacked(table, spread, [*columns.values(), *named], layout.wide, layout.target_frequency)
        columns |= {layout.wide: f"({layout.wide})", "value": "(value)"}
    for field, constant in layout.constants.items():
        cells = pl.repeat(str(constant), len(table), eager=True)
        table, columns[field] = table.with_column(f"({field})", cells), f"({field})"
    for needed in (
        ["round"],
        ["forecaster"],
        ["variable"],
        ["target_period", "horizon"],
        [] if layout.bins else ["value"],
    ):
        if needed and not columns.keys() & set(needed):
            raise IngestError(
                table.place,
                f"no column of {quoted(', '.join(table.header))} is recognised as {' or '.join(needed)}",
                "Rename it, or write a map file: add --dry-run --write-map map.toml gives one to start from.",
            )
    return Panel(table, columns, [column for column in rest if column not in spread])


def looks_like_a_panel(sheet: Sheet, layout: SurveyMap) -> bool:
    """A sheet of outcomes beside it has some of the same headers, but not those of rounds and forecasters."""
    if (header_row := sheet.find_header(partial(_is_header, layout))) is None:
        return False
    header = [cell for cell in sheet.cells.row(header_row) if cell]
    found = {*recognised([name for name in header if "vintage" not in name.lower()], layout), *layout.constants}
    return "round" in found and "forecaster" in (*found, layout.wide)


def _is_header(layout: SurveyMap, cells: Sequence[str]) -> bool:
    """A title row above it may hold a word such as "Date" too."""
    found = len(recognised(cells, layout))
    return (
        found >= 3 or (found >= 2 and len(cells) == found) or (found > 0 and layout.wide is not None and len(cells) > 2)
    )


def _stacked(table: Table, spread: Sequence[str], kept: Sequence[str], field: str, frequency: str | None) -> Table:
    """From a column per horizon, forecaster, variable or target to a row per value."""
    if not spread:
        raise IngestError(table.place, f"there is no column per {field}", "Remove the line wide = ... from the map.")
    labels = pl.Series(spread)
    if field == "horizon":
        units = labels.str.to_lowercase().str.extract(r"[0-9][\s_-]*(m|y)(?:o|onths?|rs?|ears?)?(?:$|[^a-z])")
        wrong = (units.replace({"m": "monthly", "y": "annual"}) != (frequency or "")).arg_true()
        if len(wrong):
            raise IngestError(
                table.place,
                f"the header {quoted(spread[wrong[0]])} has a unit, and all horizons must count the same periods",
                'Give them one unit, and state it in the map: target_frequency = "monthly" or "annual".',
            )
        labels = labels.str.replace(r"[−–]", "-").str.extract(r"^[^0-9]*?(-?[0-9]+)[^0-9]*$")
        if labels.has_nulls():
            raise IngestError(
                table.place,
                f"the header {quoted(spread[labels.is_null().arg_true()[0]])} holds no horizon",
                "Name such columns like h0 and h1, and list the others under ignore in the map.",
            )
    which = pl.int_range(len(table) * len(spread), eager=True) // len(table)
    columns = {name: pl.concat([table.columns[name]] * len(spread)) for name in kept}
    columns |= {f"({field})": labels.gather(which), "(value)": pl.concat([table.columns[name] for name in spread])}
    origins = pl.Series(spread).gather(which)
    rows = pl.concat([table.rows] * len(spread))
    return replace(table, columns=columns, rows=rows, origins={f"({field})": origins, "(value)": origins})
