"""Gathering the messages that belong to one frame. Time is input, and can be wrong."""

import time
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from isac_ros.frames import Frame, nanoseconds
from isac_ros.topology.graph import Port

_BEHIND = 0.7
"""Frame periods, beyond its patience, for which a step may wait before it is behind."""


class Inbox(dict[str, list[Any]]):
    """The frames for one step, by topic, oldest first.

    The first input has exactly one. In lockstep so has every other, except that a ``previous``
    input has none at the start; in real time each has whatever has come since the last step.
    """

    stamp: int
    restarted: bool
    """Whether the clock has jumped back since the last step."""
    behind: bool
    """In real time: whether this step comes so late that it should leave out what it can."""


class Synchroniser:
    """Queues a node's inputs, and releases a step for each message of the first.

    ``patience`` is None in lockstep, where a step waits for all of its inputs. Otherwise it is
    the seconds by which a waiting step may trail the newest message of the first input. Messages
    that are not ``live`` were published long ago, so their age makes no step ``behind``.
    """

    def __init__(
        self,
        inputs: Sequence[Port],
        period: float,
        patience: float | None,
        dropped: Counter[str],
        live: bool = True,
    ) -> None:
        self._trigger, *self._others = inputs
        self._ports = {port.topic: port for port in inputs}
        self._patience = None if patience is None else nanoseconds(patience)
        self._dropped = dropped
        self._allowed: int | None = None
        if live and patience is not None:
            self._allowed = nanoseconds(patience + _BEHIND * period)
        # A message this much older than the last is no straggler, but a clock that started anew.
        self._restart = nanoseconds(max(0.25, 2.5 * period))
        self._horizon = nanoseconds(max(1.0, 3 * period))
        self._due: deque[tuple[Frame, bool]] = deque()
        self._queues: dict[str, deque[tuple[Frame, int]]] = {p.topic: deque() for p in self._others}
        self._inputs = [(port, self._queues[port.topic]) for port in self._others]
        self._reached = dict.fromkeys(self._queues, -(2**63))
        self._newest: int | None = None
        self._heard: int | None = None
        self._last: int | None = None
        self._steps = 0
        self._waiting_for = 0
        self._missing = ""
        """The input for which the next step was last seen to wait."""

    def push(self, topic: str, frame: Frame) -> bool:
        """Queue one message. Returns whether that may have made a step due."""
        queue: deque[Any]
        port = self._ports[topic]
        if port is self._trigger:
            self._heard = frame.stamp
            behind = -1 if self._newest is None else self._newest - frame.stamp
            if 0 <= behind < self._restart:
                self._dropped[f"{'late' if behind else 'repeated'}_{topic}"] += 1
                return False
            self._newest, queue = frame.stamp, self._due
            queue.append((frame, behind > 0))
        else:
            self._reached[topic], queue = frame.stamp, self._queues[topic]
            queue.append((frame, self._steps))
            if port.standby:
                self._stand_in(frame.stamp)
        if len(queue) > port.depth:
            queue.popleft()
            self._dropped[f"overflow_{topic}"] += 1
        return port is self._trigger or port.standby or topic == self._missing

    def pop(self, flush: bool = False) -> Inbox | None:
        """The next step's input, or None if it is not due yet."""
        if not self._due:
            return None
        frame, restarted = self._due[0]
        if not (flush or self._is_due(frame.stamp, None if restarted else self._last)):
            return None
        self._due.popleft()
        self._missing = ""
        self._last, self._steps, self._waiting_for = frame.stamp, self._steps + 1, 0
        inbox = Inbox()
        for port, queue in self._inputs:
            inbox[port.topic] = self._take(port, queue, frame.stamp) if queue else []
        inbox[self._trigger.topic] = [frame]
        inbox.stamp, inbox.restarted = frame.stamp, restarted
        allowed, sent = self._allowed, frame.published
        inbox.behind = allowed is not None and 0 < sent < time.time_ns() - allowed
        return inbox

    def _stand_in(self, stamp: int) -> None:
        """Make a step due at this time, if the first input has fallen too far behind it."""
        self._heard = stamp if self._heard is None else self._heard
        overdue = self._patience is not None and stamp - self._heard > self._patience
        if overdue and (self._newest is None or stamp > self._newest):
            self._newest = stamp
            self._due.append((self._trigger.kind(stamp=stamp), False))

    def _is_due(self, stamp: int, last: int | None) -> bool:
        if self._patience is not None and abs(self._due[-1][0].stamp - stamp) >= self._patience:
            return True
        for port in self._others[self._waiting_for :]:
            needed = last if port.previous else stamp
            if needed is not None and self._reached[port.topic] < needed and port.awaited:
                slow = 0 < port.slot < needed and not self._is_prompted(port, stamp)
                if not slow or self._reached[port.topic] < needed - needed % port.slot:
                    self._missing = port.topic
                    return False
            self._waiting_for += 1
        return True

    def _is_prompted(self, port: Port, stamp: int) -> bool:
        fixes: Any = self._queues.get(port.prompted_by, ())
        return any(access.user and access.stamp == stamp for access, _ in fixes)

    def _take(self, port: Port, queue: deque[tuple[Frame, int]], stamp: int) -> list[Frame]:
        """Remove what belongs to this step. The rest may belong to a later one, or a later loop."""
        if len(queue) == 1 and queue[0][0].stamp == stamp and not port.previous:
            return [queue.pop()[0]]
        taken = []
        for _ in range(len(queue)):
            frame, arrived = entry = queue.popleft()
            if stamp - self._horizon <= frame.stamp <= stamp - port.previous:
                taken.append(frame)
            elif self._steps - arrived > port.depth:
                self._dropped[f"untimely_{port.topic}"] += 1
            else:
                queue.append(entry)
        return taken
