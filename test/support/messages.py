"""Frames to and from rosidl's own message objects, as a user's node has them."""

import array
from dataclasses import fields
from typing import Any

import numpy as np

from isac_ros.frames import Frame, conform, layout
from isac_ros.nodes.runtime.convert import get_time, message_type, set_time

_TYPE_CODES = {"f8": "d", "f4": "f", "c8": "f", "i4": "i", "u4": "I", "u1": "B", "u8": "Q"}


def _scalars(kind: type[Frame]) -> tuple[list[str], list[str]]:
    """The names of the time fields, and of the other single values."""
    types = message_type(kind).get_fields_and_field_types()
    names = [each.name for each in fields(kind) if not each.metadata and each.name in types]
    times = [name for name in names if types[name] == "builtin_interfaces/Time"]
    return times, [name for name in names if name not in times]


def to_message(frame: Frame, station: str = "") -> Any:
    """The message of a frame that this station publishes."""
    kind = type(frame)
    message = message_type(kind)()
    set_time(message.header.stamp, frame.stamp)
    message.header.frame_id = "map" if frame.in_map else station
    times, others = _scalars(kind)
    for name in times:
        set_time(getattr(message, name), getattr(frame, name))
    for name in others:
        setattr(message, name, getattr(frame, name))
    for name, dtype, _, _ in layout(kind):
        value = getattr(frame, name)
        if dtype is None:
            value = list(value)
        elif dtype.kind == "b":
            value = value.tolist()
        else:
            value = array.array(_TYPE_CODES[dtype.str[1:]], np.asarray(value, dtype).tobytes())
        setattr(message, name, value)
    return message


def from_message(kind: type[Frame], message: Any) -> Any:
    """The frame of a message, sharing its arrays. Raises ValueError if their lengths disagree."""
    times, others = _scalars(kind)
    values = {name: get_time(getattr(message, name)) for name in times}
    values |= {name: getattr(message, name) for name in others}
    arrays: dict[str, Any] = {}
    for name, dtype, _, _ in layout(kind):
        value = getattr(message, name)
        is_buffer = dtype is not None and dtype.kind != "b"
        arrays[name] = np.frombuffer(value, dtype) if is_buffer else value
    frame = kind(stamp=get_time(message.header.stamp), **values, **arrays)
    conform(frame)
    return frame
