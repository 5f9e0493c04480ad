"""Scenarios for the stand-in. None starts the Traffic Manager, or uses a port it was not given."""

import importlib.util
import socket
from contextlib import closing

import pytest
from support.scenes import IDEAL

from isac_ros.scenario import load_scenario
from isac_ros.world.traffic import Traffic

_spec = importlib.util.find_spec("carla")
HAS_CLIENT = bool(_spec and _spec.origin)  # Without the client, this folder would answer.

BESIDE_THE_RING = ("stations.0.position=[30,25,6]", "stations.0.heading_deg=90")


def needs_client():
    if not HAS_CLIENT:
        pytest.skip("the carla extra is not installed", allow_module_level=True)


def at(port):
    return [f"world.carla.port={port}", "world.carla.host=127.0.0.1", "world.carla.autopilot=false"]


def on_the_ring(port, *changes):
    """SCENARIO and its overrides."""
    ring = ["world.carla.town=Ring", "world.carla.vehicles=10", *BESIDE_THE_RING]
    return ["town04", *IDEAL, *at(port), *ring, *changes]


def traffic(server, *changes, **options):
    name, *overrides = on_the_ring(server.port, "duration=1", *changes)
    s = load_scenario(name, overrides)
    return closing(
        Traffic(s.world, s.users, s.frame_period, s.duration, s.seed, s.stations, **options)
    )


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as door:
        return door.getsockname()[1]


def straight(x=0.0, y=0.0, speed=10.0, reported=True):
    """A motion along CARLA's x axis."""
    return lambda age: ((x + speed * age, y, 0), (0, 0, 0), (speed * reported, 0, 0), (0, 0, 0))
