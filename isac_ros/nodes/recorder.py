"""The recorder node: writes every topic to a bag."""

from functools import partial

from isac_ros.bags.clouds import adapters
from isac_ros.bags.topics import TRANSFORMS, Topic
from isac_ros.bags.writer import BagWriter
from isac_ros.errors import InputError
from isac_ros.frames import Status
from isac_ros.nodes.runtime.listener import ListenerNode
from isac_ros.nodes.runtime.radar import RadarInput, transform_topics
from isac_ros.topology import is_led
from isac_ros.topology.listeners import RECORDED


class RecorderNode(ListenerNode):
    """In lockstep the leader waits for it, so that it loses nothing however slow the disk is."""

    def build(self) -> None:
        """See ``GraphNode``."""
        if not self.scenario.output.directory:
            raise InputError("output.directory must say where the bag goes")
        self._bag = BagWriter(self.scenario, by_wall_clock=not is_led(self.scenario))
        super().build()
        self._radars: dict[str, RadarInput] = {}
        for name in () if is_led(self.scenario) else adapters(self.scenario):
            given = self.scenario.drivers.points.topic
            topic = given if given.startswith("/") else self.names.topic(name)
            keep = self.guarded(partial(self._keep_points, name))
            self._radars[name] = RadarInput(self, topic, keep, self.dropped, for_bag=True)
        for name, kind in (transform_topics(self.names) if self._radars else {}).items():
            if name != self.names.topic(TRANSFORMS.name):  # That one is recorded in any run.
                self.subscribe(kind, name)

    def _keep_points(self, name: str, data: bytes) -> None:
        self.on_message(Topic(name, self._radars[name].type), data, 0)

    def on_message(self, topic: Topic, data: bytes, published: int) -> None:
        """See ``ListenerNode``."""
        self._bag.write(topic, data, published)

    def reached(self) -> None:
        """See ``ListenerNode``."""
        if self.spec.outputs:
            self.send(RECORDED.topic, Status(stamp=self.stamp))

    def tick(self) -> None:
        """See ``GraphNode``."""
        for radar in self._radars.values():
            radar.connect()
        self._bag.tick()

    def finish(self) -> bool:
        """Close the bag here, where a failure still ends the node as any other does."""
        if finished := super().finish():
            self._bag.close()
        return finished

    def release(self) -> None:
        """See ``GraphNode``."""
        self._bag.close()
