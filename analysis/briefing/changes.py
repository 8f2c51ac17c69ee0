"""What changed since the previous round, measured against how much usually does."""

from collections.abc import Sequence

import polars as pl

from .document import Part, Row
from .facts import Facts
from .words import decimals, figure

FEWEST_REVISIONS = 6
LARGEST, NOTABLE = 3, 1.5
_CAUSES = {"views": "changed views", "panel": "a changed panel", "both": "both changed views and a changed panel"}


def revisions(facts: Facts) -> Part:
    """Each variable's largest. Its usual size is the median of the earlier ones at that horizon, or else at any."""
    before = facts.rounds.select("round", previous_round=pl.col("round").shift())
    rows = facts.consensus.join(before, on=["round", "previous_round"]).with_columns(size=pl.col("revision").abs())
    earlier = pl.col("size").filter(pl.col("round") != facts.round)
    usual = pl.when(earlier.len() >= FEWEST_REVISIONS, earlier.median() > 0).then(earlier.median())
    rows = (
        rows.with_columns(usual=pl.coalesce(usual.over("variable", "target_kind", "horizon"), usual.over("variable")))
        .filter(pl.col("size") > 1e-9 * pl.col("mean").abs(), round=facts.round)
        .with_columns(times_usual=pl.col("size") / pl.col("usual"), views=pl.col("matched_revision").fill_null(0))
        .with_columns(panel=pl.col("revision") - pl.col("views"), plain=pl.col("size") / pl.col("previous_mean").abs())
        .sort(
            "times_usual", "plain", "variable", "target_period", descending=[True, True, False, False], nulls_last=True
        )
        .unique("variable", keep="first", maintain_order=True)
    )
    shown = ["variable", "target_period", "previous_mean", "mean", "revision", "views", "panel", "usual", "times_usual"]
    figures = rows.head(LARGEST).select(shown).to_dicts()
    table = [
        {"variable": facts.name(row["variable"]), "target": row["target_period"]}
        | {name: figure(row[name], _digits(row), "+") for name in ("revision", "views", "panel")}
        | {"× usual": figure(row["times_usual"], 1)}
        for row in figures
    ]
    spare = ["× usual"] * all(row["usual"] is None for row in figures)
    return Part("revisions", "The largest revisions of the mean, and where they come from", (), table, figures, spare)


def lead(facts: Facts, largest: Sequence[Row]) -> list[str]:
    if not largest:
        asked_again = facts.consensus.filter(round=facts.round, previous_round=facts.previous_round or "")
        return ["No mean forecast has changed."] * bool(asked_again.height)
    row = largest[0]
    old, new = (figure(row[name], _digits(row)) for name in ("previous_mean", "mean"))
    way = "up" if row["revision"] > 0 else "down"
    said = f"{facts.name(row['variable'])} for {row['target_period']} was revised {way}"
    said += f" from {old} to {new}" + (f", {row['times_usual']:.1f} times the usual revision." if row["usual"] else ".")
    share = row["views"] / row["revision"]
    cause = _CAUSES["views" if share >= 2 / 3 else "panel" if share <= 1 / 3 else "both"]
    return [
        *["Little has changed."] * bool(row["usual"] and row["times_usual"] < NOTABLE),
        said,
        f"That comes from {cause}.",
    ]


def _digits(row: Row) -> int:
    """Enough to show the revision."""
    return max(decimals(row["mean"]), decimals(row["revision"]) - 1 if abs(row["revision"]) < 1 else 0)
