"""A briefing, and its forms for other programs and for a mail."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

Row = dict[str, Any]
SIMULATED = "SIMULATED DATA"
_MARKUP = re.compile(r"[\\`*|<>\[\]#~&]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Part:
    name: str
    title: str = ""
    sentences: Sequence[str] = ()
    table: Sequence[Row] = ()  # as text, to be shown
    figures: Sequence[Row] = ()  # the numbers behind it
    spare: Sequence[str] = ()  # columns of the table that one screen does without


@dataclass(frozen=True)
class Briefing:
    survey: str
    title: str
    round: str
    as_of: date
    age_days: int
    is_simulated: bool
    parts: Sequence[Part]

    def to_dict(self) -> Row:
        parts = {
            part.name: {key: getattr(part, key) for key in ("title", "sentences", "table", "figures")}
            for part in self.parts
        }
        return {**asdict(self), "parts": parts}

    def markdown(self) -> str:
        return "\n\n".join(self._blocks()) + "\n"

    def _blocks(self) -> Iterator[str]:
        yield f"# {_escaped(self.title)}"
        for part in self.parts:
            if part.title:
                yield f"## {_escaped(part.title)}"
            if part.table:
                lines = [part.table[0], ["---"] * len(part.table[0]), *(row.values() for row in part.table)]
                yield "\n".join(f"| {' | '.join(map(_escaped, line))} |" for line in lines)
            if part.sentences:
                yield " ".join(map(_escaped, part.sentences))


def _escaped(text: object) -> str:
    """Users' text stays text."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(text or "").split()))
