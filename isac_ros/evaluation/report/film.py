"""The animation's data: a history's scenes in map coordinates, thinned to a fixed size."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.tracking.measurement import locate, sensor

MAX_BYTES = 9_000_000
"""Of the compressed film. The page holds it in base 64, beside 5 MB of Plotly."""
_MAP_SHARE = 0.15
_COMPRESSION = 3.5
"""About how much smaller gzip makes the scenes."""
_NOT_FINITE = 1e15


class _Reel:
    """Evenly spaced items as JSON; every second one goes whenever they outgrow their room."""

    def __init__(self, room: float) -> None:
        self.items: list[str] = []
        self._room, self._size, self._stride, self._offered = room, 0, 1, 0

    def wants_next(self) -> bool:
        self._offered += 1
        return (self._offered - 1) % self._stride == 0

    def append(self, item: Any) -> None:
        self.items.append(json.dumps(item, separators=(",", ":"), allow_nan=False))
        self._size += len(self.items[-1])
        if self._size > self._room:
            self.halve()

    def halve(self) -> None:
        self.items, self._stride = self.items[::2], 2 * self._stride
        self._size = sum(map(len, self.items))


class Film:
    """Collects the lines ``roads``, ``scene`` and ``map``."""

    def __init__(self, stations: Sequence[StationSettings], outlines: Sequence[Any] = ()) -> None:
        """``outlines`` are those of the buildings."""
        self._buildings = list(outlines)
        self._sites = [Site(station) for station in stations]
        self._roads: list[list[int]] = []
        self._scenes = _Reel(MAX_BYTES * _COMPRESSION)
        room = MAX_BYTES * _COMPRESSION * _MAP_SHARE / len(stations)
        self._maps = {station.name: _Reel(room) for station in stations}

    def add(self, line: Mapping[str, Any]) -> None:
        """Take one line of a history."""
        if "roads" in line:
            self._roads = line["roads"]
        elif "scene" in line and self._scenes.wants_next():
            scene = line["scene"]
            for site, station in zip(self._sites, scene["stations"], strict=True):
                if beams := station.get("beams"):
                    beams[2] = _ground(site, site.angle_type, beams[2])
                if echoes := station.get("echoes"):
                    station["echoes"] = _ground(site, *echoes)
            self._scenes.append(scene)
        elif "map" in line and (reel := self._maps[line["map"]["station"]]).wants_next():
            reel.append(line["map"])

    def pack(self, handovers: Sequence[Mapping[str, Any]]) -> str:
        """The film as gzipped JSON in base 64."""
        stations = [
            {
                "name": site.name,
                "position": site.position[:2].tolist(),
                "heading": site.heading,
                "outline": site.outline(30).round(2).tolist(),
            }
            for site in self._sites
        ]
        fixed = {"stations": stations, "roads": self._roads, "buildings": self._buildings}
        head = json.dumps({**fixed, "handovers": handovers})
        reels = (self._scenes, *self._maps.values())
        while True:
            maps = ",".join(f"[{','.join(reel.items)}]" for reel in self._maps.values())
            text = f'{head[:-1]},"scenes":[{",".join(self._scenes.items)}],"maps":[{maps}]}}'
            packed = gzip.compress(text.encode(), 6, mtime=0)
            if len(packed) <= MAX_BYTES or len(self._scenes.items) <= 1:
                return base64.b64encode(packed).decode()
            for reel in reels:
                reel.halve()


def _ground(site: Site, angle_type: int, measured: Sequence[Sequence[int]]) -> list[list[Any]]:
    """x and y, in cm, of a history's ranges and angles; None where those are no numbers."""
    distance, angle = np.array(measured, float)
    values = np.column_stack((distance / 1e3, np.zeros(len(angle)), angle / 1e5))
    points = (locate(values, sensor(site, angle_type)) * 100).round().astype(np.int64)
    sound = np.maximum(np.abs(distance), np.abs(angle)) < _NOT_FINITE
    columns = points.T.astype(object)
    columns[:, ~sound] = None
    return list(columns.tolist())
