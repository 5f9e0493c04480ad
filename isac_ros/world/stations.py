"""Stations whose place depends on the world: those placed for its traffic, or by latitude."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isac_ros.errors import InputError
from isac_ros.planning.placement import place_stations, share_in_view
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.world import geography
from isac_ros.world.survey import Survey, survey
from isac_ros.world.traffic import recording_of

_HIGHEST_MAST = 30.0
_NEARBY = 100_000.0
"""m. A station further from the traffic has its latitude and longitude swapped, or a wrong sign."""


def template(station: StationSettings) -> StationSettings:
    """What placed stations take from one that they replace: its view and its mast."""
    mast = station.position[2] - station.target_height
    usual = StationSettings().position[2]
    changes = {"position": (0.0, 0.0, mast if 0 <= mast <= _HIGHEST_MAST else usual)}
    return station.model_copy(update=changes | {"target_height": 0.0})


def place_for(
    seen: Survey, like: StationSettings, count: int | None = None
) -> tuple[list[StationSettings], float]:
    """Stations for the surveyed users, or for everyone if there are none, and the share in view."""
    wanted = seen.position[seen.is_user] if seen.is_user.any() else seen.position
    stations = place_stations(wanted, seen.ground, like, count)
    return stations, share_in_view(wanted, seen.ground, stations)


def auto_stations(
    scenario: Scenario, like: StationSettings, count: int | None
) -> tuple[list[StationSettings], list[str]]:
    """What ``stations: auto`` stands for, and lines that tell the user. Raises InputError."""
    if scenario.world.source == "carla" or scenario.sensing.level == "external":
        raise InputError(
            "stations: auto needs traffic that is known beforehand, from SUMO or a file. "
            "With CARLA, isac check says where a station would see the lanes"
        )
    seen = survey(scenario, with_stations=False)
    if not len(seen.position):
        raise InputError(
            f"stations: auto finds nobody on the road from 0 to {seen.seconds:g} s of the run; "
            "change duration or world.start"
        )
    stations, share = place_for(seen, like, count)
    whose = "user time" if seen.is_user.any() else "traffic, of which nobody is a user,"
    placed = f"{len(stations)} station{'s' * (len(stations) > 1)}"
    return stations, [
        f"Placed {placed}, with {share:.0%} of the {whose} in clear view.",
        *to_paste(stations),
    ]


def to_paste(stations: Sequence[StationSettings]) -> list[str]:
    """Lines with the stations as an override, and last as a line of a scenario file."""
    entries = []
    for station in stations:
        values = station.model_dump(exclude={"name"}, exclude_defaults=True)
        values = {"position": station.position, "heading_deg": station.heading_deg} | values
        entries.append("{" + ", ".join(f"{key}: {_text(v)}" for key, v in values.items()) + "}")
    listed = f"[{', '.join(entries)}]"
    return [
        "On the command line:",
        f"  'stations={listed}'",
        "In a scenario:",
        f"  stations: {listed}",
    ]


def _text(value: Any) -> str:
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, tuple) else f"{value:.12g}"


def locate_stations(
    scenario: Scenario, places: list[geography.Origin]
) -> tuple[list[tuple[float, float, float]], geography.Origin | None]:
    """x, y and the ground's z at some latitudes and longitudes, and the origin that they assume.

    Raises InputError if nothing ties the world's x and y to the Earth.
    """
    world, origin = scenario.world, scenario.world.origin
    recording = None
    if world.source == "file" and scenario.sensing.level != "external":
        recording = recording_of(world.model_copy(update={"origin": origin or places[0]}))
        origin = origin or recording.origin
    elif world.source == "sumo" and world.sumo.config and not origin:
        from isac_ros.world.sumo import locate

        if points := locate(world.sumo, places):
            return [(round(x, 3), round(y, 3), 0.0) for x, y in points], None
    elif scenario.sensing.level == "external":
        origin = origin or places[0]
    if origin is None:
        raise InputError(
            "stations: the world has no latitude and longitude of its own; "
            "give those of its x = y = 0 as world.origin"
        )
    latitude, longitude = np.array(places).T
    located = []
    for place, x, y in zip(places, *geography.project(latitude, longitude, origin), strict=True):
        z = 0.0
        if recording:
            apart = np.hypot(*(recording.pose[:, :2] - (x, y)).T)
            if not apart.min() < _NEARBY:
                raise InputError(
                    f"stations: latitude {place[0]}, longitude {place[1]} is over "
                    f"{_NEARBY / 1000:g} km from all traffic in {world.file}"
                )
            if recording.z is not None and not recording.z_is_altitude:
                near = recording.z[(apart < apart.min() + 50) & np.isfinite(recording.z)]
                z = round(float(np.median(near)), 1) if len(near) else 0.0
        located.append((round(float(x), 3), round(float(y), 3), z))
    return located, origin
