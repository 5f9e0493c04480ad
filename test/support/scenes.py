"""Small scenarios, vehicles and public recordings."""

import os
from pathlib import Path

import numpy as np
import pytest

from isac_ros.frames import Vehicles
from isac_ros.scenario import Scenario, load_scenario, override

IDEAL = ("channel.model=ideal", "network.model=isolated")
"""Vehicles as points, and a transmitter for each beam: fewer nodes, and far less to compute."""
IDEAL_HIGHWAY = ("highway", *IDEAL, "sensing.scan_period=0")
IDEAL_CORRIDOR = ("corridor", *IDEAL)


def ideal(name, changes=()):
    """A shipped scenario on the ideal channel. A lone station then scans in every frame."""
    scan = ["sensing.scan_period=0"] * (name != "corridor")
    return load_scenario(name, [*IDEAL, *scan, *changes])


def scenario(**changes):
    """The defaults, with changes whose dots are written as double underscores."""
    return override(Scenario(), {key.replace("__", "."): value for key, value in changes.items()})


def vehicles(stamp, states, users=None):
    """A frame of truth from {id: (x, y, vx, vy)}."""
    state = np.array(list(states.values()), float).reshape(-1, 4)
    flat = np.zeros((len(state), 1))
    return Vehicles(
        stamp=stamp,
        id=list(states),
        kind=np.zeros(len(state), np.uint8),
        is_user=np.array([users is None or name in users for name in states], bool),
        position=np.hstack((state[:, :2], flat)),
        velocity=np.hstack((state[:, 2:], flat)),
        yaw=np.arctan2(state[:, 3], state[:, 2]),
        yaw_rate=flat[:, 0],
        size=np.tile((4.5, 1.8, 1.5), (len(state), 1)),
    )


def public_data(name):
    """The path of a public recording; skips the test where it is absent."""
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    path = Path(os.environ.get("ISAC_TEST_DATA", default)) / name
    if not path.exists():
        pytest.skip(f"{name} is not under ISAC_TEST_DATA")
    return path
