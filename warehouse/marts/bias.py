"""The tests of bias and asymmetric loss, on the warehouse's relations."""

from typing import Literal

import polars as pl

from ...analysis import Sample, evaluation
from ..errors import choose
from ..storage.database import Connection
from ..storage.frames import frame
from .selection import Selection, rows_of, select_cells, select_histogram_cells

Exhibit = Literal["consensus", "forecasters", "asymmetry", "gap", "horizons"]
_RELATIONS = {
    "consensus": "consensus",
    "forecasters": "forecast_errors",
    "asymmetry": "density_moments",
    "gap": "density_consensus",
    "horizons": "consensus",
}


def bias_table(
    connection: Connection, exhibit: Exhibit, selection: Selection, sample: Sample, midpoint_shift: float = 0
) -> pl.DataFrame:
    name = choose("exhibit", str(exhibit), list(_RELATIONS))
    cells = (select_histogram_cells if name in ("asymmetry", "gap") else select_cells)(connection, selection)
    dates = frame(connection, "select survey, round, information_date from survey_rounds")
    rows = rows_of(connection, _RELATIONS[name], cells).join(dates, on=["survey", "round"])
    if name == "asymmetry":
        return evaluation.linex_asymmetry(rows, sample, midpoint_shift=midpoint_shift)
    if name == "gap":
        return evaluation.gap_regressions(rows, sample, midpoint_shift=midpoint_shift)
    return (evaluation.mse_by_horizon if name == "horizons" else evaluation.mincer_zarnowitz)(rows, sample)
