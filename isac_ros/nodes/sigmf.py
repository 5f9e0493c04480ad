"""Two drivers: the SigMF player publishes ``iq``, and the recorder keeps it."""

import time

from isac_ros.drivers.recordings import Player, Recorder
from isac_ros.frames import Frame, Iq, Status
from isac_ros.nodes.runtime.base import GraphNode
from isac_ros.topology import nodes_to_start

_WAIT = 20.0
"""s for which the player, once ``iq`` has a reader, waits for the rest of the graph."""
_LINGER = 1.0
"""s that the other nodes get for the last frames."""


class SigmfPlayerNode(GraphNode):
    """Plays a frame every ``frame_period``, with its recorded stamp, and then ends."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self._frames = iter(Player(self.scenario, self.spec.station, self.dropped))
        self._others = [node.name for node in nodes_to_start(self.scenario) if node != self.spec]
        self._ready_at: float | None = None
        self._played_at: float | None = None

    def tick(self) -> None:
        """Start once the graph is ready to hear the first frame."""
        if self._played_at is not None or self.state != Status.READY:
            return
        now = time.monotonic()
        self._ready_at = self._ready_at or now
        ready = {name for name, status in self.statuses.items() if status.state == Status.READY}
        if ready.issuperset(self._others) or now - self._ready_at > _WAIT:
            self._played_at = now
            self.every(self.scenario.frame_period, self._play)

    def _play(self) -> None:
        assert self._played_at is not None
        start = time.monotonic()
        if self.signals or self.has_ended(self.leader):
            return
        if (frame := next(self._frames, None)) is not None:
            self.send("iq", frame)
            self.stamp, self._played_at = frame.stamp, start
            self.diagnostics.count(1, time.monotonic() - start)
        elif start - self._played_at > _LINGER:
            self.end(Status.FINISHED)


class SigmfRecorderNode(GraphNode):
    """Records ``iq``, whoever publishes it."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self._recorder = Recorder(self.scenario, self.spec.station, self.dropped)

    def receive(self, topic: str, frame: Frame) -> None:
        """See ``GraphNode``."""
        assert isinstance(frame, Iq)
        start = time.monotonic()
        self._recorder.write(frame)
        self.stamp = frame.stamp
        self.diagnostics.count(1, time.monotonic() - start)

    def release(self) -> None:
        """See ``GraphNode``."""
        self._recorder.close()
