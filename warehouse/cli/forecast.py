"""The command that gives today's forecast."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import UsageError
from . import completion, options
from .notes import note_hindsight, note_left_behind, note_revised_outcomes, prepare_to_store
from .output import Format, complain, heading, show, show_records

if TYPE_CHECKING:
    import polars as pl


@click.command()
@options.cells
@click.option(
    "--method",
    "methods",
    default=["crowd"],
    multiple=True,
    metavar="M",
    shell_complete=completion.methods,
    help="One method, as name or name:key=value,key=value. By default crowd.",
)
@options.window
@options.workers
@options.wait
@options.db
@options.format
def forecast(methods: tuple[str, ...], window: str, db: Path, format: Format, **chosen: Any) -> None:
    """Combine the newest round, with 50, 80 and 90% intervals.

    Beside each forecast: why it differs from the mean, who carries the most weight, and the method's record on
    that variable and horizon. The intervals come from its own earlier real-time errors.

    \b
    forecrowd forecast --survey us_spf
    forecrowd forecast --variable CPI --method median --format csv
    forecrowd forecast --survey ecb_spf --target-kind calendar_year
    """
    from ..results.forecasts import ONE_METHOD, run_forecast

    if len(methods) > 1:
        raise UsageError(ONE_METHOD)
    with options.running(chosen) as run:
        prepare_to_store(db, run)
        rows = run_forecast(db, options.selection_of(chosen), methods[0], window, run)
    note_revised_outcomes(rows)
    note_hindsight(rows)
    if not chosen["variables"]:
        note_left_behind(db, rows)
    show_forecasts(rows, format)


def show_forecasts(rows: "pl.DataFrame", format: Format) -> None:
    """As text, a table for each survey and round."""
    if format != "table":
        show(rows.columns, rows.iter_rows(), format)
        return
    for (survey, round), part in rows.group_by("survey", "round", maintain_order=True):
        heading(f"{survey}, round {round}")
        if scored := part.filter("has_outcomes").to_dicts():
            show_records(list(map(_line, scored)), format)
        if others := part.filter(has_outcomes=False).group_by("variable", maintain_order=True).all().to_dicts():
            heading("With no outcomes to learn from, these have only their mean")
            show(["variable", "targets and means"], [(row["variable"], _means(row)) for row in others], format)
    if rows["has_outcomes"].any():
        complain(
            "`record` is the method's squared error over the mean's in `n` past rounds (below 1 is better), with the "
            "p-value of the difference. `in 80%` is how often that interval held the outcome."
        )


def _means(row: dict[str, Any]) -> str:
    return ", ".join(f"{target}: {mean:.4g}" for target, mean in zip(row["target_period"], row["mean"], strict=True))


def _line(row: dict[str, Any]) -> dict[str, Any]:
    from ...analysis.briefing.words import decimals_of, figure, intervals

    digits = decimals_of(row)
    record = None if row["relative_msfe"] is None else f"{row['relative_msfe']:.2f}"
    if record and row["dm_p_value"] is not None:
        record += f" (p {row['dm_p_value']:.2f})"
    return {
        **{"variable": row["variable"], "horizon": row["horizon"], "target": row["target_period"]},
        **{"mean": figure(row["mean"], digits), row["method"]: figure(row["value"], digits)},
        **intervals(row, digits),
        "n": row["n"],
        "record": f"{record}, not real-time" if record and row["is_real_time"] is False else record,
        "in 80%": None if row["coverage_80"] is None else f"{row['coverage_80']:.0%}",
        "why it differs": row["why"],
        "most weight": row["heaviest"],
    }
