"""GPX 1.0 and 1.1, the tracks of GNSS receivers and phones."""

from array import array
from collections import Counter, defaultdict
from itertools import count
from math import nan

import numpy as np

from isac_ros.errors import InputError
from isac_ros.settings.world import WorldSettings
from isac_ros.world import geography
from isac_ros.world.formats.clocks import DAY, day_numbers, split_time
from isac_ros.world.kinds import classify, meanings_of
from isac_ros.world.recording import MAX_ROWS, Rows
from isac_ros.world.xmlfile import number, walk


def read_gpx(text: str, world: WorldSettings) -> Rows:
    """Each ``<trk>`` is one road user. Routes and waypoints are places, not motion."""
    reader = _Reader()
    walk(text, world.file, reader.enter, reader.leave)
    who, latitude, longitude, altitude, day, time = np.frombuffer(reader.points).reshape(-1, 6).T
    if not np.isfinite(time).any():
        cause = "its track points have no <time>" if len(time) else "it has no <trkpt>"
        raise InputError(f"{world.file}: {cause}, so this GPX file does not say how anything moved")
    try:
        time = time + DAY * day_numbers(list(reader.dates))[day.astype(int)]
        x, y, origin = geography.locate(latitude, longitude, world.origin)
    except ValueError as error:
        raise InputError(f"{world.file}: {error}") from None
    body, passive, remarks = classify(reader.types, meanings_of(world.classes))
    return Rows(
        format="GPX",
        notes=[geography.describe(origin)],
        remarks=remarks,
        names=reader.names,
        who=who.astype(int),
        time=time,
        pose=np.column_stack((x, y, np.full(len(x), nan))),
        z=altitude,
        z_is_altitude=True,
        origin=origin,
        body=body,
        passive=passive,
        may_hold_fixes=True,
        dropped=reader.dropped,
    )


class _Reader:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.types: list[str] = []
        self.dates: dict[str, int] = defaultdict(count().__next__)
        self.points = array("d")
        self.dropped: Counter[str] = Counter()

    def enter(self, tags: list[str], attributes: dict[str, str]) -> None:
        if tags[1:] == ["trk"]:
            self.names.append(str(len(self.names) + 1))
            self.types.append("")
        elif tags[-1] == "trkpt" and tags[1] == "trk":
            given = {key.lower(): value for key, value in attributes.items()}
            place = (number(given.get(key), key) for key in ("lat", "lon"))
            self.points.extend((len(self.names) - 1, *place, nan, self.dates[""], nan))
            if len(self.points) > 6 * MAX_ROWS:
                raise ValueError(f"more than the limit of {MAX_ROWS:,} points")
        elif tags[-1] in ("wpt", "rtept"):
            self.dropped["waypoint or point of a route"] += 1

    def leave(self, tags: list[str], text: str) -> None:
        if tags[1:2] != ["trk"] or not (text := text.strip()):
            return
        if tags[2:] == ["name"]:
            self.names[-1] = " ".join(text.split())
        elif tags[2:] == ["type"]:
            self.types[-1] = text
        elif tags[-2:] == ["trkpt", "ele"]:
            self.points[-3] = number(text, "ele")
        elif tags[-2:] == ["trkpt", "time"]:
            date, self.points[-1] = split_time(text)
            self.points[-2] = self.dates[date]
