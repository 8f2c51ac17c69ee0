"""Real-time backtests of forecast combinations, on Polars frames."""

from .densities import Densities, pool_densities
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
    "Densities",
    "History",
    "Information",
    "Method",
    "Published",
    "Round",
    "Sample",
    "backtest",
    "pool_densities",
    "scoreboard",
]
