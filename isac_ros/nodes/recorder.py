"""The recorder node: writes every topic to a bag."""

from isac_ros.bags.topics import Topic
from isac_ros.bags.writer import BagWriter
from isac_ros.errors import InputError
from isac_ros.frames import Status
from isac_ros.nodes.runtime.listener import ListenerNode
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

    def handle(self, topic: Topic, data: bytes, published: int) -> None:
        """See ``ListenerNode``."""
        self._bag.write(topic, data, published)

    def reached(self) -> None:
        """See ``ListenerNode``."""
        if self.spec.outputs:
            self.send(RECORDED.topic, Status(stamp=self.stamp))

    def tick(self) -> None:
        """See ``GraphNode``."""
        self._bag.tick()

    def finish(self) -> bool:
        """Close the bag here, where a failure still ends the node as any other does."""
        if finished := super().finish():
            self._bag.close()
        return finished

    def release(self) -> None:
        """See ``GraphNode``."""
        self._bag.close()
