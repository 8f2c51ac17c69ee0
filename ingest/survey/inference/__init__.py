"""Working out a file's layout from its headers and contents. The result is a map, such as a user could write."""

from .known import Known
from .outcomes import infer_outcomes
from .panel import infer_panel

__all__ = ["Known", "infer_outcomes", "infer_panel"]
