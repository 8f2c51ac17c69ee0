"""Fitting text and tables to the terminal's width."""

import math
import os
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TextIO

NARROWEST = 40
GAP = 2
_PROSE = 22  # a column of text is wrapped down to this before any other is dropped
_HEADER_BREAK = re.compile(r"(?<=_)|(?<= )")


def width_of(stream: TextIO) -> int | None:
    """COLUMNS, or else the terminal's. A pipe has none."""
    stated = os.environ.get("COLUMNS", "")
    if stated.isascii() and stated.isdecimal() and int(stated):
        return max(int(stated), NARROWEST)
    return max(os.get_terminal_size(stream.fileno()).columns or 80, NARROWEST) if stream.isatty() else None


def wrapped(text: str, width: int | None, indent: str = "") -> list[str]:
    """Only a word that is longer than the line is broken."""
    if width is None or len(text) <= width:
        return [text]
    lines = textwrap.wrap(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return [line[start : start + width] for line in lines for start in range(0, len(line), width)]


@dataclass
class Column:
    name: str
    cells: Sequence[str]
    is_numeric: bool

    @property
    def natural(self) -> int:
        return max(map(len, [self.name, *self.cells]))

    @property
    def narrowest(self) -> int:
        """With its header on several lines, and its prose wrapped."""
        longest = max(map(len, self.cells), default=0)
        if not self.is_numeric and longest > _PROSE:
            longest = min(max(_PROSE, *(len(word) for cell in self.cells for word in cell.split())), NARROWEST)
        return max(longest, *(len(piece.strip()) for piece in _HEADER_BREAK.split(self.name)))

    def header(self, width: int) -> list[str]:
        lines = [""]
        for piece in _HEADER_BREAK.split(self.name):
            lines[-1:] = [lines[-1] + piece] if len((lines[-1] + piece).strip()) <= width else [lines[-1], piece]
        return [line.strip() for line in lines]


def table_lines(
    columns: Sequence[Column], width: int | None, spare: Sequence[str] = (), *, has_rule: bool = True
) -> list[str]:
    """If it is too wide, a column with one value goes above it; then the `spare` ones go, and then the last."""
    kept, shared, dropped = list(columns), list[str](), list[str]()

    def excess() -> int:
        return sum(column.narrowest + GAP for column in kept) - GAP - width if width else 0

    for column in columns:
        is_label = not column.is_numeric and len(set(column.cells)) == 1
        if excess() > 0 and is_label and len(kept) > 1:
            kept.remove(column)
            shared += [f"{column.name}: {column.cells[0]}"] * bool(column.cells[0])
    for name in [*spare, *(column.name for column in reversed(columns[1:]))]:
        if excess() > 0 and len(kept) > 1 and any(column.name == name for column in kept):
            kept = [column for column in kept if column.name != name]
            dropped.append(name)

    widths, room = [column.narrowest for column in kept], -excess() if width else math.inf
    for place in sorted(range(len(kept)), key=lambda place: kept[place].natural - widths[place]):
        more = int(min(kept[place].natural - widths[place], room))
        widths[place], room = widths[place] + more, room - more

    def joined(stacks: Sequence[Sequence[str]]) -> list[str]:
        return [
            (" " * GAP)
            .join(
                (text.rjust if column.is_numeric else text.ljust)(size)
                for text, column, size in zip(line, kept, widths, strict=True)
            )
            .rstrip()
            for line in zip_longest(*stacks, fillvalue="")
        ]

    headers = [column.header(size)[::-1] for column, size in zip(kept, widths, strict=True)]
    lines = [*joined(headers)[::-1], *joined([["-" * size] * has_rule for size in widths])]
    for row in zip(*(column.cells for column in kept), strict=True):
        lines += joined([wrapped(cell, size) for cell, size in zip(row, widths, strict=True)])
    names = ", ".join(column.name for column in columns if column.name in dropped)
    hint = f"Not shown: {names}. Widen the terminal, or add --format csv."
    above = wrapped("; ".join(shared), width) if shared else []
    return [*above, *lines, *(wrapped(hint, width) if dropped else [])]
