"""The errors of this package."""


class AnalysisError(Exception):
    """Inputs that cannot be analysed. The message names the cause and the remedy."""


class OptionError(AnalysisError):
    """A method, parameter or option that does not exist or is out of range."""


class CannotEstimate(Exception):
    """Raised by a method that has too little to go on. The engine then uses the mean and records why."""
