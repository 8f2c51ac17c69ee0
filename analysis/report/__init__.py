"""The report: one HTML file that holds its data, its script and its charting library."""

from .assembly import assemble
from .variable import VariableFrames, describe_variable

__all__ = ["VariableFrames", "assemble", "describe_variable"]
