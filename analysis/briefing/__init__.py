"""A survey's news, in plain words and small tables. Every sentence follows from the data by a rule."""

from .document import Briefing, Part
from .facts import Facts
from .writing import brief

__all__ = ["Briefing", "Facts", "Part", "brief"]
