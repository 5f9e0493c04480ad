"""Points and poses as a radar's driver sends them."""

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from isac_ros.bags.messages import typestore

_TYPES = {"f4": PointField.FLOAT32, "f8": PointField.FLOAT64, "i2": PointField.INT16}


def cloud(rows, names=("x", "y", "z", "velocity"), kind="<f4"):
    size = np.dtype(kind).itemsize
    fields = [
        PointField(name=name, offset=size * place, datatype=_TYPES[kind[1:]], count=1)
        for place, name in enumerate(names)
    ]
    step = size * len(names)
    return PointCloud2(
        height=1,
        width=len(rows),
        fields=fields,
        is_bigendian=kind[0] == ">",
        point_step=step,
        row_step=step * len(rows),
        data=np.array(rows, kind).tobytes(),
    )


def _make(name, *values):
    """By the bag library's classes, which need no radar_msgs or tf2_msgs."""
    return typestore().types[name.replace("/", "/msg/")](*values)


def _header(frame, stamp):
    return _make("std_msgs/Header", _make("builtin_interfaces/Time", *divmod(stamp, 10**9)), frame)


def radar_scan(rows, stamp=0, frame="radar"):
    """Rows of range, azimuth, elevation, Doppler and amplitude."""
    returns = [_make("radar_msgs/RadarReturn", *row) for row in rows]
    return _make("radar_msgs/RadarScan", _header(frame, stamp), returns)


def transforms(*links):
    """Each link is a parent, a child, a translation and a SciPy rotation."""
    stamped = []
    for parent, child, shift, turn in links:
        parts = (
            _make("geometry_msgs/Vector3", *shift),
            _make("geometry_msgs/Quaternion", *turn.as_quat()),
        )
        pose = _make("geometry_msgs/Transform", *parts)
        stamped.append(_make("geometry_msgs/TransformStamped", _header(parent, 0), child, pose))
    return _make("tf2_msgs/TFMessage", stamped)


def passing_cars(random, time, starts=(-60,), speed=15.0, points=8, clutter=0, ahead=12):
    """Rows of x, y, z and radial speed: 4.5 m cars that cross ahead of a radar 6 m up."""
    rows = []
    for start in starts:
        body = random.uniform((-0.9, -2.25, -0.5), (0.9, 2.25, 0.7), (points, 3)) * (points > 1)
        place = body + np.array((ahead, start + speed * time, -5.2))
        radial = speed * place[:, 1] / np.linalg.norm(place, axis=1)
        noise = random.normal(0, (0.15, 0.15, 0.15, 0.1), (points, 4))
        rows.append(np.column_stack((place, radial)) + noise)
    rows.append(random.uniform((5, -80, -6, -30), (100, 80, 0, 30), (clutter, 4)))
    return np.vstack(rows)
