"""CommonRoad scenarios, versions 2018b and 2020a."""

from array import array
from collections import Counter
from math import inf, nan

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.world import WorldSettings
from isac_ros.world.kinds import classify, meanings_of
from isac_ros.world.recording import MAX_ROWS, Rows
from isac_ros.world.xmlfile import number, walk

_OBSTACLES = ("obstacle", "dynamicobstacle")
_STATES = ("initialstate", "state")


def read_commonroad(text: str, world: WorldSettings) -> Rows:
    """Read the moving obstacles and the lanelets."""
    reader, path = _Reader(), world.file
    walk(text, path, reader.enter, reader.leave)
    if not reader.names:
        raise InputError(f"{path}: this CommonRoad scenario has no moving obstacle")
    samples = np.array(reader.samples).reshape(-1, 5)
    # CommonRoad's `unknown` is a moving obstacle like any other.
    meanings = {"unknown": "car"} | meanings_of(world.classes)
    body, passive, remarks = classify(reader.types, meanings)
    body[:, 1:3] = np.where(np.isnan(reader.sizes), body[:, 1:3], reader.sizes)
    return Rows(
        format=f"CommonRoad {reader.version}".strip(),
        notes=[f"metres; time steps of {reader.step:g} s; positions are centres"],
        names=reader.names,
        who=samples[:, 0].astype(int),
        time=samples[:, 1] * reader.step,
        pose=samples[:, 2:],
        body=body,
        passive=passive,
        remarks=remarks,
        roads=reader.roads,
        dropped=reader.dropped,
    )


class _Reader:
    def __init__(self) -> None:
        self.version, self.step = "", nan
        self.names: list[str] = []
        self.types: list[str] = []
        self.sizes: list[tuple[float, float]] = []
        self.samples = array("d")
        self.roads: list[Array] = []
        self.dropped: Counter[str] = Counter()
        self._name, self._start = "", 0
        self._facts: dict[str, str] = {}
        self._state: dict[str, list[float]] = {}
        self._bounds: dict[tuple[str, str], list[float]] = {}

    def enter(self, tags: list[str], attributes: dict[str, str]) -> None:
        if len(tags) > 2:
            return
        attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        if len(tags) == 1:
            self.version = attributes.get("commonroadversion", "")
            self.step = number(attributes.get("timestepsize"), "timeStepSize")
            if not 0 < self.step < inf:
                raise ValueError(f"timeStepSize must be positive, not {self.step:g}")
            return
        self._name, self._start = attributes.get("id", ""), len(self.samples)
        self._facts, self._bounds = {}, {}
        if tags[1] in _OBSTACLES and not self._name:
            raise ValueError("an obstacle has no id")

    def leave(self, tags: list[str], text: str) -> None:
        if len(tags) < 2:
            return
        tag = tags[-1]
        if tags[1] in _OBSTACLES:
            self._leave_in_obstacle(tags, text)
        elif tags[1] == "lanelet":
            if len(tags) == 2:
                self._add_road()
            elif tag in ("x", "y"):
                self._bounds.setdefault((tags[2], tag), []).append(number(text, tag))
        elif len(tags) == 2 and tag in ("staticobstacle", "phantomobstacle"):
            self.dropped["obstacle with no trajectory"] += 1

    def _leave_in_obstacle(self, tags: list[str], text: str) -> None:
        tag = tags[-1]
        if len(tags) == 2:
            self._add_obstacle()
        elif tags[2] not in ("initialstate", "trajectory"):
            if tags[2] in ("role", "type", "shape"):
                self._facts.setdefault(tag, text.strip())
        elif tag in _STATES:
            # A range of values stands for its middle, and a region for its centre.
            state, self._state = self._state, {}
            values = (state.get(key, [nan]) for key in ("time", "x", "y", "orientation"))
            self.samples.extend((len(self.names), *(sum(v) / len(v) for v in values)))
            if len(self.samples) > 5 * MAX_ROWS:
                raise ValueError(f"more than the limit of {MAX_ROWS:,} states")
        elif tag in ("x", "y") and "position" in tags:
            self._state.setdefault(tag, []).append(number(text, tag))
        elif tags[-2] in ("time", "orientation") and tags[-3] in _STATES:
            self._state.setdefault(tags[-2], []).append(number(text, tags[-2]))

    def _add_obstacle(self) -> None:
        facts = self._facts
        if facts.get("role", "").lower() == "static" or len(self.samples) - self._start <= 5:
            del self.samples[self._start :]
            self.dropped["obstacle with no trajectory"] += 1
            return
        length = width = nan
        if "length" in facts:
            length, width = number(facts["length"], "length"), number(facts.get("width"), "width")
        elif "radius" in facts:
            length = width = 2 * number(facts["radius"], "radius")
        if facts.keys() & {"length", "radius"} and not (0 < length < inf and 0 < width < inf):
            raise ValueError(f"obstacle {self._name} measures {length:g} m by {width:g} m")
        self.names.append(self._name)
        self.types.append(facts.get("type", ""))
        self.sizes.append((length, width))

    def _add_road(self) -> None:
        sides = [self._bounds.get((s, a), []) for s in ("leftbound", "rightbound") for a in "xy"]
        if len({len(side) for side in sides}) == 1 and sides[0]:
            centre = np.array(sides).reshape(2, 2, -1).mean(axis=0).T
            if np.isfinite(centre).all():
                self.roads.append(centre)
