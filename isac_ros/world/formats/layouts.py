"""Which column of a table means what: the published data sets, and plain tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import pi

from isac_ros.settings.world import TableSettings
from isac_ros.world.formats.clocks import is_dated
from isac_ros.world.formats.headings import LENGTH_UNITS, describes, key, split_unit

REQUIRED = ("time", "x", "y")
_CHOSEN = ("time", "id", "x", "y", "z", "latitude", "longitude", "kind")
"""The roles whose column ``world.table`` can name."""
NO_COLUMN = "none"
_PAIR = re.compile(r"[(\[][^()\[\]]{0,40}\d[,; ][^()\[\]]*\d|np\.float")


@dataclass(frozen=True)
class Layout:
    """A format. Roles map to headings in lower case, letters and digits only."""

    name: str
    headings: dict[str, str]
    """For each role, its headings with spaces between. The first is preferred, and those after a
    bar count only if none before it is there."""
    signature: str = ""
    """Headings that a table must have, besides those of time, id, x and y."""
    time_unit: str = "s"
    length_unit: str = "m"
    frame_rate: float = 0.0
    anchor: str = "centre"
    """What x and y locate: centre, front, or the corner of a box with the least x and y."""
    mirrored: bool = False
    yaw: tuple[float, float] = (0.0, 1.0)
    """Offset and factor that turn the yaw column into radians from the x axis."""
    resting_yaw: float = 0.0
    classes: dict[str, str] = field(default_factory=dict)


NGSIM = Layout(
    "NGSIM",
    {
        "time": "globaltime frameid",
        "frame": "frameid",
        "id": "vehicleid",
        "serial": "totalframes",
        "x": "localx",
        "y": "localy",
        "length": "vlength",
        "width": "vwidth",
        "kind": "vclass",
        "scene": "location",
        "lane": "laneid",
    },
    time_unit="ms",
    length_unit="ft",
    frame_rate=10.0,
    anchor="front",
    resting_yaw=pi / 2,
    classes={"1": "motorcycle", "2": "car", "3": "truck"},
)
NGSIM_TEXT = [
    *("Vehicle_ID", "Frame_ID", "Total_Frames", "Global_Time", "Local_X", "Local_Y"),
    *("Global_X", "Global_Y", "v_Length", "v_Width", "v_Class"),
]
"""The first columns of the headerless files, which have 18 on freeways and 24 on arterials."""
_SIZES = {"length": "length", "width": "width"}
_INTERACTION = Layout(
    "INTERACTION",
    {"time": "timestampms", "id": "trackid", "x": "x", "y": "y", "yaw": "psirad"}
    | {"kind": "agenttype", "scene": "caseid", **_SIZES},
    time_unit="ms",
)
HIGHD = Layout(
    "highD",
    {"time": "frame", "id": "id", "x": "x", "y": "y", "length": "width", "width": "height"},
    signature="width height xvelocity",
    frame_rate=25.0,
    anchor="corner",
    mirrored=True,
)
IND = Layout(
    "inD or rounD",
    {"time": "frame", "id": "trackid", "x": "xcenter", "y": "ycenter", "yaw": "heading"}
    | {"scene": "recordingid", **_SIZES},
    frame_rate=25.0,
    yaw=(0.0, pi / 180),
)
_ARGOVERSE_1 = Layout(
    "Argoverse 1",
    {"time": "timestamp", "id": "trackid", "x": "x", "y": "y", "kind": "objecttype"},
    signature="cityname",
    classes=dict.fromkeys(("av", "agent", "others"), "car"),
)
_ARGOVERSE_2 = Layout(
    "Argoverse 2",
    {"time": "timestep", "id": "trackid", "x": "positionx", "y": "positiony", "yaw": "heading"}
    | {"kind": "objecttype", "scene": "scenarioid"},
    signature="objecttype objectcategory",
    frame_rate=10.0,
)
FCD_ATTRIBUTES = {"yaw": "angle", "kind": "type"} | {
    name: name for name in ("id", "x", "y", "z", "speed", "lane", "edge")
}
FCD = Layout(
    "SUMO FCD table",
    {"time": "timesteptime | time"}
    | {
        role: f"vehicle{name} | person{name} | container{name} | {name}"
        for role, name in FCD_ATTRIBUTES.items()
    }
    # SUMO's xml2csv.py gives persons and containers columns of their own.
    | {f"person {role}": f"person{name}" for role, name in FCD_ATTRIBUTES.items()}
    | {"container id": "containerid"},
    anchor="front",
    yaw=(pi / 2, -pi / 180),
)
_FRAMES = "frame frameid framenumber step"
_MORE_FRAMES = "framenum frameno framenr frameidx frameindex frames timestep"
PLAIN = Layout(
    "table",
    {
        "time": "time t timestamp stamp simtime datetime seconds | ts times timestamps gpstime utc "
        f"unixtime epoch zeit headerstampsec stampsec secs sec | * | {_FRAMES} | {_MORE_FRAMES} "
        "| millis | date",
        "id": "id vehicleid vehid trackid objectid agentid actorid carid vehicle "
        "| * | track agent object actor car veh uid uuid vid tid trackno",
        "x": "x posx xpos positionx xposition xcenter centerx easting utmx | * | px",
        "y": "y posy ypos positiony yposition ycenter centery northing utmy | * | py",
        "z": "z posz zpos positionz zposition zcenter centerz | * | pz",
        "point": "*",
        "latitude": "latitude lat | *",
        "longitude": "longitude lon lng long | *",
        "altitude": "altitude alt ele elevation | *",
        "north": "ns",
        "east": "ew",
        "date": "date | utcdate | localdate | gpsdate | datum",
        "nanoseconds": "headerstampnanosec stampnanosec nanosec nanosecs nsecs nsec",
        "kind": "kind type class agenttype objecttype vehicletype category | label vclass | *",
        "speed": "speed | *",
        "vx": "vx velx xvel velocityx xvelocity vxest speedx xspeed",
        "vy": "vy vely yvel velocityy yvelocity vyest speedy yspeed",
        **_SIZES,
    },
)
"""A star stands for any phrase that ``describes`` the role."""


@dataclass(frozen=True)
class Columns:
    """A layout applied to one file."""

    layout: Layout
    headings: list[str]
    index: dict[str, int]
    """The column of each role that the file has."""
    units: dict[str, str]
    """The unit that a role's heading states, if any."""
    other_clocks: tuple[int, ...] = ()
    """Further columns that may hold the time."""

    @property
    def is_paired(self) -> bool:
        """Whether one cell holds both x and y, as ``(1.5, 2)`` or ``POINT (1.5 2)``."""
        return self.index["x"] == self.index["y"]

    @property
    def counts_frames(self) -> bool:
        """Whether the time column holds frame numbers, going by its heading."""
        return key(self.heading("time")) in f"{_FRAMES} {_MORE_FRAMES}".split()

    def heading(self, role: str) -> str:
        """That of a role's column."""
        return self.headings[self.index[role]]


def recognise(
    headings: list[str], table: TableSettings, sample: Sequence[str]
) -> Columns | list[str]:
    """Interpret a header, or list the roles that it lacks. Raises ValueError if ambiguous.

    ``sample`` is the row below it. Without x and y, longitude and latitude take their
    roles, with the unit ``deg``.
    """
    finder = _Finder(headings)
    layout = _layout_of(set(finder.whole), " ".join(sample))
    options = {role: finder.columns(role, names) for role, names in layout.headings.items()}
    if layout is PLAIN and not options["time"] and len(sample) == len(headings):
        options["time"] = [i for i, cell in enumerate(sample) if is_dated(cell)][:1]
    chosen = {role: name for role in _CHOSEN if (name := getattr(table, role).strip())}
    for role, name in chosen.items():
        options[role] = finder.chosen(name)
    if not options["x"] + options["y"] or chosen.keys() & {"latitude", "longitude"}:
        in_degrees = bool(options.get("longitude") or options.get("latitude"))
        in_degrees |= bool(chosen.keys() & {"latitude", "longitude"})
    else:
        in_degrees = not ((options["x"] and options["y"]) or chosen.keys() & {"x", "y"})
        in_degrees &= bool(options.get("longitude") and options.get("latitude"))
    points = options.pop("point", [])
    paired = not (in_degrees or options["x"] or options["y"]) and bool(
        _PAIR.search(" ".join(sample))
    )
    if paired := paired and not chosen.keys() & {"x", "y"} and bool(points):
        options["x"] = options["y"] = points[:1]
    needed = ["time", "id", *(("longitude", "latitude") if in_degrees else ("x", "y"))]
    wanted = [role for role in needed if role != "id"]
    wanted += [role for role in chosen if role not in wanted and chosen[role].lower() != NO_COLUMN]
    if missing := [role for role in wanted if not options.get(role)]:
        return missing
    for role in needed:
        if len(options[role]) > 1:
            rivals = " and ".join(f"'{headings[i]}' (column {i + 1})" for i in options[role][:2])
            raise ValueError(f"{rivals} could both be {role}; choose with world.table.{role}")
    index = {role: columns[0] for role, columns in options.items() if columns}
    taken = [index[role] for role in needed if role in index]
    if len(set(taken)) + paired < len(taken):
        raise ValueError("world.table gives one column two of the meanings time, id, x and y")
    index = {role: i for role, i in index.items() if role in (*needed, *chosen) or i not in taken}
    units = {role: finder.units[i] for role, i in index.items()}
    if in_degrees:
        for axis, role in (("x", "longitude"), ("y", "latitude")):
            index[axis], units[axis] = index.pop(role), "rad" if units[role] == "rad" else "deg"
    clocks = () if layout is not PLAIN or "time" in chosen else finder.clocks()
    return Columns(layout, headings, index, units, tuple(i for i in clocks if i not in taken))


def _layout_of(keys: set[str], sample: str) -> Layout:
    def has(layout: Layout) -> bool:
        roles = (set(layout.headings[role].split()) for role in (*REQUIRED, "id"))
        return all(names & keys for names in roles) and set(layout.signature.split()) <= keys

    for layout in (NGSIM, _INTERACTION, HIGHD, IND, _ARGOVERSE_1, _ARGOVERSE_2):
        if has(layout):
            return layout
    # Under SUMO's plain header, only its own attributes or types tell it from any other table.
    own = "slope" in keys or ("pos" in keys and bool(keys & {"lane", "edge"}))
    plain = "angle" in keys and (own or "DEFAULT_" in sample.upper())
    return FCD if has(FCD) and ("timesteptime" in keys or plain) else PLAIN


class _Finder:
    """Looks for columns among headings."""

    def __init__(self, headings: list[str]) -> None:
        self._headings = headings
        self.whole = [key(heading) for heading in headings]
        parts = [split_unit(heading) for heading in headings]
        self._names = [key(name) for name, _ in parts]
        self.units = [unit for _, unit in parts]

    def chosen(self, name: str) -> list[int]:
        """The columns of a heading or a number that the user gave."""
        exact = [i for i, whole in enumerate(self.whole) if whole == key(name)]
        if not exact and name.isdecimal() and 0 < int(name) <= len(self.whole):
            return [int(name) - 1]
        return exact or self._called(key(name))

    def columns(self, role: str, names: str) -> list[int]:
        """The columns that could have a role, given its entry in ``Layout.headings``."""
        for rank, group in enumerate(names.split("|")):
            if group.strip() == "*":
                found = [[i for i, text in enumerate(self._headings) if describes(text, role)]]
            else:
                found = [self._called(name) for name in group.split()]
            columns = found[0] or list(dict.fromkeys(i for each in found for i in each))
            if role in ("x", "y", "z") and len(columns) > 1:
                # Of centreX and centreXft, the second is known to be a length.
                measured = [i for i in columns if self.units[i] in LENGTH_UNITS]
                columns = measured if len(measured) == 1 else columns
            if columns:
                # A logger's clocks all run at one rate, so any of them will do.
                is_clock = role == "time" and (rank or "t" not in (self.whole[i] for i in columns))
                return columns[:1] if is_clock else columns
        return []

    def clocks(self) -> list[int]:
        """Every column whose heading is that of a time."""
        names = PLAIN.headings["time"].split()
        known = set(names) - set(f"{_FRAMES} {_MORE_FRAMES} date t".split())
        return [
            i
            for i, text in enumerate(self._headings)
            if self._names[i] in known or describes(text, "time")
        ]

    def _called(self, name: str) -> list[int]:
        pairs = zip(self.whole, self._names, strict=True)
        return [i for i, pair in enumerate(pairs) if name in pair]
