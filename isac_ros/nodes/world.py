"""The world node: publishes the true vehicles, frame by frame."""

from contextlib import ExitStack

from isac_ros.nodes.markers import publish_roads
from isac_ros.nodes.runtime.leader import LeaderNode
from isac_ros.nodes.runtime.process import Process
from isac_ros.world.traffic import open_traffic


class WorldNode(LeaderNode):
    """Reads the scenario's source of vehicles."""

    def __init__(self, executable: str, process: Process) -> None:
        with ExitStack() as self._unless_built:
            super().__init__(executable, process)
            self._unless_built.pop_all()

    def build(self) -> None:
        """See ``GraphNode``."""
        self._traffic = open_traffic(self.scenario, lambda: bool(self.signals))
        self._unless_built.callback(self._traffic.close)
        publish_roads(self, self._traffic.roads(), self.names)
        self._frames = iter(self._traffic)

    def prepare_frame(self) -> int | None:
        """See ``LeaderNode``."""
        self._vehicles = next(self._frames, None)
        return None if self._vehicles is None else self._vehicles.stamp

    def publish_frame(self) -> None:
        """See ``LeaderNode``."""
        assert self._vehicles is not None
        self.send("vehicles", self._vehicles)

    def release(self) -> None:
        """See ``GraphNode``."""
        self.dropped.update(self._traffic.dropped)
        self._traffic.close()
