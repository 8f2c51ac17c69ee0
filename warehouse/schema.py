"""The tables that dbt does not build, and the steps from older formats of the file."""

from collections.abc import Callable, Mapping

import polars as pl

from ..ingest.tables import SCHEMAS
from . import database
from .database import Connection, literal, properties, set_property

Column = tuple[str, str, str]  # name, type, comment

# MIGRATIONS[n] turns a file of format n into format n + 1. It runs in the copy, before anything else.
MIGRATIONS: Mapping[int, Callable[[Connection], None]] = {}

_RAW_TYPES = {
    pl.String: "varchar",
    pl.Date: "date",
    pl.Int32: "integer",
    pl.Float64: "double",
    pl.Boolean: "boolean",
}

_CELL: list[Column] = [
    ("survey", "varchar", "The survey."),
    ("variable", "varchar", "What is forecast."),
    ("target_kind", "varchar", "rolling or calendar_year."),
    ("horizon", "integer", "Periods from the round to the target; 0 is the nowcast."),
]
_ROUND: Column = ("round", "varchar", "The survey round.")
_ROUND_START: Column = ("round_start", "date", "The first day of the round's period.")
_METHOD: list[Column] = [
    ("method", "varchar", "The method, with any parameters that were set."),
    ("estimation_window", "varchar", "How many rounds it was estimated on, or 'expanding'."),
]
_STALE: Column = ("is_stale", "boolean default false", "True if the data or the code has changed since.")
_REFRESH: list[Column] = [
    ("refreshed_at", "timestamp", "When the refresh began, in UTC."),
    ("source", "varchar", "The source."),
]
_CHANGED: list[Column] = [
    *_REFRESH,
    ("relation", "varchar", "responses, density_forecasts, survey_rounds or vintages."),
    ("name", "varchar", "The question, variable or series."),
    ("round", "varchar", "The round, for a survey."),
    ("vintage_date", "date", "The vintage, for a series."),
]

TABLES: Mapping[str, tuple[str, list[Column]]] = {
    "raw.files": (
        "One row per loaded file.",
        [
            ("source_file", "varchar", "The source and the file's name in it."),
            ("source", "varchar", "The source."),
            ("sha256", "varchar", "The file's name in the archive."),
            ("size_bytes", "bigint", "The file's size."),
            ("origin", "varchar", "The address or path it was read from."),
            ("fetched_at", "timestamp", "When this version was first read, in UTC."),
        ],
    ),
    "main.refreshes": (
        "One row per refresh and source. A refresh that changed nothing appears once a later one has.",
        [
            *_REFRESH,
            ("outcome", "varchar", "updated, unchanged, skipped, held_back or failed."),
            ("files_loaded", "integer", "New or changed files that were loaded."),
            ("message", "varchar", "Why it was skipped, held back or failed."),
        ],
    ),
    "main.refresh_changes": (
        "One row per refresh and round or vintage that it changed.",
        [
            *_CHANGED,
            ("change", "varchar", "added or removed; or revised, if the round or vintage was held and now differs."),
            ("row_count", "integer", "How many values differ."),
        ],
    ),
    "main.refresh_revisions": (
        "One row per value that a publisher changed in a round or vintage that was already held.",
        [
            *_CHANGED,
            ("period", "varchar", "The period measured or forecast."),
            ("forecaster_id", "varchar", "The respondent, for a survey."),
            ("bin_number", "integer", "The bin, for a histogram."),
            ("old_value", "double", "The value before; empty if there was none."),
            ("new_value", "double", "The value now; empty if there is none."),
        ],
    ),
    "main.combined_forecasts": (
        "One row per round, variable, horizon, method and window: the combination made in real time.",
        [
            *_CELL,
            _ROUND,
            *_METHOD,
            ("value", "double", "The combined forecast: intercept plus the weighted forecasts."),
            ("is_fallback", "boolean", "True if the method could not be estimated, and this is the mean."),
            ("fallback_reason", "varchar", "Why it could not be estimated."),
            ("intercept", "double", "The part of the value that is no weight on a forecast of this round."),
            ("target_period", "varchar", "The period forecast."),
            _ROUND_START,
            ("target_start", "date", "The first day of the target period."),
            _STALE,
        ],
    ),
    "main.combination_weights": (
        "One row per combined forecast and respondent.",
        [
            *_CELL,
            _ROUND,
            *_METHOD,
            ("forecaster_id", "varchar", "The respondent."),
            ("weight", "double", "The weight on their forecast."),
            _ROUND_START,
            _STALE,
        ],
    ),
    "main.scoreboard": (
        "One row per variable, horizon, window and method, scored on the same rounds as the other methods.",
        [
            *_CELL,
            *_METHOD,
            ("n", "integer", "Rounds scored."),
            ("msfe", "double", "Mean squared error."),
            ("relative_msfe", "double", "msfe over the simple mean's; below 1 beats the mean."),
            ("rmse", "double", "Root mean squared error."),
            ("mae", "double", "Mean absolute error."),
            ("bias", "double", "Mean of outcome minus forecast."),
            ("fallback_share", "double", "The share of scored rounds in which it fell back to the mean."),
            ("first_round", "varchar", "The first round scored."),
            ("last_round", "varchar", "The last round scored."),
            (
                "is_first_release",
                "boolean",
                "False if any outcome scored against is not a true first release.",
            ),
            _STALE,
        ],
    ),
}


def prepare(connection: Connection) -> None:
    """Bring a new or older file to the current format."""
    connection.execute("create schema if not exists meta; create schema if not exists raw")
    connection.execute("create table if not exists meta.properties (name varchar, value varchar)")
    current = database.FORMAT_VERSION
    for version in range(int(properties(connection).get("format_version", current)), current):
        MIGRATIONS[version](connection)
    set_property(connection, "format_version", str(current))

    for name, schema in SCHEMAS.items():
        columns = ", ".join(f'"{column}" {_RAW_TYPES[type(dtype)]}' for column, dtype in schema.items())
        connection.execute(f"create table if not exists raw.{name} (source_file varchar, {columns})")
    for name, (comment, described) in TABLES.items():
        columns = ", ".join(f'"{column}" {kind}' for column, kind, _ in described)
        connection.execute(f"create table if not exists {name} ({columns})")
        connection.execute(f"comment on table {name} is {literal(comment)}")
        for column, _, text in described:
            connection.execute(f'comment on column {name}."{column}" is {literal(text)}')
