"""What "reproduces" means. It is one rule for every paper."""

import polars as pl

RELATIVE, ABSOLUTE = 0.1, 0.05
MOST, HALF = 0.75, 0.5


def verdicts(results: pl.DataFrame) -> pl.DataFrame:
    """A row per exhibit and reading that has published figures, from rows of study_results.

    A figure agrees if it is within 10% of the published one, or within 0.05. An exhibit reproduces if three quarters
    of the figures that we can compute agree, and those are half of all; in part, if half of them agree.
    """
    published, share, computed = pl.col("published"), pl.col("agreeing"), pl.col("computed")
    tolerance = pl.max_horizontal(RELATIVE * published.abs(), ABSOLUTE) + 1e-12
    ours, with_hindsight = ((pl.col(name) - published).abs() for name in ("reproduced", "look_ahead"))
    return (
        results.drop_nulls("published")
        .group_by("study", "exhibit", "reading", maintain_order=True)
        .agg(
            figures=pl.len(),
            computed=ours.count(),
            agreeing=(ours <= tolerance).mean(),
            median_gap=ours.median(),
            agreeing_with_look_ahead=(with_hindsight <= tolerance).mean(),
        )
        .with_columns(
            verdict=pl.when(computed == 0)
            .then(pl.lit("no data"))
            .when(share >= MOST, computed >= HALF * pl.col("figures"))
            .then(pl.lit("reproduces"))
            .when(share >= HALF)
            .then(pl.lit("in part"))
            .otherwise(pl.lit("does not"))
        )
    )
