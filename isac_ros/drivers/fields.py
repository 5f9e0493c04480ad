"""Reading the numbers of a radar's message, whatever its driver calls them."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.drivers import PointsSettings

SPEED_FIELDS = (
    *("velocity", "radial_speed", "radial_velocity", "range_rate", "doppler", "doppler_velocity"),
    *("doppler_speed", "v_doppler_mps", "v_r", "vel", "v", "speed"),
)
"""What ``auto`` looks for, in this order. Letter case and underscores do not count."""

_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))
_Columns = Mapping[str, Callable[[], Array]]


def read_table(message: Any, settings: PointsSettings) -> Array:
    """(n, 5) x, y, z, radial speed and SNR; zero where the settings name no field.

    The message has the attributes of a sensor_msgs/PointCloud2 or of a radar_msgs/RadarScan. Raises
    InputError if it lacks a field, and ValueError if it is malformed.
    """
    is_scan = hasattr(message, "returns")
    count = len(message.returns) if is_scan else message.height * message.width
    if not count:
        return np.zeros((0, 5))
    columns = _of_scan(message) if is_scan else _of_cloud(message)
    keys = ("position_fields",) * 3 + ("doppler_field", "snr_field")
    names = (*settings.position_fields, settings.doppler_field, settings.snr_field)
    table = np.zeros((count, 5))
    for place, (key, name) in enumerate(zip(keys, names, strict=True)):
        if name:
            table[:, place] = columns[_find(key, name, columns)]()
    return table


def _find(key: str, name: str, fields: Collection[str]) -> str:
    if name in fields:
        return name
    automatic = (key, name) == ("doppler_field", "auto")
    loose = {_loosely(field): field for field in fields}
    for wanted in SPEED_FIELDS if automatic else (name,):
        if found := wanted if wanted in fields else loose.get(_loosely(wanted)):
            return found
    cause = (
        "no field that is known as a radial speed" if automatic else f"no numbers named '{name}'"
    )
    remedy = ". Name the right one, or '' if the radar measures none" * automatic
    raise InputError(
        f"drivers.points.{key}: the cloud has {cause}; "
        f"its fields are {', '.join(fields) or 'none'}{remedy}"
    )


def _loosely(name: str) -> str:
    return name.lower().replace("_", "")


def _of_cloud(cloud: Any) -> _Columns:
    if cloud.height * cloud.width * max(cloud.point_step, 1) > len(cloud.data):
        raise ValueError("too little data")
    strides = (cloud.row_step or cloud.width * cloud.point_step, cloud.point_step)

    def read(field: Any) -> Array:
        kind = "<>"[bool(cloud.is_bigendian)] + _TYPES[field.datatype]
        shape = (cloud.height, cloud.width)
        values: Array = np.ndarray(shape, kind, cloud.data, field.offset, strides)
        return values.ravel()

    return {each.name: partial(read, each) for each in cloud.fields if each.datatype in _TYPES}


def _of_scan(scan: Any) -> _Columns:
    rows = [
        (r.range, r.azimuth, r.elevation, r.doppler_velocity, r.amplitude) for r in scan.returns
    ]
    distance, azimuth, elevation, speed, amplitude = np.array(rows).T
    with np.errstate(invalid="ignore"):  # What is not finite is counted later.
        ground = distance * np.cos(elevation)
        place = ground * np.cos(azimuth), ground * np.sin(azimuth), distance * np.sin(elevation)
    names = ("x", "y", "z", "doppler_velocity", "amplitude")
    return dict(zip(names, (each.copy for each in (*place, speed, amplitude)), strict=True))
