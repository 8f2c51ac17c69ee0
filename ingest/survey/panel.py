"""A panel of forecasts, read into tables."""

import json
import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from ..errors import IngestError
from ..files import Table, read_sheets
from ..files.table import plain_name
from ..tables import Tables
from .columns import Panel, chosen_sheets, find_table, long_panel, recognised
from .mapping import FREQUENCIES, SYNONYMS, SurveyMap
from .timing import rounds_of, targets_of

Notes = dict[str, str]  # how a file was understood
ALIKE = "IDs that look alike, kept apart"
_SUMMARY = r"(?i)^(mean|average|median|consensus|total|count|min(imum)?|max(imum)?|std?\.? ?dev.*|standard deviation)$"
_KEY = ["variable", "round_start", "target_frequency", "target_start", "forecaster_id"]


def read_panel(
    data: bytes, place: str, layout: SurveyMap, known_frequency: str | None, known_variables: Sequence[str]
) -> tuple[Tables, Notes]:
    """Frames that lack only the survey's name."""
    sheets = read_sheets(data, place)
    panel = long_panel(find_table(sheets, layout, place), layout)
    table, columns = panel.table, panel.columns
    variables = respelt(table.text(columns["variable"]), [*known_variables, *layout.variables])
    rounds, dated_by = rounds_of(panel, layout, known_frequency)
    rows = rounds.hstack(targets_of(panel, layout, rounds, variables)).with_columns(
        variable=variables,
        forecaster_id=table.text(columns["forecaster"]),
        industry_code=table.integer(columns["industry"], 0, 999, required=False) if "industry" in columns else None,
        value=table.number(columns["value"]) if "value" in columns else pl.lit(None, pl.Float64),
    )
    probabilities = table.numbers([table.column(plain_name(name)) for name in layout.bins])
    has_histogram = pl.Series(~np.isnan(probabilities).all(axis=1))
    is_answer = rows["value"].is_not_null() | has_histogram
    contents = [*_KEY, "value", *(pl.Series(str(index), column) for index, column in enumerate(probabilities.T))]
    is_repeat = ~rows.select(pl.struct(contents).is_first_distinct()).to_series()
    is_kept = is_answer & ~is_repeat
    if not is_kept.any():
        raise IngestError(table.place, "it holds no forecasts", "Check which column holds the values.")
    named_key = rows.select(
        "variable", forecaster="forecaster_id", round="round_start", target="target_start", length="target_frequency"
    )
    table.filter(is_kept).require_unique(named_key.filter(is_kept))
    answers = rows.filter(is_kept & rows["value"].is_not_null())
    tables = {
        "added_rounds": rounds.filter(is_kept).unique(maintain_order=True),
        "added_answers": answers,
        "added_bins": _bins(rows, probabilities, is_kept & has_histogram, layout),
        "added_characteristics": _characteristics(table, rows, layout),
    }
    kept = rows.filter(is_kept)
    notes = {"read from": table.place + (f", one of {len(sheets)} sheets" if len(sheets) > 1 else "")}
    notes |= {f"{field} column": _origin(field, column, layout) for field, column in columns.items()}
    notes |= _described(panel, kept) | {"information date": dated_by}
    counts = {
        "forecasts": answers.height,
        "histograms": (is_kept & has_histogram).sum(),
        "rows with no value": (~is_answer).sum(),
        "exact repeats, loaded once": (is_answer & is_repeat).sum(),
        "forecasts of the past, kept in responses only": (answers["horizon"] < 0).sum(),
        "forecasts made after their target ended": answers.filter(
            pl.col("horizon") >= 0, period_end("target_frequency", "target_start") < pl.col("information_date")
        ).height,
        "lines of notes below the table": table.notes_below,
    }
    notes |= {what: f"{count:,}" for what, count in counts.items() if count}
    return {**tables, "variables": kept.select("variable", "target_frequency").unique()}, notes


def respelt(names: pl.Series, known: Sequence[str]) -> pl.Series:
    """Letter case does not tell variables apart. The earliest spelling is kept."""
    spellings: dict[str, str] = {}
    found = names.unique(maintain_order=True).to_list()
    for name in (*known, *found):
        spellings.setdefault(name.casefold(), name)
    return names.replace_strict({name: spellings[name.casefold()] for name in found}, return_dtype=pl.String)


def alike(ids: pl.Series) -> str:
    plain = ids.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    return ", ".join(ids.filter(plain.is_duplicated()).sort().head(10))


def period_end(frequency: str, start: str) -> pl.Expr:
    lengths = {"D": "1d", "M": "1mo", "Q": "3mo", "A": "1y"}
    return (
        pl.col(start)
        .dt.offset_by(pl.col(frequency).replace_strict(lengths, return_dtype=pl.String))
        .dt.offset_by("-1d")
    )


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


def _origin(field: str, column: str, layout: SurveyMap) -> str:
    if field in layout.constants:
        return f"none; always {layout.constants[field]}"
    return f"one per {layout.wide}" if column == f"({field})" else column


def _described(panel: Panel, rows: pl.DataFrame) -> Notes:
    words = {code: word for word, code in FREQUENCIES.items()}
    starts, ids = rows["round_start"], rows["forecaster_id"].unique()
    notes = {
        "ignored columns": ", ".join(panel.ignored),
        "rounds": f"{starts.n_unique()} {words[rows['round_frequency'][0]]}, from {starts.min()!s} to {starts.max()!s}",
        "forecasters": f"{len(ids)}: {', '.join(ids.sort().head(8))}" + ", ..." * (len(ids) > 8),
        ALIKE: alike(ids),
        "IDs that look like summaries, loaded as forecasters": ", ".join(ids.filter(ids.str.contains(_SUMMARY)).sort()),
    }
    spans = rows.group_by("variable", "target_frequency").agg(
        first=pl.min("horizon"), last=pl.max("horizon"), lowest=pl.min("value"), highest=pl.max("value")
    )
    for variable, frequency, first, last, lowest, highest in spans.sort("variable", "target_frequency").iter_rows():
        values = "" if lowest is None else f", values {lowest:g} to {highest:g}"
        notes[f"{variable}, {words[frequency]} targets"] = f"horizons {first} to {last}{values}"
    return {what: note for what, note in notes.items() if note}


def _bins(rows: pl.DataFrame, probabilities: np.ndarray, is_given: pl.Series, layout: SurveyMap) -> pl.DataFrame:
    """An empty cell of a histogram is a zero. Probabilities may be in per cent or sum to one."""
    given = np.nan_to_num(probabilities[is_given.to_numpy()])
    if given.size:
        totals = given.sum(axis=1)
        given[(np.median(totals) < 2) & (totals < 50) | (np.abs(totals - 1) <= 0.05)] *= 100
    edges = np.array([[edge if math.isfinite(edge) else np.nan for edge in pair] for pair in layout.bins.values()])
    histograms, bins = np.indices(given.shape).reshape(2, -1)
    lower, upper = (pl.Series(column[bins], nan_to_null=True) for column in edges.reshape(-1, 2).T)
    return rows.filter(is_given)[histograms].with_columns(
        bin_number=bins + 1, lower_edge=lower, upper_edge=upper, percent=given.ravel()
    )


def _characteristics(table: Table, rows: pl.DataFrame, layout: SurveyMap) -> pl.DataFrame:
    key = rows.select("round_start", "forecaster_id")
    parts = [key.clear().with_columns(name=pl.lit(""), value=0.0)]
    for name in layout.characteristics:
        column = table.column(plain_name(name))
        words = table.columns[column].str.to_lowercase().replace({"true": "1", "yes": "1", "false": "0", "no": "0"})
        values = key.with_columns(name=pl.lit(name), value=table.with_column(column, words).number(column))
        differs = pl.col("value") != pl.col("value").drop_nulls().first().over(key.columns)
        table.reject(values.select(differs).to_series(), column, "one value for each forecaster and round")
        parts.append(values.drop_nulls().unique(maintain_order=True))
    return pl.concat(parts)
