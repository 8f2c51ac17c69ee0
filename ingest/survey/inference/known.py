"""What inference starts from, and how it asks when two readings are plausible."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import IngestError
from ..mapping import SurveyMap


@dataclass(frozen=True)
class Known:
    """What the survey's earlier files settled."""

    survey: str = "survey"
    round_frequency: str | None = None
    variables: Sequence[str] = ()
    target_frequencies: Mapping[str, str] = field(default_factory=dict)  # of rolling targets, by variable
    last_answers: Mapping[str, str] = field(default_factory=dict)  # information dates, by first day of the round
    last_map: SurveyMap | None = None


def doubt(place: str, question: str, readings: Sequence[tuple[str, Sequence[str]]]) -> IngestError:
    """Each reading is given in words, with the ROLE=NAME choices that settle it."""
    lines = [
        f"\n  {words}: " + " ".join(f"--column {shlex.quote(choice)}" for choice in choices)
        for words, choices in readings
    ]
    return IngestError(place, question, "Say which is right:" + "".join(lines))
