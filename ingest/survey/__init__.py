"""An analyst's own survey: a panel of forecasts, its outcomes, and a map of how they are laid out."""

from .mapping import SurveyMap, parse_map
from .submission import SOURCE, File, Reading, Submission, survey_named_in
from .template import starting_map

__all__ = ["SOURCE", "File", "Reading", "Submission", "SurveyMap", "parse_map", "starting_map", "survey_named_in"]
