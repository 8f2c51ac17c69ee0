"""Nowcasts of quarterly GDP growth: a dynamic factor model, combined with a survey (Jansen and de Winter, 2016)."""

from .combining import combine
from .evaluation import accuracy, encompassing
from .factor_model import FactorModels, estimate
from .history import ModelRun, forecasts_of, run_model, run_models
from .news import news
from .steps import METHODS, STEPS
from .variants import Variant, combine_on_release, per_quarter
from .vintages import Snapshot, Vintages

__all__ = [
    "METHODS",
    "STEPS",
    "FactorModels",
    "ModelRun",
    "Snapshot",
    "Variant",
    "Vintages",
    "accuracy",
    "combine",
    "combine_on_release",
    "encompassing",
    "estimate",
    "forecasts_of",
    "news",
    "per_quarter",
    "run_model",
    "run_models",
]
