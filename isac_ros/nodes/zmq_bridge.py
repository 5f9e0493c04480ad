"""A driver for any radio that GNU Radio supports: ``beams`` go out, and ``iq`` comes in."""

import time

from isac_ros.drivers.bridge import Bridge
from isac_ros.frames import Beams, Frame, Status
from isac_ros.nodes.runtime.base import GraphNode
from isac_ros.stages.checks import clean_beams

_POLLS_IN_A_FRAME = 5


class ZmqBridgeNode(GraphNode):
    """Runs a ``Bridge`` on the wall clock."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self._bridge = Bridge(self.scenario, self.spec.station, self.dropped)
        self.every(min(self.scenario.frame_period / _POLLS_IN_A_FRAME, 0.005), self._poll)

    def receive(self, topic: str, frame: Frame) -> None:
        """See ``GraphNode``."""
        assert isinstance(frame, Beams)
        elements = self.scenario.array.columns * self.scenario.array.rows
        self._bridge.beams = clean_beams(frame, elements, self.dropped)

    def release(self) -> None:
        """See ``GraphNode``."""
        self._bridge.close()

    def _poll(self) -> None:
        if self.state != Status.READY or self.signals or self.has_ended(self.leader):
            return
        start = time.monotonic()
        frames = self._bridge.poll(time.time_ns())
        for frame in frames:
            self.send("iq", frame)
            self.stamp = frame.stamp
        self.diagnostics.count(len(frames), time.monotonic() - start)
