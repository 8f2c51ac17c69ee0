"""Real-time backtests of forecast combinations, on Polars frames."""

from .engine import Backtest, backtest
from .errors import AnalysisError, CannotEstimate
from .information import History, Information, Round
from .method import Between, Combination, Method
from .methods import METHODS
from .scoring import scoreboard

__all__ = [
    "METHODS",
    "AnalysisError",
    "Backtest",
    "Between",
    "CannotEstimate",
    "Combination",
    "History",
    "Information",
    "Method",
    "Round",
    "backtest",
    "scoreboard",
]
