"""What the heading of a column says: its meaning and its unit."""

import re

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
_SPEED_UNITS = {
    r"km ?[/_p]? ?h|kph": 1 / 3.6,
    r"mph": 0.44704,
    r"knots?|kn|kts?": 0.514444,
    r"ft ?[/_p] ?s": 0.3048,
    r"cm ?[/_p] ?s": 0.01,
    r"m ?[/_p] ?s|met(?:er|re)s ?[/_] ?(?:per_)?second": 1.0,
}
_UNIT_WORDS = {
    word: words.split()[0]
    for words in (
        "s sec secs second seconds",
        "ms msec millis millisecond milliseconds",
        "us µs μs usec micros microsecond microseconds",
        "ns nsec nanos nanosecond nanoseconds",
        "min minutes",
        "h hours",
        "m meter meters metre metres",
        "cm centimeters centimetres",
        "mm millimeters millimetres",
        "km kilometers kilometres",
        "ft feet foot",
        "px pix pixel pixels",
        "deg degree degrees °",
        "rad radians",
    )
    for word in words.split()
}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _/]in)?[ _/]+([^ _/]+)")
_JOINED = re.compile(r"(.*(?:[xyz]|time|stamp|length|width))(?:in)?([a-z]+)", re.I)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")

_ACTORS = (
    "vehicle veh car track tracking tracker object obj agent actor target device station node "
    "trip taxi bus user ped pedestrian person trajectory traj ego sender"
)
_OF_A_PLACE = (
    f"{_ACTORS} pos position pose location loc center centre centroid coord coordinate "
    "coordinates world global local map utm enu est gps gnss fix field translation transform "
    "wgs 84 decimal"
)
_NO_CLOCK = (
    "travel waiting wait loss lost gap headway collision delta step diff start end first last life "
    "total lap run remaining depart arrival reaction processing inference to zone"
)
"""Words that make a heading with ``time`` a duration, or one moment of many."""
_PHRASES = {
    "id": ("id no nr num number name", _ACTORS),
    "x": ("x east easting", _OF_A_PLACE),
    "y": ("y north northing", _OF_A_PLACE),
    "z": ("z", _OF_A_PLACE),
    "point": ("position pos location loc coordinates coords xy geometry geom wkt", _OF_A_PLACE),
    "latitude": ("lat latitude", _OF_A_PLACE),
    "longitude": ("lon lng long longitude", _OF_A_PLACE),
    "altitude": ("alt altitude ele elevation", _OF_A_PLACE),
    "kind": ("type class label category classification", _ACTORS + " name"),
    "speed": ("speed velocity vel", _ACTORS + " gps gnss ground km h kmh kph mph m s mps"),
}
"""For each role: the words that name it, and those that may stand beside one of them."""


def key(heading: str) -> str:
    """A heading without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading.lower())


def unit_word(text: str) -> str:
    """The symbol of a unit, or an empty string."""
    return _UNIT_WORDS.get(text.strip(" ()[]").lower(), "")


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as ``X (ft)``, ``time_ms`` or ``centreXft``."""
    heading = heading.strip()
    if len(heading) > 200:
        return "", ""
    if match := _BRACKETED.fullmatch(heading):
        return match[1], unit_word(match[2].removeprefix("in ")) or match[2].strip()
    for pattern in (_SUFFIXED, _JOINED):
        match = pattern.fullmatch(heading)
        if match and (unit := unit_word(match[2])):
            is_plural = pattern is _JOINED and match[2].lower() == "s"  # "timestamps"
            is_bound = unit in TIME_UNITS and match[1][-1] in "xyzXYZ"  # "x_min"
            if not (is_plural or is_bound):
                return match[1], unit
    return heading, ""


def speed_unit(heading: str) -> float:
    """m/s in the unit that the heading of a speed states, or 0."""
    for pattern, factor in _SPEED_UNITS.items():
        if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", heading[:200].lower()):
            return factor
    return 0.0


def describes(heading: str, role: str) -> bool:
    """Whether a heading such as ``GPS Latitude`` or ``pose.position.x`` is a phrase for a role."""
    words = {word.lower() for word in _WORD.findall(split_unit(heading)[0])}
    if role == "time":
        lasting = "since" not in words and words & set(_NO_CLOCK.split())
        return bool(words & {"time", "timestamp", "stamp", "datetime", "epoch"}) and not lasting
    if role not in _PHRASES:
        return False
    names, others = (set(each.split()) for each in _PHRASES[role])
    return bool(words & names) and words <= names | others and (role != "id" or len(words) > 1)
