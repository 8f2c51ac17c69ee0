"""The probability that a panel gave to an event."""

import polars as pl

from ...analysis.densities.events import probability_within
from ..storage.database import Connection
from .selection import rows_of


def probability_between(
    connection: Connection, cells: pl.DataFrame, lower: float | None, upper: float | None
) -> pl.DataFrame:
    """Round by round, of an outcome within these limits. One of them may be None."""
    above_lower, above_upper = (
        None if limit is None else rows_of(connection, "probability_above(?::double)", cells, limit)
        for limit in (lower, upper)
    )
    return probability_within(above_lower, above_upper)
