"""All that one `add` hands in. It is archived as one zip file, from which alone it can be read again."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any

import polars as pl

from ..errors import IngestError, quoted
from ..files import read_sheets
from ..files.containers import ZIP, damage_reported, zip_members
from ..source import Source
from ..sources import outcomes as plain_tables
from ..tables import SCHEMAS, Tables, conform
from .columns import chosen_sheets, looks_like_a_panel, tuned
from .mapping import SurveyMap, parse_map
from .panel import Notes, period_end, read_panel, respelt

_FILES = ("panel", "outcomes", "map")
_DESCRIPTION, _ZIP_HEADER = "submission.json", 30  # the first member, and the bytes before its name
MAX_SPILLOVER_ROWS = 50_000_000


@dataclass(frozen=True)
class File:
    name: str
    data: bytes


@dataclass(frozen=True)
class Reading:
    tables: Tables
    notes: Notes


@dataclass(frozen=True)
class Submission:
    survey: str
    panel: File | None = None
    outcomes: File | None = None
    map: File | None = None
    publication_lag_days: int | None = None
    # By variable in lower case, or "" for all: a survey, survey:variable or source:series in the warehouse.
    outcomes_from: Mapping[str, str] = field(default_factory=dict)
    # What the survey's earlier files settled.
    round_frequency: str | None = None
    variables: Sequence[str] = ()

    def pack(self) -> bytes:
        """The same submission always gives the same bytes."""
        files: dict[str, File] = {role: getattr(self, role) for role in _FILES if getattr(self, role)}
        described = {**vars(self), **{role: file.name for role, file in files.items()}}
        members = {_DESCRIPTION: json.dumps(described, sort_keys=True).encode()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, data in (members | {role: file.data for role, file in files.items()}).items():
                archive.writestr(zipfile.ZipInfo(name), data)
        return buffer.getvalue()

    @classmethod
    def unpack(cls, data: bytes, place: str) -> "Submission":
        with damage_reported(place, "archived survey"):
            members = dict(zip_members(data, place))
            described = json.loads(members[_DESCRIPTION])
            return cls(
                **{**described, **{role: File(described[role], members[role]) for role in _FILES if role in members}}
            )

    def read(self) -> Reading:
        layout = parse_map(self.map.data, self.map.name) if self.map else SurveyMap()
        frames: Tables = {}
        notes: Notes = {}
        if self.panel:
            frames, notes = read_panel(self.panel.data, self.panel.name, layout, self.round_frequency, self.variables)
        targets = frames.pop("variables", pl.DataFrame(schema={"variable": pl.String, "target_frequency": pl.String}))
        names = sorted({*self.variables, *targets["variable"]})
        frames["added_variables"] = self._definitions(layout, names, targets, frames)
        tables = conform(**{name: rows.with_columns(survey=pl.lit(self.survey)) for name, rows in frames.items()})
        if self.outcomes:
            tables |= self._read_outcomes(self.outcomes, layout, names, notes)
            used = {name.casefold() for name in tables["added_variables"]["outcome_series"]}
            if unused := sorted(
                name for name in set(tables["vintage_changes"]["series"]) if name.casefold() not in used
            ):
                notes["outcome series that match no variable"] = ", ".join(unused)
        return Reading(tables, notes)

    def _read_outcomes(self, file: File, layout: SurveyMap, variables: Sequence[str], notes: Notes) -> Tables:
        lag = self.publication_lag_days
        lag = layout.outcomes.get("publication_lag_days") if lag is None else lag
        sheets = chosen_sheets(read_sheets(file.data, file.name), layout.outcomes.get("sheet"), file.name)
        sheets = [sheet for sheet in sheets if not looks_like_a_panel(sheet, layout)] or sheets
        names = {role: name for role, name in layout.outcomes.items() if role in plain_tables.SYNONYMS}
        tables = plain_tables.read_plain(
            sheets,
            file.name,
            names=names,
            has_lag=lag is not None,
            prepare=lambda table: tuned(table, layout),
            respell=lambda series: respelt(series, variables),
        )
        changes = tables["vintage_changes"]
        notes["outcomes"] = f"{changes.height:,} values of {', '.join(changes['series'].unique().sort())}"
        if early := changes.filter(pl.col("vintage_date") < period_end("frequency", "period_start")).height:
            notes["outcomes dated before their period ended"] = f"{early:,}: a backtest will take them as known by then"
        if changes["vintage_date"].has_nulls():
            usual = "45 days after a month, 60 after a quarter and 90 after a year; state it with --publication-lag"
            notes["outcomes without a vintage count as known"] = (
                usual if lag is None else f"{lag} days after their period"
            )
        return tables | conform(added_lags=pl.DataFrame({"publication_lag_days": [lag]}))

    def _definitions(
        self, layout: SurveyMap, names: Sequence[str], targets: pl.DataFrame, frames: Tables
    ) -> pl.DataFrame:
        """A row for every variable of the survey, so that a new map also applies to those of earlier files."""
        spelling = {name.casefold(): name for name in names}

        def spelt(name: str) -> str:
            if name.casefold() not in spelling:
                place = self.map.name if self.map and name.casefold() not in self.outcomes_from else "--outcomes-from"
                raise IngestError(place, f"the survey has no variable {quoted(name)}", f"It has: {', '.join(names)}.")
            return spelling[name.casefold()]

        stated = {spelt(name): settings for name, settings in layout.variables.items()}
        linked = {name and spelt(name): link for name, link in self.outcomes_from.items()}
        frequencies = dict(targets.filter(pl.col("target_frequency") != "A").iter_rows())
        rows: list[dict[str, Any]] = []
        for name in names:
            settings = stated.get(name, {})
            link = linked.get(name) or settings.get("outcome") or (f"{linked['']}:{name}" if "" in linked else name)
            source, _, series = link.partition(":") if link != name and ":" in link else (self.survey, "", link)
            rows.append(
                {
                    **{key: settings.get(key) for key in ("description", "unit")},
                    "variable": name,
                    "transformation": settings.get("outcome_transformation", settings.get("transformation")),
                    "forecast_transformation": settings.get("transformation"),
                    "target_frequency": frequencies.get(name),
                    "outcome_source": source,
                    "outcome_series": series,
                    "is_revised": settings.get("revised", layout.outcomes.get("revised")),
                    "spillover_variables": [
                        spelt(other) for other in settings.get("spillovers", names) if spelt(other) != name
                    ],
                }
            )
        widest = max((len(row["spillover_variables"]) for row in rows), default=0)
        if self.panel and widest * frames["added_answers"].height > MAX_SPILLOVER_ROWS:
            cause = f"forecasts times spillover variables are over the limit of {MAX_SPILLOVER_ROWS:,}"
            raise IngestError(self.panel.name, cause, "Name a few spillovers for each variable in a map file.")
        return pl.DataFrame(rows, schema={k: v for k, v in SCHEMAS["added_variables"].items() if k != "survey"})


def survey_named_in(file: IO[bytes]) -> str | None:
    """Whose packed submission a file is, if it is one. Only its start is read, so it may be cut short."""
    start = file.read(_ZIP_HEADER + len(_DESCRIPTION))
    if not (start.startswith(ZIP) and start.endswith(_DESCRIPTION.encode())):
        return None
    try:
        return json.loads(file.read(int.from_bytes(start[18:22], "little")))["survey"]
    except (ValueError, KeyError, TypeError):
        return None


SOURCE = Source("survey", lambda data, place: Submission.unpack(data, place).read().tables)
