"""Message definitions for bags, and the bytes of messages that are no frames."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from isac_ros.bags.topics import CLOCK, MARKERS
from isac_ros.common.paths import share_directory
from isac_ros.frames import SECOND, Array

_TIME = "builtin_interfaces/msg/Time"
_RETURN = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
_OF_RADAR_MSGS = {
    "RadarReturn": "\n".join(f"float32 {name}" for name in _RETURN),
    "RadarScan": "std_msgs/Header header\nRadarReturn[] returns",
}
"""So that a bag of them plays where that package is not installed."""


@cache
def typestore() -> Any:
    """Jazzy's message types, this package's, and a radar's scan."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted((share_directory() / "msg").glob("*.msg")):
        store.register(get_types_from_msg(path.read_text("utf-8"), f"isac_ros/msg/{path.stem}"))
    for name, text in _OF_RADAR_MSGS.items():
        store.register(get_types_from_msg(text, f"radar_msgs/msg/{name}"))
    return store


def has_our_fields(name: str, definition: str) -> bool:
    """Whether the text of a .msg file gives a type the fields that it has here."""
    return bool(get_types_from_msg(definition, name)[name][1] == typestore().fielddefs[name][1])


def serialise(message: Any) -> bytes:
    """The bytes of an instance of one of the typestore's classes."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def deserialise(data: bytes, name: str) -> Any:
    """The inverse of ``serialise``. Raises ValueError if the bytes are not of that type."""
    try:
        # Not deserialize_cdr: it refuses the spare bytes with which Fast DDS ends some messages.
        described = typestore().get_msgdef(name)
        read = {b"\0\0": described.deserialize_cdr_be, b"\0\1": described.deserialize_cdr_le}
        return read[data[:2]](memoryview(data)[4:], 0, described.cls, typestore())[0]
    except Exception as error:  # The generated readers fail in many ways.
        raise ValueError(f"not a {name}") from error


def encode_clock(stamp: int) -> bytes:
    """A message of ``/clock``."""
    return serialise(typestore().types[CLOCK.type](_time(stamp)))


def encode_roads(roads: Sequence[Array]) -> bytes:
    """A message of ``/roads``, for a run that has no world node to publish one."""
    markers = []
    for number, line in enumerate(roads):
        marker = _blank("visualization_msgs/msg/Marker")
        marker.header.frame_id, marker.ns, marker.id = "map", "roads", number
        marker.type, marker.pose.orientation.w, marker.scale.x = marker.LINE_STRIP, 1.0, 0.2
        marker.color.r = marker.color.g = marker.color.b = marker.color.a = 0.6
        point = typestore().types["geometry_msgs/msg/Point"]
        marker.points = [point(x, y, 0.0) for x, y in line.tolist()]
        markers.append(marker)
    return serialise(typestore().types[MARKERS.type](markers))


def _time(stamp: int) -> Any:
    return typestore().types[_TIME](*divmod(int(stamp), SECOND))


def _blank(name: str) -> Any:
    """A message whose fields are all zero or empty."""
    store, values = typestore(), []
    for _, (node, detail) in store.fielddefs[name][1]:
        if node.name == "NAME":
            values.append(_blank(detail))
        elif node.name == "BASE":
            values.append("" if detail[0] == "string" else 0)
        else:
            values.append([] if detail[0][0].name == "NAME" else np.zeros(0, detail[0][1][0]))
    return store.types[name](*values)
