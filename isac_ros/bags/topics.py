"""What is known of a bag's topics."""

from dataclasses import dataclass

from isac_ros.topology.graph import Port


@dataclass(frozen=True)
class Topic:
    """A topic of a bag."""

    name: str
    type: str
    depth: int = 200
    latched: bool = False
    timed: bool = False
    """Whether its messages begin with the stamp of a frame."""

    @classmethod
    def of(cls, port: Port) -> "Topic":
        """The topic of a port of the root namespace."""
        return cls(f"/{port.topic}", type_name(port.kind), port.depth, timed=True)


CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", timed=True)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
MARKERS = Topic("/markers", "visualization_msgs/msg/MarkerArray")
ROADS = Topic("/roads", MARKERS.type, depth=1, latched=True)
TRANSFORMS = Topic("/tf_static", "tf2_msgs/msg/TFMessage", depth=1, latched=True)
MOVING_TRANSFORMS = Topic("/tf", TRANSFORMS.type)
TUNING = Topic("/tuning", "rcl_interfaces/msg/ParameterEvent")
"""Each change of a setting, with the stamp of the first frame for which it held."""
SCENARIO = Topic("/scenario", "std_msgs/msg/String", depth=1, latched=True)
"""Only in bags: the format version and the scenario, where a crash cannot take them."""

RADAR_TYPES = ("sensor_msgs/msg/PointCloud2", "radar_msgs/msg/RadarScan")
"""What the points adapter reads."""

FORMAT_VERSION = 1
FORMAT_KEY = "isac_ros_bag"


def type_name(kind: type) -> str:
    """The ROS type of a frame class."""
    return f"isac_ros/msg/{kind.__name__}"
