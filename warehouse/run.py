"""What a long piece of work is given: where to report, how long to wait for other writers, and who computes."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..analysis.execution.executor import Executor

# Called with what is being done, how many steps are finished, and how many there are, if known.
# A task of no steps is a remark that should stay on the screen.
Progress = Callable[[str, int, int | None], None]


def _silent(task: str, done: int, total: int | None) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Run:
    progress: Progress = _silent
    wait: float = 0  # seconds
    executor: Executor = field(default_factory=Executor)

    def begin(self, task: str) -> None:
        self.progress(task, 0, None)

    def remark(self, text: str) -> None:
        self.progress(text.rstrip("."), 0, 0)
