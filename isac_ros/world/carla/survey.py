"""How stations stand among a town's lanes."""

from dataclasses import dataclass

import numpy as np

from isac_ros.frames import Array
from isac_ros.planning.placement import suggest_station
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.world.carla.records import Town

_CENTRE_HEIGHT = 0.8
"""m from the road to the centre of a car."""
_HEIGHT_TOLERANCE = 3.0
_OFF_LEVEL_SHARE = 0.05


@dataclass(frozen=True)
class View:
    """What one station sees of the lanes."""

    length: float
    """m of lane in its coverage."""
    clearance: float
    """m on the ground to the nearest centre line."""
    advice: str
    """What is wrong with the placement; empty if nothing is."""


def survey(town: Town, station: StationSettings) -> View:
    """Compare a station's coverage and ``target_height`` with the lanes."""
    site = Site(station)
    if not any(len(lane) > 1 for lane in town.lanes):
        return View(0.0, np.inf, "")
    middles = np.concatenate([(lane[1:] + lane[:-1]) / 2 for lane in town.lanes])
    pieces = np.concatenate([np.linalg.norm(np.diff(lane, axis=0), axis=1) for lane in town.lanes])
    local = site.local(middles)
    inside, distance = site.covers(local), np.hypot(local[:, 0], local[:, 1])
    advice = ""
    if not inside.any():
        advice = f"covers no lane of {town.name}. {_suggest(middles, distance, station)}"
    else:
        heights = middles[inside, 2] + _CENTRE_HEIGHT
        if np.mean(np.abs(heights - station.target_height) > _HEIGHT_TOLERANCE) > _OFF_LEVEL_SHARE:
            advice = (
                f"has target_height {station.target_height:g} m, but the cars that it covers in "
                f"{town.name} are at z = {heights.min():.1f} to {heights.max():.1f} m. "
                "Stations assume a level road; the scenario town04 has one beside such a stretch"
            )
    advice = advice and f"station {station.name} {advice}"
    return View(float(pieces[inside].sum()), float(distance.min()), advice)


def _suggest(points: Array, distance: Array, station: StationSettings) -> str:
    """Overrides that put the station beside the lanes nearest to it."""
    near = points[distance < distance.min() + station.max_range]
    place = suggest_station(near)
    ground = float(near[np.argmin(np.hypot(*(near[:, :2] - place["position"][:2]).T)), 2])
    place["position"][2] += round(ground)
    place["target_height"] = round(ground + _CENTRE_HEIGHT, 1)
    return "Try " + " ".join(f"'stations.{station.name}.{k}={v}'" for k, v in place.items())
