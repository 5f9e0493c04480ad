"""The traced paths that the tests play, and what they were traced for.

With the extra `sionna`, this traces them anew: python test/support/traced.py
"""

import shutil
from pathlib import Path

import numpy as np

from isac_ros.air.channel.traced.channel import TracedChannel
from isac_ros.frames import SECOND, Vehicles
from isac_ros.running.tracing import check_tracing, with_paths
from isac_ros.scenario import load_scenario
from isac_ros.world.traffic import open_traffic

STORED = Path(__file__).resolve().parents[1] / "tracing" / "paths"
CAR, LORRY = (4.5, 1.8, 1.5), (12.0, 2.5, 3.5)
CANYON = {"duration": 0.1, "channel.sionna.paths": str(STORED / "canyon")}
HIGHWAY = {"duration": 0.05, "channel.sionna.paths": str(STORED / "highway")}


def bodies(places, sizes, stamp=0, velocity=(0, 0, 0), yaw=0.0, yaw_rate=0.0):
    """Users on level ground at these x and y."""
    count = len(places)
    return Vehicles(
        stamp=stamp,
        id=[f"{stamp}/{n}" for n in range(count)],
        kind=np.zeros(count, np.uint8),
        is_user=np.ones(count, bool),
        position=np.pad(np.reshape(places, (-1, 2)).astype(float), ((0, 0), (0, 1))),
        velocity=np.zeros((count, 3)) + velocity,
        yaw=np.zeros(count) + yaw,
        yaw_rate=np.zeros(count) + yaw_rate,
        size=np.reshape(sizes, (-1, 3)).astype(float),
    )


def lorries(**changes):
    """A low station, and ten frames of cars beyond a lane of lorries, at random places."""
    low = {"stations.0.position": [0, -12, 5], "channel.clutter": 0, "channel.model": "sionna"}
    scenario = load_scenario(
        "highway", {**low, "channel.sionna.paths": str(STORED / "lorries"), **changes}
    )
    random, frames = np.random.default_rng(1), []
    for second in range(10):
        lanes = [(-3.0, LORRY), (0.5, CAR), (4.0, CAR)]
        slots = [((x + random.uniform(0, 20), y), z) for y, z in lanes for x in (-60, -25, 10, 45)]
        frames.append(bodies(*zip(*slots, strict=True), second * SECOND, (25, 0, 0)))
    return scenario, frames


if __name__ == "__main__":
    shutil.rmtree(STORED, ignore_errors=True)
    canyon = load_scenario("canyon", CANYON)
    highway = load_scenario("highway", {**HIGHWAY, "seed": 7, "channel.model": "sionna"})
    with_paths(canyon, check_tracing(canyon))
    for scenario, frames in (lorries(), (highway, None), (canyon, None)):
        channel = TracedChannel(scenario, scenario.stations[0])
        for vehicles in frames or open_traffic(scenario):
            channel.links(vehicles)
