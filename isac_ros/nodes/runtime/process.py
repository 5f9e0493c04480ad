"""What the nodes of one process share."""

from collections import deque
from collections.abc import Callable
from typing import Any

Reader = Callable[[Any], None]
"""Of frames. This module imports no NumPy, since it comes before the choice of BLAS threads."""


class Process:
    """The signals that it has caught, and frames on their way from one of its nodes to another."""

    def __init__(self) -> None:
        self.signals: list[int] = []
        self.readers: dict[str, list[Reader]] = {}
        """For each topic that is written here, by full name: who gets its frames without DDS."""
        self.pending: deque[tuple[Reader, Any]] = deque()
        self.joined_at = 0.0
        """The monotonic time at which its first node began to discover others."""
        self._delivering = False

    def deliver_pending(self) -> None:
        """Deliver what is pending, and all that follows from it, in the order it was sent."""
        if self._delivering:
            return
        self._delivering = True
        try:
            while self.pending:
                reader, frame = self.pending.popleft()
                reader(frame)
        finally:
            self._delivering = False
