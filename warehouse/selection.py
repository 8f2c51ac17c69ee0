"""Choosing cells, and reading what the engine needs for them from the marts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from ..analysis import Method
from ..analysis.inputs import CELL
from .database import Connection, has_relation
from .errors import UsageError, WarehouseError, choose
from .frames import frame
from .staleness import Part

ON_CELL = ", ".join(CELL)
_SPILLING = [
    "disconsensus",
    *(f"{name}{end}" for name in ("accuracy", "bias", "consistency") for end in ("", "_momentum")),
]
BUILT_IN_COLUMNS = {
    *CELL,
    *("round", "round_start", "target_period", "target_start", "forecaster_id", "value", "industry", "experience"),
    *(f"{start}{name}" for name in _SPILLING for start in ("", "spillover_")),
}
OF_VARIABLE = "survey = ? and variable = ? and target_kind = ?"
OF_CELL = f"{OF_VARIABLE} and horizon = ?"


@dataclass(frozen=True)
class Selection:
    """Which cells to work on. An empty choice means all that can be."""

    survey: str | None = None
    variables: Sequence[str] = ()
    horizons: Sequence[int] = ()
    target_kind: str | None = None  # rolling, or calendar_year for a variable that has no other

    def __post_init__(self) -> None:
        if isinstance(self.variables, str):
            object.__setattr__(self, "variables", [self.variables])
        if isinstance(self.horizons, int):
            object.__setattr__(self, "horizons", [self.horizons])


def select_cells(connection: Connection, selection: Selection) -> pl.DataFrame:
    """Those that have point forecasts with outcomes."""
    cells = frame(
        connection, f"select {ON_CELL}, count(outcome) > 0 as has_outcomes from consensus group by all order by all"
    )
    cells = narrowed(cells, selection)
    for (variable,), part in cells.group_by("variable", maintain_order=True):
        if selection.variables and not part["has_outcomes"].any():
            raise WarehouseError(
                f"{variable} has no outcomes, so it cannot be backtested. Its forecasts can be queried; "
                "catalogue.variable_catalogue names the series that a refresh would need to load."
            )
    cells = cells.filter("has_outcomes").drop("has_outcomes")
    if cells.is_empty():
        raise WarehouseError(
            "No point forecast has an outcome yet, so there is nothing to backtest. `forecrowd status` shows what is "
            "loaded, and catalogue.variable_catalogue names each variable's outcome series, letter for letter. "
            "An added survey needs a column of values, and --outcomes or --outcomes-from."
        )
    return cells


def select_histogram_cells(connection: Connection, selection: Selection) -> pl.DataFrame:
    cells = histogram_cells(connection)
    if cells.is_empty():
        raise WarehouseError(
            "The warehouse holds no histograms. They come with the ECB's survey, with the US survey's "
            "questions PRGDP, PRPGDP, PRCCPI, PRCPCE and PRUNEMP, and with an added survey whose map has [bins]."
        )
    return narrowed(cells, selection, " with histograms")


def histogram_cells(connection: Connection, *, with_points: bool = False) -> pl.DataFrame:
    condition = "gap is not null" if with_points else "is_usable"
    return frame(connection, f"select distinct {ON_CELL} from density_moments where {condition} order by all")


def narrowed(cells: pl.DataFrame, selection: Selection, qualifier: str = "") -> pl.DataFrame:
    if selection.target_kind is None:
        cells = cells.filter(pl.col("target_kind") == pl.col("target_kind").max().over("survey", "variable"))
    choices: dict[str, Sequence[Any]] = {
        "survey": [selection.survey] if selection.survey else [],
        "variable": selection.variables,
        "target_kind": [selection.target_kind] if selection.target_kind else [],
        "horizon": selection.horizons,
    }
    for column, wanted in choices.items():
        available = cells[column].unique().sort().to_list()
        if wanted and available:
            names = [choose(column.replace("_", " "), name, available, qualifier) for name in wanted]
            cells = cells.filter(pl.col(column).is_in(names))
    return cells


def rows_of(connection: Connection, relation: str, cells: pl.DataFrame, *parameters: object) -> pl.DataFrame:
    """These cells' rows. `relation` is this package's own text, never a user's."""
    variables = cells["variable"].unique().to_list()
    rows = frame(connection, f"select * from {relation} where list_contains(?, variable)", *parameters, variables)
    return rows.join(cells, on=CELL, how="semi")


def read_inputs(connection: Connection, cells: pl.DataFrame, methods: Sequence[Method]) -> dict[str, Any]:
    """The engine's arguments for some cells of one variable. A method may look at all its horizons."""
    queries = {
        "forecasts": f"""
            select {ON_CELL}, round, target_period, information_date, forecaster_id, value
            from forecasts inner join survey_rounds using (survey, round) where {OF_VARIABLE}""",
        "outcomes": f"""
            select {ON_CELL}, round, target_period, outcome as value, known_date, is_first_release, is_growth_rate
            from consensus inner join variables using (survey, variable) where {OF_VARIABLE}""",
    }
    if any(method.needs_characteristics for method in methods):
        queries["characteristics"] = f"select * from forecaster_characteristics where {OF_VARIABLE}"
    if any(method.needs_histograms for method in methods):
        queries["moments"] = f"""
            select {ON_CELL}, round, forecaster_id, mean, variance, skewness from density_moments where {OF_VARIABLE}"""
    if any(method.needs_releases for method in methods):
        queries["releases"] = f"""
            select target_period, known_date, value from target_releases where {OF_VARIABLE}
            qualify value is distinct from lag(value) over (partition by target_period order by known_date)"""
    inputs = {name: frame(connection, query, *cells.row(0)[:3]) for name, query in queries.items()}
    inputs["real_time"] = real_time_flags(connection, *cells.row(0)[:3])
    if "characteristics" in inputs:
        inputs["characteristics"] = _with_declared(connection, inputs["characteristics"], cells["survey"][0])
    return {**inputs, "methods": methods, "horizons": cells["horizon"].to_list()}


def parts_read_by(methods: Iterable[Method]) -> set[Part]:
    """The parts of its variable that `read_inputs` gives to a backtest of these methods."""
    parts: set[Part] = {"forecasts"}
    optional: tuple[Part, ...] = ("characteristics", "histograms", "releases")
    return parts.union(part for part in optional for method in methods if getattr(method, f"needs_{part}"))


def real_time_flags(connection: Connection, survey: str, variable: str, target_kind: str) -> pl.DataFrame:
    """For each of a variable's cells and rounds. They are unknown until an earlier release's warehouse is upgraded."""
    flags = "intermediate.int_rounds_judged"
    if not has_relation(connection, flags):
        flags = f"""(
            select {ON_CELL}, round, null::boolean as is_real_time, null::boolean as is_real_time_with_characteristics
            from consensus)"""
    return frame(connection, f"from {flags} where {OF_VARIABLE}", survey, variable, target_kind)


def _with_declared(connection: Connection, traits: pl.DataFrame, survey: str) -> pl.DataFrame:
    """Add the survey's own characteristics. A missing one is the round's average, which centres to zero."""
    declared = frame(connection, "select * from declared_characteristics where survey = ? order by name", survey)
    for (name,), values in declared.group_by("name", maintain_order=True):
        key, value = ["round", "forecaster_id"], pl.col("value")
        traits = (
            traits.join(values.select(*key, "value"), on=key, how="left")
            .with_columns(value.fill_null(value.mean().over("horizon", "round")).fill_null(0))
            .rename({"value": name})
        )
    return traits


def parse_release(release: int | str) -> int | None:
    """The release's number, or None for the latest."""
    text = {"first": "1", "second": "2", "third": "3"}.get(str(release).strip().lower(), str(release).strip().lower())
    if text == "latest":
        return None
    if text.isascii() and text.isdecimal() and len(text) < 9 and int(text) > 0:
        return int(text)
    raise UsageError(f'The release cannot be "{release}". Give first, latest, or a number such as 2.')
