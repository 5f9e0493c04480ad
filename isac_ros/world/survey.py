"""A look at a scenario's traffic before it runs: who is where, and where the lanes are."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from isac_ros.frames import SECOND, Array
from isac_ros.planning.ground import Ground
from isac_ros.settings.scenario import Scenario
from isac_ros.world.buildings import buildings_of
from isac_ros.world.traffic import Traffic

SUMO_SECONDS = 120.0
"""How much of a SUMO run is looked at."""
_PERIOD = 0.1
_MOST_FRAMES = 3000
_MOST_SUMO_FRAMES = 600


@dataclass
class Survey:
    """Sightings of road users in frames evenly spread over a run; n in all."""

    position: Array
    """(n, 3) in map."""
    who: Array
    """(n,) an index into ``kind``."""
    is_user: Array
    """(n,) bool."""
    kind: Array
    """Of each road user."""
    frames: int
    seconds: float
    ground: Ground
    description: list[str]
    dropped: Counter[str]


def survey(scenario: Scenario, with_stations: bool = True) -> Survey:
    """Play the traffic once, writing nothing. A file's heights may depend on the stations'."""
    world, duration, most = scenario.world, scenario.duration, _MOST_FRAMES
    if world.source == "sumo":
        duration, most = min(duration, SUMO_SECONDS), _MOST_SUMO_FRAMES
        world = world.model_copy(update={"sumo": world.sumo.model_copy(update={"outputs": False})})
    period = max(scenario.frame_period, _PERIOD)
    stations = scenario.stations if with_stations else ()
    number: dict[str, int] = {}
    kinds: dict[str, int] = {}
    position, who, is_user, last = [np.zeros((0, 3))], [], [np.zeros(0, bool)], 0
    with closing(
        Traffic(world, scenario.users, period, duration, scenario.seed, stations)
    ) as traffic:
        for vehicles in traffic.every(-(-traffic.frames // most)):
            kinds.update(zip(vehicles.id, vehicles.kind.tolist(), strict=True))
            who += [number.setdefault(name, len(number)) for name in vehicles.id]
            position.append(vehicles.position.copy())
            is_user.append(vehicles.is_user)
            last = vehicles.stamp
        return Survey(
            position=np.concatenate(position),
            who=np.array(who, int),
            is_user=np.concatenate(is_user),
            kind=np.array(list(kinds.values()), int),
            frames=len(position) - 1,
            seconds=last / SECOND,
            ground=Ground(traffic.roads(), traffic.trails(), buildings_of(scenario)),
            description=traffic.describe(),
            dropped=traffic.dropped,
        )
