"""How long work tells its caller where it stands."""

from collections.abc import Callable

# Called with what is being done, how many steps are finished, and how many there are, if known.
Progress = Callable[[str, int, int | None], None]


def no_progress(task: str, done: int, total: int | None) -> None:
    """Report nothing."""
