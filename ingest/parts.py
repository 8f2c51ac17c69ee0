"""Files with parts that can stand alone: a workbook's sheets, an archive's members."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

import polars as pl

from .errors import IngestError
from .tables import Tables, conform

Part = TypeVar("Part")
Content = TypeVar("Content")


class Parts(Generic[Part, Content]):
    """The content of each part that can be read. Any other costs a warning, unless none can be read."""

    def __init__(self, parts: Iterable[Part], read: Callable[[Part], Content]) -> None:
        self._parts, self._read = parts, read
        self._skipped: list[IngestError] = []

    def __iter__(self) -> Iterator[Content]:
        is_empty = True
        for part in self._parts:
            try:
                content = self._read(part)
            except IngestError as error:
                self._skipped.append(error)
            else:
                is_empty = False
                yield content
        if is_empty and self._skipped:
            raise self._skipped[0]

    def warnings(self) -> Tables:
        """Once the parts have been gone through."""
        return warnings([f"{error.place} is skipped: {error.cause}. {error.remedy}" for error in self._skipped])


def warnings(messages: list[str]) -> Tables:
    return conform(warnings=pl.DataFrame({"message": messages})) if messages else {}
