"""One institution's own forecasts, as a survey with a single forecaster."""

import polars as pl

from .tables import Tables, conform


def as_survey(survey: str, rows: pl.DataFrame, *, rounds: str, targets: str) -> Tables:
    """From variable, round_start, information_date, target_start, horizon and value; and the two frequencies."""
    same = {"survey": survey, "forecaster_id": "staff", "industry_code": None, "round_frequency": rounds}
    same |= {"target_frequency": targets, "target_kind": "calendar_year" if targets == "A" else "rolling"}
    rows = rows.drop_nulls("value").with_columns(**{name: pl.lit(value) for name, value in same.items()})
    return conform(added_answers=rows, added_rounds=rows.unique("round_start", maintain_order=True))
