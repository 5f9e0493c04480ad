"""The terms in which a ROS graph is described, without ROS."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from isac_ros.frames import Frame


@dataclass(frozen=True)
class Port:
    """A topic that a node reads or writes."""

    topic: str
    """The relative name that the node uses."""
    kind: type[Frame]
    previous: bool = False
    """For an input: it closes a loop, so a step uses the message of the frame before."""
    sporadic: bool = False
    """A driver may send it only when there is something to say, so silence is no fault."""
    standby: bool = False
    """In real time it sets the pace while the first input is silent, which then reads as empty."""
    depth: int = 200
    """Messages that may queue up before the oldest is dropped."""
    awaited: bool = True
    """For an input: false if it comes only in some frames, so that no step waits for it."""
    optional: bool = False
    """It or its other end may be missing, so that nobody waits for the other."""
    slot: int = 0
    """ns. If not zero, a message comes only once in this time; see ``isac_ros.topology.rates``."""
    prompted_by: str = ""
    """For such an input: an earlier one of uplink fixes, each of which brings a further message."""


@dataclass(frozen=True)
class NodeSpec:
    """One node. A step is due on each message of its first input."""

    executable: str
    station: str = ""
    """Its namespace; empty for a node that serves the whole run."""
    inputs: tuple[Port, ...] = ()
    outputs: tuple[Port, ...] = ()
    remappings: Mapping[str, str] = field(default_factory=dict)
    """Full topic names for those ports that do not lie in its namespace."""
    patience: float = 0.0
    """In real time: by how many seconds of frames a step may trail while it lacks an input."""
    stage: str = ""
    """The module in ``isac_ros.stages`` that it runs, if that is not named like the executable."""
    members: tuple[str, ...] = ()
    """For the executable ``station``: the nodes that share its process. If they are of several
    stations, by their full names."""

    @property
    def namespace(self) -> str:
        """``/`` or ``/station``."""
        return f"/{self.station}"

    @property
    def name(self) -> str:
        """The full node name."""
        return self.qualify(self.executable)

    def qualify(self, name: str) -> str:
        """A relative name in this node's namespace."""
        return name if name.startswith("/") else f"{self.namespace.rstrip('/')}/{name}"

    def resolve(self, port: Port) -> str:
        """The full name of a port's topic."""
        return self.remappings.get(port.topic) or self.qualify(port.topic)
