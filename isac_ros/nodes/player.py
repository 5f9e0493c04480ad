"""The player node: publishes a bag's measurements in place of the world and the sensors."""

import time
from collections.abc import Callable
from contextlib import suppress

from isac_ros.bags.clouds import open_played
from isac_ros.bags.messages import deserialise
from isac_ros.bags.playlist import Batch, Playlist
from isac_ros.bags.topics import ROADS, Topic
from isac_ros.common.cdr import decode
from isac_ros.evaluation.history import roads_of
from isac_ros.frames import nanoseconds
from isac_ros.nodes.markers import publish_roads
from isac_ros.nodes.runtime.leader import LeaderNode
from isac_ros.topology import in_lockstep

_RESOLUTION = 0.002
"""s, to which the bag's timing is kept in real time."""
_BURST = 20
"""Batches that may go out at once when the player has fallen behind."""


class PlayerNode(LeaderNode):
    """In lockstep it plays frame by frame, as fast as the nodes go; otherwise as recorded."""

    def build(self) -> None:
        """See ``GraphNode``."""
        bag = open_played(self.scenario, self.dropped)
        bag.check_types(map(Topic.of, self.spec.outputs))
        playlist = Playlist(bag, self.spec.outputs, self.dropped)
        lockstep = in_lockstep(self.scenario)
        self._batches = playlist.in_lockstep() if lockstep else playlist.as_recorded()
        self._opening: Batch | None = None
        self._batch: Batch | None = None
        if roads := bag.first(ROADS):
            with suppress(ValueError):
                publish_roads(self, roads_of(deserialise(roads.data, ROADS.type)), self.names)

    def prepare_frame(self) -> int | None:
        """See ``LeaderNode``."""
        self._batch = batch = next(self._batches, None)
        self._opening = opening = self._opening or batch
        if batch and opening and batch.stamp - opening.stamp < nanoseconds(self.scenario.duration):
            return batch.stamp
        return None

    def publish_frame(self) -> None:
        """See ``LeaderNode``."""
        assert self._batch is not None
        for port, data in self._batch.messages:
            self.outputs[port.topic].publisher.publish(data)
            if self.standard.is_wanted(port.topic):
                with suppress(ValueError):  # Its readers count a malformed one.
                    self.standard.publish(port.topic, decode(port.kind, data))

    def keep_time(self, advance: Callable[[], None]) -> None:
        """See ``LeaderNode``."""
        offset = time.monotonic_ns() - (self._opening.logged if self._opening else 0)

        def catch_up() -> None:
            for _ in range(_BURST):
                if self._batch and self._batch.logged + offset > time.monotonic_ns():
                    return
                advance()

        self.every(_RESOLUTION, catch_up)
