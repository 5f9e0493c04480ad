"""The buildings of a scenario: its own, and those of its world."""

import gzip
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from isac_ros.errors import InputError
from isac_ros.settings.channel import BuildingSettings as Building
from isac_ros.settings.scenario import Scenario
from isac_ros.world.xmlfile import read_options

_STOREY = 3.0
"""m."""


def buildings_of(scenario: Scenario, may_load: bool = False) -> tuple[Building, ...]:
    """All of them, wherever they stand. ``may_load`` lets an owner of CARLA load its town for that.

    Raises InputError for a file that cannot be read, and RunError for a silent server.
    """
    found, world = scenario.buildings, scenario.world
    if scenario.channel.world_buildings and world.source == "sumo" and world.sumo.config:
        found += tuple(_sumo_buildings(Path(world.sumo.config)))
    if scenario.channel.world_buildings and world.source == "carla":
        from isac_ros.world.carla.buildings import level_buildings

        found += level_buildings(world.carla, scenario.stations, may_load)
    return found


def with_buildings(scenario: Scenario, may_load: bool = True) -> Scenario:
    """The scenario with those of its world's buildings that a station could meet written into it.

    Every node, and a replay, then has them without asking the world.
    """
    channel = scenario.channel
    simulated = scenario.sensing.level != "external" and not scenario.replay.bag
    if channel.model.lower() == "ideal" or not channel.world_buildings or not simulated:
        return scenario
    own = scenario.buildings
    found = buildings_of(scenario, may_load)[len(own) :]
    added = tuple(each for each in found if _is_near(each, scenario))
    if not added and scenario.world.source != "carla":  # A server is asked only once.
        return scenario
    channel = channel.model_copy(update={"world_buildings": False})
    return scenario.model_copy(update={"buildings": own + added, "channel": channel})


def _is_near(building: Building, scenario: Scenario) -> bool:
    low, high = np.min(building.outline, axis=0), np.max(building.outline, axis=0)
    return any(
        math.dist(each.position[:2], np.clip(each.position[:2], low, high)) < each.max_range
        for each in scenario.stations
    )


def _sumo_buildings(config: Path) -> Iterator[Building]:
    """The polygons of a configuration's additional files whose type begins with ``building``."""
    options = read_options(config)
    named = ",".join(options.get(key, "") for key in ("additional-files", "additional", "a"))
    for name in filter(None, map(str.strip, named.split(","))):
        path = config.parent / name
        try:
            with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
                for _, element in ElementTree.iterparse(file):
                    if element.tag == "poly":
                        if element.get("type", "").startswith("building"):
                            yield from _building(element, config, options)
                        element.clear()
        except (OSError, EOFError, ValueError, ElementTree.ParseError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot read its buildings: {cause}") from error


def _building(
    element: ElementTree.Element, config: Path, options: dict[str, str]
) -> Iterator[Building]:
    """One polygon, unless it is a mere line. Its height is the one that OpenStreetMap gave it."""
    places = (corner.split(",") for corner in element.get("shape", "").split())
    corners = [(float(x), float(y)) for x, y, *_ in places]
    if element.get("geo", "false").lower() in ("1", "true", "yes"):
        corners = _projected(corners, config, options)
    corners = [each for i, each in enumerate(corners) if each != corners[i - 1]]
    tags = {each.get("key"): each.get("value", "") for each in element.iter("param")}
    heights = (
        _number(element.get("height", "")),
        _number(tags.get("height", "")),
        _STOREY * _number(tags.get("building:levels", "")),
    )
    height = next((each for each in heights if each > 0), Building.model_fields["height"].default)
    if len(corners) >= 3:
        yield Building(outline=tuple(corners), height=height)


def _number(text: str) -> float:
    """The metres in a text such as ``12.5 m``, ``40 ft`` or ``11'4"``; zero if it is none."""
    if feet := re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:ft|feet|')\s*(?:(\d+)\")?\s*", text):
        return 0.3048 * (float(feet[1]) + int(feet[2] or 0) / 12)
    try:
        return float(text.strip().removesuffix("m").replace(",", "."))
    except ValueError:
        return 0.0


def _projected(
    corners: list[tuple[float, float]], config: Path, options: dict[str, str]
) -> list[tuple[float, float]]:
    name = next((options[key] for key in ("net-file", "net", "n") if key in options), "")
    network = _network(config.parent / name)
    if not network.hasGeoProj():
        raise ValueError(f"a polygon is in degrees, but {name} has no projection")
    return [network.convertLonLat2XY(*corner) for corner in corners]


@lru_cache(maxsize=1)
def _network(path: Path) -> Any:
    import sumolib

    return sumolib.net.readNet(str(path))
