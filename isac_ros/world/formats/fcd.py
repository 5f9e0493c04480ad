"""SUMO's floating car data, as ``--fcd-output`` writes it: in XML, or as a table."""

import re
from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count
from math import nan

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.world import WorldSettings
from isac_ros.world import geography
from isac_ros.world.formats.clocks import split_time
from isac_ros.world.formats.columns import Data
from isac_ros.world.formats.evidence import chords_of, looks_like_degrees
from isac_ros.world.formats.layouts import FCD_ATTRIBUTES
from isac_ros.world.kinds import meanings_of, sumo_body
from isac_ros.world.recording import MAX_ROWS, Rows
from isac_ros.world.xmlfile import number, walk

ELEMENTS = ("vehicle", "person", "container", "passenger")
_VEHICLE, _PERSON, _CONTAINER, _PASSENGER = range(len(ELEMENTS))
_GEO_OPTION = re.compile(r'<fcd-output\.geo\s+value\s*=\s*"(true|1)"', re.I)
_RUNNING = 3.0
"""m/s that a person on foot does not exceed."""
_STOPPED = 0.15
"""m/s. SUMO parks a vehicle once it is slower than 0.1 m/s."""
_LANE_WIDTH = 4.5
"""m. No lane change is a longer leap."""


@dataclass(kw_only=True)
class Samples:
    """One entry a sample, in s and m. ``id`` and ``type`` index ``ids`` and ``types``."""

    element: Array
    """An index into ``ELEMENTS``."""
    id: Array
    ids: list[str]
    type: Array
    types: list[str]
    lane: Array
    time: Array
    pose: Array
    z: Array | None
    speed: Array
    origin: geography.Origin | None


def read_fcd(text: str, world: WorldSettings) -> Rows:
    """Read the XML form."""
    reader = _Reader()
    walk(text, world.file, reader.enter)
    element, name, kind, lane = np.frombuffer(reader.labels, np.int32).reshape(-1, 4).T
    time, x, y, z, angle, speed = np.frombuffer(reader.numbers).reshape(-1, 6).T
    if not np.isfinite(x + y).any():
        raise InputError(f"{world.file}: holds no usable sample")
    where, origin = "positions in m", None
    # Under the option, a network that has no projection still gives metres.
    if np.nanmedian(np.abs(x)) <= 180 and np.nanmedian(np.abs(y)) <= 90:
        chords = chords_of(name.astype(np.int64) * len(ELEMENTS) + element, time, x, y)
        standing = np.isnan(chords.fast) and _GEO_OPTION.search(text, 0, 100_000)
        if standing or looks_like_degrees(x, y, chords):
            try:
                x, y, origin = geography.locate(y, x, world.origin)
            except ValueError as error:
                raise InputError(f"{world.file}: {error}") from None
            where = geography.describe(origin)
    samples = Samples(
        element=element,
        id=name,
        ids=list(reader.ids),
        type=kind,
        types=list(reader.types),
        lane=lane,
        time=time,
        pose=np.column_stack((x, y, np.radians(90 - angle))),
        z=z if np.isfinite(z).any() else None,
        speed=speed,
        origin=origin,
    )
    rows = rows_of_samples(samples, world, "SUMO FCD")
    rows.notes = [f"{where}; times in s; positions moved from the front bumper to the centre"]
    return rows


def sort_table_rows(data: Data) -> Array:
    """Bring a table to one column for each attribute, and return each row's element.

    SUMO's own tables do not name the element. Vehicles are on lanes there, and persons on edges.
    """
    values, labels = data.values, data.labels
    boxes = data.where("container id")
    persons = data.where("person id") & ~data.where("id")
    for role in FCD_ATTRIBUTES:
        if (spare := f"person {role}") in values and role in values:
            shift = len(labels.get(role, ()))
            values[role] = np.where(persons, values[spare] + shift, values[role])
            if role in labels:
                labels[role] = labels[role] + labels[spare]
    data.dropped["row of a container"] += int((boxes & ~data.where("id")).sum())
    values["on foot"] = persons
    # A step in which nobody is on the road has a row too.
    data.keep(data.where("id") | (np.isfinite(values["x"]) & ~boxes))
    persons = data.values.pop("on foot") | data.where("kind", _is_for_persons)
    off_lane = data.where("edge") & ~data.where("lane")
    if not data.where("lane").any():  # Either nobody drives, or the model is mesoscopic.
        off_lane &= not (data.values.get("speed", np.zeros(1)) > _RUNNING).any()
    element = np.where(persons | off_lane, _PERSON, _VEHICLE)
    element[data.where("kind", lambda name: "container" in name.lower()) & off_lane] = _CONTAINER
    return element[data.where("id")]


def rows_of_samples(samples: Samples, world: WorldSettings, form: str) -> Rows:
    """Vehicles, and persons on foot. Those are named ``person:ID``, as ids may be shared."""
    element = np.where(_rides(samples), _PASSENGER, samples.element)
    counts = np.bincount(element, minlength=len(ELEMENTS)).tolist()
    dropped = Counter({f"row of a {ELEMENTS[e]}": counts[e] for e in (_CONTAINER, _PASSENGER)})
    rows = np.flatnonzero(element <= _PERSON)
    codes = samples.id[rows].astype(np.int64) * 2 + element[rows]
    _, first, who = np.unique(codes, return_index=True, return_inverse=True)
    meanings, names, labels = meanings_of(world.classes), [], []
    for row in rows[first].tolist():
        walks, label = element[row] == _PERSON, samples.types[samples.type[row]]
        names.append("person:" * bool(walks) + samples.ids[samples.id[row]])
        labels.append("person" if walks else meanings.get(label.lower(), label))
    kept = slice(None) if len(rows) == len(element) else rows
    time, pose = samples.time[kept], samples.pose[kept]
    order = np.lexsort((time, who))
    a, b = (each[np.diff(who[order]) == 0] for each in (order[:-1], order[1:]))
    if samples.origin:
        pose[:, 2] += _grid_north(pose[a], pose[b])
    leaps = np.zeros(len(rows), bool)
    rests = (samples.speed[kept] < _STOPPED) & (element[kept] == _VEHICLE)
    a, b = a[rests[a] | rests[b]], b[rests[a] | rests[b]]
    leaps[b] = _leaps(samples, rows[a], rows[b])
    dropped["jump into or out of a parking place"] = int(leaps.sum())
    return Rows(
        format=form,
        names=names,
        who=who,
        time=time,
        pose=pose,
        z=None if samples.z is None else samples.z[kept],
        origin=samples.origin,
        body=np.array([sumo_body(label) for label in labels]).reshape(-1, 4),
        passive=np.array([label == "object" for label in labels], bool),
        at_front=True,
        exact=True,
        begins_track=leaps,
        dropped=dropped,
    )


def _is_for_persons(type_name: str) -> bool:
    return type_name.upper() == "DEFAULT_PEDTYPE"


def _rides(samples: Samples) -> Array:
    """(n,) bool: the persons who are exactly where a vehicle is."""
    persons = samples.element == _PERSON
    if not persons.any():
        return persons
    order = np.lexsort((samples.element, *samples.pose[:, :2].T, samples.time))
    place = np.column_stack((samples.time, samples.pose[:, :2]))[order]
    new = np.r_[True, (place[1:] != place[:-1]).any(axis=1)]
    persons[order] &= (samples.element[order][new] == _VEHICLE)[np.cumsum(new) - 1]
    return persons


def _grid_north(before: Array, after: Array) -> float:
    """rad to add to the angles, which SUMO measures in its network's own projection."""
    step = (after[:, 0] - before[:, 0]) + 1j * (after[:, 1] - before[:, 1])
    straight = (np.abs(step) > 1) & (before[:, 2] == after[:, 2])
    turns = np.angle(step[straight] * np.exp(-1j * before[straight, 2]))
    return float(np.median(turns)) if len(turns) else 0.0


def _leaps(samples: Samples, a: Array, b: Array) -> Array:
    """Which steps from rows ``a`` to ``b``, to or from rest, lead further than a drive could."""
    pose, speed = samples.pose, samples.speed
    step = (pose[b, 0] - pose[a, 0]) + 1j * (pose[b, 1] - pose[a, 1])
    duration = samples.time[b] - samples.time[a]
    # Between two samples, a vehicle can set off and stop again.
    drive = np.maximum(speed[a], speed[b]) * duration + np.maximum(duration - 1, 0) * 2 * duration
    excess = np.sqrt(np.maximum(np.abs(step) ** 2 - drive**2, 0))
    aside = np.fmax(*(np.abs((step * np.exp(-1j * pose[rows, 2])).imag) for rows in (a, b)))
    kerb = (samples.lane[a] == samples.lane[b]) & (np.minimum(aside, excess) > 2)
    return kerb | (excess > _LANE_WIDTH)


class _Reader:
    def __init__(self) -> None:
        self.ids: dict[str, int] = defaultdict(count().__next__)
        self.types: dict[str, int] = defaultdict(count().__next__)
        self._lanes: dict[str, int] = defaultdict(count().__next__)
        self.labels, self.numbers = array("i"), array("d")
        self._time = 0.0

    def enter(self, tags: list[str], attributes: dict[str, str]) -> None:
        tag = tags[-1]
        if "x" not in attributes:
            attributes = {key.lower(): value for key, value in attributes.items()}
        get = attributes.get
        if tag == "timestep":
            time = get("time")
            self._time = split_time(time)[1] if time and ":" in time else number(time, "time")
            if len(self.numbers) > 6 * MAX_ROWS:
                raise ValueError(f"more than the limit of {MAX_ROWS:,} samples")
        elif tag in ("vehicle", "person", "container"):
            name = get("id", "").strip()
            if not name or "timestep" not in tags:
                raise ValueError(f"a <{tag}> needs an id, and a <timestep> around it")
            rides = tag == "person" and (get("vehicle") or tags[-2] == "vehicle")
            element = _PASSENGER if rides else ELEMENTS.index(tag)
            kind, lane = self.types[get("type", "")], self._lanes[get("lane", "")]
            self.labels.extend((element, self.ids[name], kind, lane))
            try:
                x, y, z = float(attributes["x"]), float(attributes["y"]), float(get("z", nan))
                angle, speed = float(get("angle", nan)), float(get("speed", nan))
            except (KeyError, ValueError):  # The slow way says which it is.
                x, y = number(get("x"), "x"), number(get("y"), "y")
                z, angle, speed = (number(get(key, "nan"), key) for key in ("z", "angle", "speed"))
            self.numbers.extend((self._time, x, y, z, angle, speed))
