"""Real-time backtests of forecast combinations, on Polars frames."""

from .engine import Backtest, backtest
from .errors import AnalysisError, CannotEstimate
from .evaluation import Sample, scoreboard
from .information import History, Information, Published, Round
from .method import Between, Coefficients, Combination, Method
from .methods import METHODS

__all__ = [
    "METHODS",
    "AnalysisError",
    "Backtest",
    "Between",
    "CannotEstimate",
    "Coefficients",
    "Combination",
    "History",
    "Information",
    "Method",
    "Published",
    "Round",
    "Sample",
    "backtest",
    "scoreboard",
]
