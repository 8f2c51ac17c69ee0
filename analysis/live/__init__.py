"""Live forecasts: a survey's newest round, brought up to any day with the data released since."""

from .history import METHODS, Live, live_forecasts, usual_days
from .inputs import Activity, Arithmetic, Copy, Round, Series, Target, Variable
from .record import record

__all__ = [
    "METHODS",
    "Activity",
    "Arithmetic",
    "Copy",
    "Live",
    "Round",
    "Series",
    "Target",
    "Variable",
    "live_forecasts",
    "record",
    "usual_days",
]
