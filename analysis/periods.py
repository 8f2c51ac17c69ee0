"""Arithmetic on period labels: 2020, 2020H1, 2020Q2 and 2020-06."""

import polars as pl


def length_in_months(label: pl.Expr) -> pl.Expr:
    """Null for any other label."""
    return (
        pl.when(label.str.contains(r"^[0-9]{4}$"))
        .then(12)
        .when(label.str.contains(r"^[0-9]{4}H[12]$"))
        .then(6)
        .when(label.str.contains(r"^[0-9]{4}Q[1-4]$"))
        .then(3)
        .when(label.str.contains(r"^[0-9]{4}-(0[1-9]|1[0-2])$"))
        .then(1)
    )


def first_month(label: pl.Expr) -> pl.Expr:
    """Counted from January of the year 0."""
    within_year = label.str.slice(5).cast(pl.Int64, strict=False).fill_null(1) - 1
    return 12 * label.str.head(4).cast(pl.Int64, strict=False) + within_year * length_in_months(label)


def last_month(label: pl.Expr) -> pl.Expr:
    return first_month(label) + length_in_months(label) - 1
