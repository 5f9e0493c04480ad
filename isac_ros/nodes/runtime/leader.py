"""The node that sets a run's pace and publishes ``clock``."""

import time
from collections.abc import Callable

from rosgraph_msgs.msg import Clock

from isac_ros.errors import RunError
from isac_ros.frames import SECOND, Frame, Status, nanoseconds
from isac_ros.nodes.runtime.base import GraphNode
from isac_ros.nodes.runtime.convert import set_time
from isac_ros.nodes.runtime.process import Process
from isac_ros.topology import in_lockstep, is_expendable, nodes_to_start
from isac_ros.topology.graph import Port

_TRAILING_FRAMES = 20
"""How far, in lockstep, nodes outside the beam loop may fall behind."""
_STALL, _REMINDER = 5.0, 15.0
"""s after which it first says what it is waiting for, and after which it says so again."""


class LeaderNode(GraphNode):
    """Waits until all nodes are connected, then releases frame after frame.

    In lockstep a frame waits for the inputs that answer the one before: at once for those marked
    ``previous``, and with some slack for the others. In real time it waits for the wall clock.
    """

    def __init__(self, executable: str, process: Process) -> None:
        super().__init__(executable, process)
        self._clock_topic = self.resolve_topic_name(self.names.topic("/clock"))
        self._clock_out = None
        if not self._has_other_clock():
            self._clock_out = self.create_publisher(Clock, self.names.topic("/clock"), 200)
        self._others = [node for node in nodes_to_start(self.scenario) if node != self.spec]
        self._answered = {port.topic: -1 for port in self.spec.inputs}
        self._slack = nanoseconds(_TRAILING_FRAMES * self.scenario.frame_period)
        self._first: int | None = None
        """The stamp of frame 0, once the run has started."""
        self._progress_at, self._reminded_at = time.monotonic(), 0.0
        self._upcoming: int | None = None

    def prepare_frame(self) -> int | None:
        """Make the next frame ready and return its stamp, or None if there is none."""
        raise NotImplementedError

    def publish_frame(self) -> None:
        """Publish the frame made ready."""
        raise NotImplementedError

    def keep_time(self, advance: Callable[[], None]) -> None:
        """In real time, from now on call ``advance`` whenever a frame is due."""
        period, start, first = self.scenario.frame_period, time.monotonic(), self._upcoming or 0

        def when_due() -> None:
            due = start + ((self._upcoming or first) - first) / SECOND
            if time.monotonic() > due - period / 4:
                advance()

        self.every(period / 2, when_due)  # After a hold-up, frames come twice as fast for a while.

    def receive(self, topic: str, frame: Frame) -> None:
        """See ``GraphNode``."""
        self._answered[topic] = frame.stamp
        if self._first is not None:
            self._advance()

    def tick(self) -> None:
        """See ``GraphNode``."""
        if self.signals:
            return
        if self._clock_out and self._has_other_clock():
            self.destroy_publisher(self._clock_out)
            self._clock_out = None
        for node in self._others:
            if self.has_ended(node.name) and not is_expendable(self.scenario, node):
                raise RunError(f"node {self.names.node(node)} ended before the run did")
        if self._first is None:
            self._start()
        elif in_lockstep(self.scenario):
            self._advance()
            self._wait_for([each.topic for each in self.inputs if self._owes(each.port)])

    def _has_other_clock(self) -> bool:
        """Two clocks would make time jump to and fro for every node that follows them."""
        if self.count_publishers(self._clock_topic) <= (self._clock_out is not None):
            return False
        self.get_logger().warning(
            f"another node publishes {self._clock_topic}, so this run does not. "
            "Its stamps keep their own time"
        )
        return True

    def _start(self) -> None:
        ready = {name for name, status in self.statuses.items() if status.state == Status.READY}
        missing = [node.name for node in self._others if node.name not in ready]
        if missing or self.state != Status.READY:
            absent = [name for name in missing if name not in self.statuses]
            nodes = [self.names.root + name for name in absent or missing]
            self._wait_for(nodes or ["the readers of its topics"], self._open_topics(absent))
            return
        self._upcoming = self.prepare_frame()
        self._first = self._upcoming or 0
        if not in_lockstep(self.scenario):
            self.keep_time(self._advance)
        self._advance()

    def _open_topics(self, absent: list[str]) -> str:
        """What these nodes would publish: a node that the user has left out must do that."""
        topics = [
            self.names.topic(node.resolve(port))
            for node in self._others
            for port in node.outputs
            if node.name in absent
        ]
        return f" to publish {', '.join(topics[:6])}" if topics else ""

    def _wait_for(self, names: list[str], purpose: str = "") -> None:
        now, timeout = time.monotonic(), self.timeout
        if names and now - self._progress_at > timeout:
            raise RunError(f"nothing from {', '.join(names)} for {timeout:g} s (graph.timeout)")
        if names and now - self._progress_at > _STALL and now - self._reminded_at > _REMINDER:
            self._reminded_at = now
            self.get_logger().info(f"waiting for {', '.join(names)}{purpose}")

    def _owes(self, port: Port) -> bool:
        """Whether an input holds the next frame, or the end of the run, back."""
        assert self._first is not None
        needed = self.stamp - (0 if port.previous or self._upcoming is None else self._slack)
        return needed >= self._first and self._answered[port.topic] < needed

    def _advance(self) -> None:
        if self.signals or self.ended.done() or any(map(self._owes, self.spec.inputs)):
            return
        if self._upcoming is None:
            self.end(Status.FINISHED)
            return
        start = time.perf_counter()
        self.stamp = self._upcoming
        if self._clock_out and self._clock_out.get_subscription_count():
            clock = Clock()
            set_time(clock.clock, self.stamp)
            self._clock_out.publish(clock)
        self.publish_frame()
        self._upcoming = self.prepare_frame()
        self._progress_at = time.monotonic()
        self.diagnostics.count(1, time.perf_counter() - start)
