"""Data frames of pandas and Polars, with only such types as a file has."""

import sys
from typing import Any

import polars as pl


def is_frame(given: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has one of its frames has imported it
    return isinstance(given, pl.DataFrame | pl.LazyFrame) or (
        pandas is not None and isinstance(given, pandas.DataFrame)
    )


def as_polars(frame: Any) -> pl.DataFrame:
    """Periods become their labels, NaN is missing, and an index with a name or dates becomes columns."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        foreign = [name for name, dtype in frame.schema.items() if isinstance(dtype, pl.BaseExtension)]
        if foreign:
            import pandas.core.arrays.arrow.extension_types  # noqa: F401  # tells Arrow of pandas' periods

            frame = frame.with_columns(as_polars(frame[foreign].to_arrow().to_pandas()))
        return frame.fill_nan(None) if any(dtype.is_float() for dtype in frame.dtypes) else frame
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))
    names = [" ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return pl.DataFrame([_column(frame.iloc[:, place]).alias(name) for place, name in enumerate(names)])


def _column(cells: Any) -> pl.Series:
    if cells.dtype.kind != "O" or str(cells.dtype) in ("str", "string"):
        return pl.Series(cells, nan_to_null=True)
    codes, distinct = cells.factorize()  # -1 where missing
    is_weekly = str(cells.dtype).startswith("period[W")
    labels = [str(cell.end_time.date() if is_weekly else cell) for cell in distinct]
    return pl.Series([*labels, None], dtype=pl.String).gather(codes)
