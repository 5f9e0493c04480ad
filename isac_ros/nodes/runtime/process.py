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
        self.subscriptions: dict[str, tuple[Any, list[Reader]]] = {}
        """For each topic that its nodes hear together: the ``DdsInput``, and its readers."""
        self.stations: list[str] = []
        """Of each of its nodes."""
        self._postponed: deque[tuple[Reader, Any]] = deque()
        self.joined_at = 0.0
        """The monotonic time at which its first node began to discover others."""
        self._delivering = False

    def later(self, reader: Reader) -> Reader:
        """A reader that gets its frames only when nothing else is pending."""
        return lambda frame: self._postponed.append((reader, frame))

    def hand_to(self, readers: list[Reader], _topic: str, frame: Any) -> None:
        """Deliver a frame to all of these before anything that follows from it.

        Stations thus do each stage in turn, while its code is in the processor's caches.
        """
        self.pending.extend((reader, frame) for reader in readers)
        self.deliver_pending()

    def deliver_pending(self) -> None:
        """Deliver what is pending, and all that follows from it, in the order it was sent."""
        if self._delivering:
            return
        self._delivering = True
        try:
            while queue := self.pending or self._postponed:
                reader, frame = queue.popleft()
                reader(frame)
        finally:
            self._delivering = False
