"""What `run` and `demo` do once the data is in."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..marts.selection import Selection
from ..results.briefings import briefings
from ..results.forecasts import run_forecast
from ..results.live import run_history
from ..results.updating import update_usual
from . import options
from .brief import show_short
from .notes import label_if_simulated, note_hindsight, note_revised_outcomes
from .output import Format, complain, show
from .pages import write_and_announce

BRIEFING_LINES = 35  # with the sources before it and the report after it, `run` stays within 45


def analyse_and_report(
    db: Path, out: Path | None, format: Format, chosen: Mapping[str, Any], *, histories: Sequence[str] = ()
) -> None:
    """CSV and JSON hold one table: the forecasts. `histories` are variables whose live history is stored too."""
    label_if_simulated(db)
    with options.running(chosen) as run:
        if not update_usual(db, run):
            complain(
                "Note: no forecast has an outcome, so nothing was backtested. `forecrowd status` shows what is loaded."
            )
        if histories:
            run_history(db, Selection(variables=histories), run)
        forecasts = None if format == "table" else run_forecast(db, Selection(), run=run)
    if forecasts is None:
        show_short(briefings(db), BRIEFING_LINES)
        complain("\nMore: `forecrowd brief`; `forecrowd backtest` for the scoreboard.")
    else:
        note_revised_outcomes(forecasts)
        note_hindsight(forecasts)
        show(forecasts.columns, forecasts.iter_rows(), format)
    write_and_announce(db, out, chosen.get("jobs"), only_if_changed=True)
