"""``isac check``."""

import argparse
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from isac_ros.cli.arguments import add_scenario, scenario_from
from isac_ros.frames import BICYCLE, PEDESTRIAN, SECOND, VEHICLE, Array, Vehicles
from isac_ros.planning.placement import suggest_station
from isac_ros.radio.site import Site
from isac_ros.running import preflight
from isac_ros.scenario import Scenario
from isac_ros.topology import nodes_to_start
from isac_ros.world.traffic import Traffic

_PERIOD = 0.1
_MOST_FRAMES = 3000
_SUMO_SECONDS = 60.0


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario(parser)


def run(args: argparse.Namespace) -> int:
    """Validate a scenario, and print what its world holds and its stations cover."""
    scenario = scenario_from(args)
    preflight.check(scenario)
    print(f"{args.scenario}: valid")
    if any(node.executable == "world" for node in nodes_to_start(scenario, "")):
        print(*_describe(scenario), sep="\n")
    return 0


@dataclass
class _Coverage:
    """Whom one station sees."""

    site: Site
    seen: set[str] = field(default_factory=set)
    users: set[str] = field(default_factory=set)
    sightings: int = 0

    def add(self, ids: Array, vehicles: Vehicles) -> None:
        inside = self.site.covers(self.site.local(vehicles.position))
        self.seen.update(ids[inside])
        self.users.update(ids[inside & vehicles.is_user])
        self.sightings += int(inside.sum())


def _describe(scenario: Scenario) -> list[str]:
    world = scenario.world
    if world.source == "carla":
        from isac_ros.world.carla.source import inspect

        return inspect(world.carla, scenario.stations)
    duration = scenario.duration
    if world.source == "sumo":
        duration = min(duration, _SUMO_SECONDS)
    period = max(scenario.frame_period, _PERIOD)
    stations = [_Coverage(Site(station)) for station in scenario.stations]
    kinds: dict[str, int] = {}
    users: set[str] = set()
    places, user_places, last = [], [], 0
    with closing(Traffic(world, scenario.users, period, duration, scenario.seed)) as traffic:
        lines = traffic.describe()
        for vehicles in traffic.every(-(-traffic.frames // _MOST_FRAMES)):
            ids = np.array(vehicles.id, object)
            kinds.update(zip(vehicles.id, vehicles.kind.tolist(), strict=True))
            users.update(ids[vehicles.is_user])
            places.append(vehicles.position[:, :2].copy())
            user_places.append(places[-1][vehicles.is_user])
            last = vehicles.stamp
            for station in stations:
                station.add(ids, vehicles)
        lines += [f"Dropped: {count:,} × {why}" for why, count in sorted(traffic.dropped.items())]
    counts = np.bincount(list(kinds.values()), minlength=3)
    lines.append(
        f"From 0 to {last / SECOND:g} s of the run: {counts[VEHICLE]:,} vehicles, "
        f"{counts[BICYCLE]:,} bicycles, {counts[PEDESTRIAN]:,} pedestrians; {len(users):,} users"
    )
    if not kinds:
        return [*lines, "Nobody is on the road in that time: change duration or world.start."]
    low, high = (extreme(np.concatenate(places), axis=0) for extreme in (np.min, np.max))
    lines.append(f"Extent: x {low[0]:.1f} to {high[0]:.1f} m, y {low[1]:.1f} to {high[1]:.1f} m")
    lines += [
        f"Station {s.site.name} covers {len(s.seen):,} of them, {len(s.users):,} users; "
        f"{s.sightings / len(places):.1f} in view on average"
        for s in stations
    ]
    if not users:
        lines.append("None of them is a user: see the setting 'users'.")
    elif not any(station.users for station in stations):
        place = suggest_station(np.concatenate(user_places))
        entry = ", ".join(f"{key}: {value}" for key, value in place.items())
        lines += ["No station ever covers a user. Try:", f"  stations: [{{{entry}}}]"]
    return lines
