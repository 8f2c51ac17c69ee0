"""Running the studies and the simulation on the warehouse, and storing what they find."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import polars as pl

from ..analysis import METHODS, Sample
from ..analysis.executor import Executor
from ..analysis.simulation import Design, simulate
from ..analysis.studies import STUDIES, Lab, Missing, published, reproduce
from ..ingest.countries import load_country
from . import nowcasting, staleness
from .database import Connection, reading
from .errors import WarehouseError, choose
from .frames import frame, insert
from .nowcast_inputs import inputs_of, read_nowcast_inputs
from .progress import Progress, no_progress
from .publishing import DEFAULT_WAIT, drafting, exclusive
from .resuming import computing, resumable
from .selection import Selection, parts_read_by, read_inputs, select_cells
from .staleness import SIMULATION, Input, Part, mark_stale_if_upgraded

# The parts of a variable that each relation shows.
_PARTS: Mapping[str, tuple[Part, ...]] = {
    **dict.fromkeys(["consensus", "forecasts", "forecast_errors"], ("forecasts",)),
    **dict.fromkeys(["density_moments", "density_consensus"], ("forecasts", "histograms")),
    **dict.fromkeys(["targets", "target_releases"], ("outcomes",)),
    "forecaster_characteristics": ("forecasts", "characteristics"),
    "responses": ("responses",),
}


class WarehouseMarts:
    """What a study reads. `relation` and the columns' names are the package's own text."""

    def __init__(self, connection: Connection, executor: Executor, progress: Progress) -> None:
        self._connection, self._executor, self._progress = connection, executor, progress
        self._inputs, self._nowcasts = cache(self._read_inputs), cache(self._compute_nowcasts)
        self.read: set[Input] = set()  # or asked for in vain

    def rows(self, relation: str, **equal: object) -> pl.DataFrame:
        name = equal.get("variable", equal.get("question"))
        self.read.update(
            Input(part, *map(str, (equal["survey"], name, equal["target_kind"]))) for part in _PARTS[relation]
        )
        condition = " and ".join(f"{column} = ?" for column in equal)
        rows = frame(self._connection, f"select * from {relation} where {condition}", *equal.values())
        if rows.is_empty():
            what = " ".join(map(str, list(equal.values())[:2]))
            raise Missing(f"The warehouse lacks {what} (in {relation}). `forecrowd refresh` loads the surveys.")
        dates = frame(self._connection, "select survey, round, information_date from survey_rounds")
        return rows.join(dates, on=["survey", "round"]) if "round" in rows.columns else rows

    def inputs(self, survey: str, variable: str, target_kind: str) -> dict[str, pl.DataFrame]:
        if not self.rows("consensus", survey=survey, variable=variable, target_kind=target_kind)["outcome"].count():
            raise Missing(f"The warehouse has no outcomes of {survey} {variable}.")
        self.read.update(Input(part, survey, variable, target_kind) for part in parts_read_by(METHODS.values()))
        return self._inputs(survey, variable, target_kind)

    def nowcasts(self, country: str) -> pl.DataFrame:
        self.read.update(inputs_of(load_country(country)))
        return self._nowcasts(country)

    def _read_inputs(self, survey: str, variable: str, target_kind: str) -> dict[str, pl.DataFrame]:
        cells = select_cells(self._connection, Selection(survey, [variable], target_kind=target_kind))
        inputs = read_inputs(self._connection, cells, list(METHODS.values()))
        return {name: rows for name, rows in inputs.items() if isinstance(rows, pl.DataFrame)}

    def _compute_nowcasts(self, country: str) -> pl.DataFrame:
        try:
            inputs = read_nowcast_inputs(self._connection, country)
            options: dict[str, Any] = {"executor": self._executor, "progress": self._progress}
            return nowcasting.compute(self._connection, inputs, Sample("1900"), **options).result.rows
        except WarehouseError:
            raise Missing(
                f"The warehouse lacks vintages for {country}; `forecrowd nowcast --country {country}` says which."
            ) from None


def study_table(
    connection: Connection,
    name: str,
    exhibits: Sequence[str] = (),
    *,
    extend: bool = False,
    exclude: Sequence[str] = (),
    paper_filter: bool = False,
    executor: Executor = Executor(),
    progress: Progress = no_progress,
    read: dict[str, set[Input]] | None = None,
) -> pl.DataFrame:
    """As the relation study_results: all the study's exhibits, or those named. `read` gets each one's inputs."""
    name = choose("study", name, list(STUDIES))
    chosen = [choose("exhibit", exhibit, list(STUDIES[name])) for exhibit in exhibits] or list(STUDIES[name])
    spans, marts = Sample(exclude=exclude).exclude, WarehouseMarts(connection, executor, progress)
    lab, tables = Lab(marts, executor, extend), []
    for exhibit in dict.fromkeys(chosen):
        lab.progress = partial(progress, f"Exhibit {exhibit}")
        lab.progress(0, 1)
        tables.append(reproduce(name, exhibit, STUDIES[name][exhibit], lab, exclude=spans, on_request=paper_filter))
        if read is not None:
            read[exhibit] = set(marts.read)  # with the earlier exhibits', whose backtests it may share
    left_out = pl.lit(" ".join(spans) or None, pl.String)
    return pl.concat(tables).select(pl.lit(name).alias("study"), pl.all(), extended_without=left_out)


def run_study(
    path: Path,
    name: str,
    exhibits: Sequence[str] = (),
    *,
    extend: bool = False,
    exclude: Sequence[str] = (),
    paper_filter: bool = False,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> pl.DataFrame:
    """`study_table`, stored in place of those exhibits' earlier rows."""
    with reading(path):  # a missing warehouse gets its message before a lock is put beside it
        pass
    with computing(path, "study", executor, wait, progress) as (connection, workers):
        options: dict[str, Any] = {"extend": extend, "exclude": exclude, "paper_filter": paper_filter}
        read: dict[str, set[Input]] = {}
        rows = study_table(connection, name, exhibits, **options, executor=workers, progress=progress, read=read)
        for exhibit, inputs in read.items():
            staleness.record(connection, staleness.STUDIES, [rows["study"][0], exhibit], inputs)
        connection.execute(
            "delete from study_results where study = ? and list_contains(?, exhibit)",
            [rows["study"][0], rows["exhibit"].unique().to_list()],
        )
        insert(connection, "study_results", rows)
    return rows


def run_simulation(
    path: Path,
    designs: Sequence[Design],
    replications: int,
    *,
    seed: int = 0,
    executor: Executor = Executor(),
    wait: float = DEFAULT_WAIT,
    progress: Progress = no_progress,
) -> pl.DataFrame:
    """Ours beside the paper's table 1. It needs no warehouse, and is stored if there is one."""
    with resumable(path, "simulate", executor, progress, reads=False) as workers:
        rows = simulate(designs, replications, seed=seed, executor=workers, progress=partial(progress, "Simulating"))
        printed = {" | ".join(key): value for key, value in published(SIMULATION, "1").items()}
        cell = pl.format("{}, experiment {}, N={}, T={} | {}", *rows.columns[:5])
        rows = rows.filter(pl.col("name") != "EW").with_columns(published=cell.replace_strict(printed, default=None))
        if path.exists():
            note = pl.format(
                f"Standard error {{}}, from {replications} replications with seed {seed}.",
                pl.col("standard_error").round(4),
            )
            stored = rows.select(
                "published",
                study=pl.lit(SIMULATION),
                exhibit=pl.lit("1"),
                cell=cell,
                reproduced="relative_mse",
                note=note,
            )
            try:
                _store_simulation(path, stored, wait)
            except WarehouseError as error:
                progress(f"Note: the results are not stored. {error}".rstrip("."), 0, 0)
    return rows


def _store_simulation(path: Path, rows: pl.DataFrame, wait: float) -> None:
    with exclusive(path, wait), drafting(path) as draft, draft.connect() as connection:
        mark_stale_if_upgraded(connection)
        connection.execute(
            "delete from study_results where study = ? and list_contains(?, cell)", [SIMULATION, rows["cell"].to_list()]
        )
        insert(connection, "study_results", rows)
