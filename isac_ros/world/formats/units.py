"""A table's times in seconds and its positions in metres.

A setting decides a unit. Without one, the heading or the format does, and then the values. Where
the result is no traffic, and no other reading is plainly right, the error names the setting.
"""

from dataclasses import dataclass, field

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import VEHICLE, Array
from isac_ros.settings.world import WorldSettings
from isac_ros.world import geography
from isac_ros.world.formats import evidence
from isac_ros.world.formats.columns import Data
from isac_ros.world.formats.headings import (
    LENGTH_UNITS,
    describes,
    key,
    speed_unit,
)
from isac_ros.world.formats.layouts import FCD, NGSIM, PLAIN
from isac_ros.world.formats.timing import Timing

_UNLABELLED_SPEEDS = (0.001, 0.01, 0.02)
"""m/s in a unit of the speeds in GNSS, ETSI and SAE messages."""


@dataclass
class Measures:
    """One entry a row, in seconds and metres. What the file lacks is NaN."""

    time: Array
    x: Array
    y: Array
    z: Array | None
    length: Array
    width: Array
    note: str
    origin: geography.Origin | None
    remarks: list[str] = field(default_factory=list)


class Converter:
    """Works out the units of one table. ``who`` and ``kind`` have an entry for each row."""

    def __init__(self, data: Data, who: Array, kind: Array, world: WorldSettings) -> None:
        self._data, self._values, self._columns = data, data.values, data.columns
        self._who, self._kind = who, kind
        self._world, self._table, self._path = world, world.table, world.file
        self._length_is_set = self._table.length_unit != "auto" or bool(self._table.scale)
        self._origin: geography.Origin | None = None
        self._remarks: list[str] = []
        self._x, self._y = self._values["x"], self._values["y"]
        self._unknown = np.broadcast_to(np.nan, len(who))

    def convert(self, frame_rate: float, named_cars: Array) -> Measures:
        """``frame_rate`` is that of a file beside this one, or 0. Raises InputError.

        ``named_cars`` marks the rows that the file itself calls cars or lorries.
        """
        self._project_if_stated()
        units = {role: self._stated_unit(role) for role in ("x", "y")}
        self._x, self._y = self._x * self._metres(units["x"]), self._y * self._metres(units["y"])
        timing = Timing(self._data, self._who, self._x, self._y, self._world)
        time, time_note, time_is_stated = timing.seconds(frame_rate)
        self._remarks += timing.remarks
        chords = timing.chords or evidence.chords_of(self._who, time, self._x, self._y)
        unit = units["x"]
        if not (self._origin or self._length_is_set or self._columns.units["x"]):
            unit = self._judge_length_unit(chords, time, unit)
            if self._origin:
                chords = evidence.chords_of(self._who, time, self._x, self._y)
            elif (factor := self._metres(unit) / self._metres(units["x"])) != 1:
                self._x, self._y, chords = self._x * factor, self._y * factor, chords.scaled(factor)
        length, width = self._sizes(unit, chords, named_cars)
        if self._columns.layout is not FCD:
            self._refuse_what_is_no_traffic(chords, time_is_stated)
        where = f"positions in {unit}"
        if self._origin:
            where = geography.describe(self._origin)
        elif self._table.scale:
            where = f"positions in units of {self._table.scale:g} m"
        note = f"{where}; {time_note}"
        z = self._heights(unit)
        return Measures(time, self._x, self._y, z, length, width, note, self._origin, self._remarks)

    def _metres(self, unit: str) -> float:
        return LENGTH_UNITS.get(unit, self._table.scale)

    def _stated_unit(self, role: str) -> str:
        if self._origin:
            return "m"
        if self._length_is_set:
            return "scale" if self._table.scale else self._table.length_unit
        unit = self._columns.units[role] or self._columns.layout.length_unit
        if unit not in LENGTH_UNITS:
            raise InputError(
                f"{self._path}: '{self._columns.heading(role)}' is in '{unit}', not in one of "
                f"{', '.join(LENGTH_UNITS)}; give the metres in one unit as world.table.scale"
            )
        return unit

    def _project_if_stated(self) -> None:
        values, unit = self._values, self._columns.units["x"]
        both = {"latitude", "longitude"} <= values.keys()
        chosen = self._table.x or self._length_is_set
        if unit in ("deg", "rad") and not self._length_is_set:
            factor = np.degrees(1.0) if unit == "rad" else 1.0
            x, y = self._x * factor, self._y * factor
            self._project(*((x, y) if self._x_is_latitude() else (y, x)))
        elif both and (self._world.origin or unit == "px") and not chosen:
            self._project(values["latitude"], values["longitude"])

    def _x_is_latitude(self) -> bool:
        return describes(self._columns.heading("x"), "latitude")

    def _project(self, latitude: Array, longitude: Array) -> None:
        if max(np.nanmedian(np.abs(latitude)) / 90, np.nanmedian(np.abs(longitude)) / 180) > 1e6:
            latitude, longitude = latitude * 1e-7, longitude * 1e-7
            self._remarks.append("latitude and longitude are taken in units of 1e-7 degrees")
        for role, letter, angle in (("north", "S", latitude), ("east", "W", longitude)):
            flip = self._data.where(role, letter.__eq__) & (angle > 0)
            angle[flip] *= -1
        try:
            self._x, self._y, self._origin = geography.locate(
                latitude, longitude, self._world.origin
            )
        except ValueError as error:
            raise InputError(
                f"{self._path}: {error}. They must be decimal degrees; name their columns in "
                "world.table.latitude and .longitude, or set world.table.length_unit for lengths"
            ) from None

    def _judge_length_unit(self, chords: evidence.Chords, time: Array, assumed: str) -> str:
        """The unit of positions that state none. They are projected here if they are degrees."""
        values, heading = self._values, self._columns.heading("x")
        if self._columns.layout is NGSIM:
            return self._judge_ngsim()
        if self._columns.layout not in (PLAIN, FCD):
            return assumed
        if evidence.looks_like_degrees(self._x, self._y, chords):
            self._project_unlabelled()
            return "m"
        if {"latitude", "longitude"} <= values.keys():
            try:
                east, north, _ = geography.locate(values["latitude"], values["longitude"], None)
            except ValueError:
                east = north = self._unknown
            true = evidence.chords_of(self._who, time, east, north)
            metres = evidence.scale_ratio(true, self._x, self._y)
            if fitting := [u for u, size in LENGTH_UNITS.items() if abs(metres / size - 1) < 0.1]:
                if fitting != ["m"]:
                    self._say_unit(heading, fitting[0], "latitude and longitude then agree with it")
                return fitting[0]
            if metres > 0 or (true.fast > 1 and true.steady.sum() >= evidence.ENOUGH):
                values.pop("z", None)  # They may all be an accelerometer's.
                self._project(values["latitude"], values["longitude"])
                self._remarks.append(
                    f"'{heading}' follows latitude and longitude in no known unit, so those are "
                    "read instead; world.table.length_unit or .scale overrides that"
                )
                return "m"
        if key(heading) in ("localx", "globalx") and self._has_ngsim_headings():
            if evidence.is_vehicle_size(*self._size_in_file()):
                return "m"
            raise InputError(
                f"{self._path}: '{heading}' is in feet in NGSIM's files, and in metres in many "
                "made from them; set world.table.length_unit to ft or m"
            )
        return assumed

    def _has_ngsim_headings(self) -> bool:
        return not self._table.x and "vehicleid" in map(key, self._columns.headings)

    def _judge_ngsim(self) -> str:
        """Feet, unless lanes or cars have their usual size in metres."""
        values, heading = self._values, self._columns.heading("x")
        apart = np.nan
        if "lane" in values and key(heading) == "localx":
            numbers = [
                int(n) if n.isdecimal() and len(n) < 4 else 0 for n in self._data.labels["lane"]
            ]
            apart = evidence.lane_width(np.array(numbers)[values["lane"]], values["x"])
        length, width = self._size_in_file()
        if 2.5 < apart < 5:
            self._say_unit(heading, "m", f"its lanes are {apart:.1f} apart")
        elif not apart > 5 and (evidence.is_vehicle_size(length, width) or self._short_cars()):
            self._say_unit(heading, "m", "its vehicles have their usual size only in that unit")
        else:
            return "ft"
        return "m"

    def _short_cars(self) -> bool:
        """Whether NGSIM's lengths fit metres, in a file that has lost its widths."""
        lengths = self._values.get("length", self._unknown)
        length, _ = evidence.typical_size(lengths, lengths, self._kind == VEHICLE)
        return "width" not in self._values and 3 < length < 6

    def _size_in_file(self) -> tuple[float, float]:
        length, width = (self._values.get(role, self._unknown) for role in ("length", "width"))
        return evidence.typical_size(length, width, self._kind == VEHICLE)

    def _say_unit(self, heading: str, unit: str, why: str) -> None:
        self._remarks.append(
            f"'{heading}' is taken in {unit}, since {why}; world.table.length_unit overrides that"
        )

    def _project_unlabelled(self) -> None:
        first, second = (self._columns.heading(role) for role in ("x", "y"))
        beyond = [np.nanmedian(np.abs(axis)) > 90 for axis in (self._x, self._y)]
        named = describes(first, "longitude") or self._x_is_latitude()
        named |= self._columns.layout is FCD or key(first) in ("geometry", "geom", "wkt")
        if not (any(beyond) or named) and self._columns.is_paired:
            raise InputError(
                f"{self._path}: '{first}' changes like degrees, and either number could be the "
                "latitude; split it into the columns latitude and longitude. If it holds lengths, "
                "set world.table.length_unit"
            )
        if not (any(beyond) or named):
            raise InputError(
                f"{self._path}: '{first}' and '{second}' change like degrees, not like metres, and "
                f"either could be the latitude. If '{first}' is the longitude, set "
                f"world.table.longitude={first} world.table.latitude={second}. "
                "If they are lengths, set world.table.length_unit"
            )
        swapped = beyond[1] or self._x_is_latitude()
        self._project(*((self._x, self._y) if swapped else (self._y, self._x)))
        self._remarks.append(
            f"'{second if swapped else first}' is taken for degrees of longitude, and "
            f"'{first if swapped else second}' of latitude"
        )

    def _sizes(self, unit: str, chords: evidence.Chords, named_cars: Array) -> tuple[Array, Array]:
        stated = [self._columns.units.get(role, "") for role in ("length", "width")]
        length, width = (
            self._values.get(role, self._unknown)
            * self._metres(own if own in LENGTH_UNITS else unit)
            for role, own in zip(("length", "width"), stated, strict=True)
        )
        size = evidence.typical_size(length, width, self._kind == VEHICLE)
        cars = evidence.typical_size(length, width, named_cars)
        tiny = (cars[0] < 2 and cars[0] > 1.5 * cars[1]) or 1.8 * size[1] < size[0] < 1
        if self._length_is_set or not (size[1] > 3.5 or tiny):
            return length, width
        sure = self._origin or (self._columns.layout is NGSIM and not self._columns.units["x"])
        for other, metres in LENGTH_UNITS.items():
            factor = metres / self._metres(unit)
            # In centimetres, the positions would hardly move; in feet they would.
            apart = sure or (factor < 0.1 and not chords.fast * factor > 0.7)
            if apart and not any(stated) and evidence.is_vehicle_size(*np.multiply(size, factor)):
                self._say_unit(self._columns.heading("length"), other, "no other gives vehicles")
                return length * factor, width * factor
        if self._origin:
            self._remarks.append("the sizes are those of no vehicle, and are left out")
            return self._unknown, self._unknown
        raise self._no_traffic(
            f"the typical vehicle would measure {size[0]:.3g} by {size[1]:.3g} m"
        )

    def _heights(self, unit: str) -> Array | None:
        role = "z" if "z" in self._values else "altitude"
        if role not in self._values:
            return None
        own = self._columns.units[role]
        unit = own if own in LENGTH_UNITS else "m" if role == "altitude" else unit
        return self._values[role] * self._metres(unit)

    def _refuse_what_is_no_traffic(self, chords: evidence.Chords, time_is_stated: bool) -> None:
        if self._length_is_set:
            return
        length_is_stated = bool(self._origin or self._columns.units["x"])
        plain = self._columns.layout is PLAIN
        cause = evidence.odd_speed(chords, self._kind if plain else 0 * self._kind)
        if plain and not (length_is_stated and time_is_stated) and not chords.interval > 30:
            cause = cause or evidence.odd_extent(chords, self._who, self._x, self._y)
            cause = cause or self._contradiction(chords)
            if self._columns.counts_frames and evidence.looks_like_pixels(self._x, self._y, chords):
                cause = cause or "the positions are whole numbers, as pixels are"
        if cause and not (self._origin and (time_is_stated or self._table.time_unit != "auto")):
            raise self._no_traffic(cause, time_is_stated)

    def _contradiction(self, chords: evidence.Chords) -> str:
        speed, heading = self._data.logged_speed()
        unit = speed_unit(heading)
        ratio = evidence.speed_ratio(chords, speed * (unit or 1.0))
        if unit:
            agrees = not (ratio < 0.7 or ratio > 1.4)
        else:  # It may be in km/h, mph or knots.
            usual = any(abs(ratio / each - 1) < 0.15 for each in _UNLABELLED_SPEEDS)
            agrees = usual or not (ratio < 0.22 or ratio > 2.5)
        return "" if agrees else f"the positions would move at {ratio:.3g} times '{heading}'"

    def _no_traffic(self, cause: str, time_is_stated: bool = True) -> InputError:
        fixes = ["world.table.length_unit (m, if it is right)", "world.table.scale for pixels"]
        fixes = [] if self._origin else fixes
        if not time_is_stated or self._origin:
            fixes += ["world.table.time_unit", "world.table.frame_rate for frame numbers"]
        return InputError(
            f"{self._path}: {cause}, so a unit seems wrong. Set {', or '.join(fixes)}"
        )
