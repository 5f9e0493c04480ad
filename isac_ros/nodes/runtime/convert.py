"""The rosidl classes of frames, and their times."""

import importlib
from typing import Any

from isac_ros.frames import SECOND, Frame


def message_type(kind: type[Frame]) -> Any:
    """The rosidl class of a frame class."""
    return getattr(importlib.import_module("isac_ros.msg"), kind.__name__)


def installed_type(name: str) -> Any:
    """The class of a type such as ``tf2_msgs/msg/TFMessage``; None if its package is absent."""
    package, _, kind = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind)
    except ImportError:
        return None


def set_time(time: Any, stamp: int) -> None:
    """Fill a builtin_interfaces/Time from nanoseconds."""
    time.sec, time.nanosec = divmod(int(stamp), SECOND)


def get_time(time: Any) -> int:
    """Nanoseconds of a builtin_interfaces/Time."""
    return int(time.sec * SECOND + time.nanosec)
