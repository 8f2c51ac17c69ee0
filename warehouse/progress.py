"""How long work tells its caller where it stands."""

from collections.abc import Callable

# Called with what is being done, how many steps are finished, and how many there are, if known.
# A task of no steps is a remark that should stay on the screen.
Progress = Callable[[str, int, int | None], None]


def no_progress(task: str, done: int, total: int | None) -> None:
    """Report nothing."""
