"""Tables to stdout; progress and warnings to stderr."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from ..run import Progress

Format = Literal["table", "csv", "json"]


def complain(message: str) -> None:
    print("\n".join(map(_printable, message.splitlines())), file=sys.stderr)


def heading(title: str) -> None:
    print(f"\n{_printable(title)}\n")


def show(columns: Sequence[str], rows: Iterable[Sequence[Any]], format: Format) -> None:
    """CSV and JSON carry every digit, and are written row by row."""
    if format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_csv_cell, row) for row in rows)
    elif format == "json":
        names, opening = _distinct(columns), "["
        for row in rows:
            sys.stdout.write(f"{opening}\n{json.dumps(dict(zip(names, map(_plain, row), strict=True)))}")
            opening = ","
        print("[]" if opening == "[" else "\n]")
    else:
        _show_aligned(columns, list(rows))


def show_records(rows: Sequence[Mapping[str, Any]], format: Format) -> None:
    show(list(rows[0]) if rows else [], (list(row.values()) for row in rows), format)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A bar on a terminal. In a log, one line as each task begins."""
    if not sys.stderr.isatty():
        begun: set[str] = set()

        def announce(task: str, done: int, total: int | None) -> None:
            if task not in begun:
                begun.add(task)
                complain(f"{task}." if total == 0 else f"{task}...")

        yield announce
        return

    from rich import console, progress

    columns = (
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as display:

        def advance(task: str, done: int, total: int | None) -> None:
            if total == 0:
                display.console.print(_printable(task), markup=False, highlight=False)
                return
            if not display.tasks or display.tasks[0].description != task:
                for finished in display.task_ids:
                    display.remove_task(finished)
                display.add_task(task, total=total)
            display.update(display.task_ids[0], completed=done, total=total)

        yield advance


def _show_aligned(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    aligned = []
    for index, name in enumerate(columns):
        cells = [row[index] for row in rows]
        texts = [_printable(name), *map(_table_cell, cells)]
        width = max(map(len, texts))
        is_numeric = any(isinstance(cell, int | float | Decimal) and not isinstance(cell, bool) for cell in cells)
        texts.insert(1, "-" * width)
        aligned.append([text.rjust(width) if is_numeric else text.ljust(width) for text in texts])
    sys.stdout.writelines("  ".join(line).rstrip() + "\n" for line in zip(*aligned, strict=True))
    sys.stdout.flush()


def _table_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.4f}" if value == 0 or 1e-4 <= abs(value) < 1e12 else f"{value:.3e}"
    if isinstance(value, datetime):
        value = value.replace(microsecond=0)
    return "" if value is None else _printable(str(_csv_cell(value)))


def _csv_cell(value: Any) -> Any:
    return json.dumps(_plain(value), ensure_ascii=False) if isinstance(value, bool | list | tuple | dict) else value


def _plain(value: Any) -> Any:
    """What JSON can hold. It has no NaN or infinity."""
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str | int) else str(value)


def _distinct(columns: Sequence[str]) -> list[str]:
    """An object holds one value per name, and a join can return a name twice."""
    names: list[str] = []
    for column in columns:
        name, copy = column, 0
        while name in names or (copy and name in columns):
            copy += 1
            name = f"{column}_{copy}"
        names.append(name)
    return names


def _printable(text: str) -> str:
    """Control characters in data must not steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
