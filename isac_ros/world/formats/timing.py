"""A table's times in seconds, from frames, from any unit, or from clocks and dates."""

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.world import WorldSettings
from isac_ros.world.formats import evidence
from isac_ros.world.formats.clocks import DAY, day_numbers, from_digits, unwrap
from isac_ros.world.formats.columns import Data
from isac_ros.world.formats.headings import TIME_UNITS, key, speed_unit
from isac_ros.world.formats.layouts import PLAIN
from isac_ros.world.formats.scenes import lost_milliseconds

_ROUNDS = {"midnight": DAY, "the end of a GPS week": 7 * DAY}
_FRAME_RATES = (2, 2.5, 5, 10, 12.5, 15, 20, 24, 25, 30, 50, 60, 100, 120)


class Timing:
    """Reads one table's times. Each row's road user and position help to judge their unit."""

    def __init__(self, data: Data, who: Array, x: Array, y: Array, world: WorldSettings) -> None:
        self._data, self._values, self._columns = data, data.values, data.columns
        self._who, self._x, self._y = who, x, y
        self._table, self._path = world.table, world.file
        self.remarks: list[str] = []
        """What was worked out from the values."""
        self.chords: evidence.Chords | None = None
        """Those in seconds, if they were measured on the way."""

    def seconds(self, rate: float) -> tuple[Array, str, bool]:
        """Times from the first, how they were read, and whether anything states their unit."""
        values, columns, table = self._values, self._columns, self._table
        time, heading = values["time"], columns.heading("time")
        if table.frame_rate and table.time_unit != "auto":
            raise InputError("world.table: give either frame_rate or time_unit, not both")
        if table.time_unit == "auto":
            frames = columns.counts_frames and not self._data.clock
            rate = table.frame_rate or (rate or columns.layout.frame_rate) * frames
            if frames and not rate and (key(heading) != "timestep" or not np.nansum(time % 1)):
                rate = self._frame_rate()
            if rate:
                return time / rate, f"{rate:g} frames a second", True
            if "frame" in values and lost_milliseconds(values):
                note = f"10 frames a second, since {heading} does not count ms"
                return values["frame"] / 10, note, True
        stated = columns.units["time"]
        if any(mark in stated for mark in ":-") or stated.lower() in ("utc", "txt", "local"):
            stated = ""
        unit = table.time_unit if table.time_unit != "auto" else stated
        if self._data.clock:
            unit = "s"
        elif not unit and columns.layout is not PLAIN:
            unit = columns.layout.time_unit
        is_stated = bool(unit)
        if not unit:
            time, unit = self._judge_time_unit(time)
        if unit not in TIME_UNITS:
            raise InputError(
                f"{self._path}: '{heading}' has an unknown unit; set world.table.time_unit"
            )
        if unit == "s":
            time = self._with_days(time + 1e-9 * values.get("nanoseconds", 0.0))
        return (time - np.nanmin(time)) * TIME_UNITS[unit], f"times in {unit}", is_stated

    def _judge_time_unit(self, time: Array) -> tuple[Array, str]:
        heading = self._columns.heading("time")
        if (seconds := from_digits(time)) is not None:
            self.remarks.append(f"'{heading}' is taken for hours, minutes and seconds in digits")
            return seconds, "s"
        chords = evidence.chords_of(self._who, time, self._x, self._y)
        unit, why = evidence.time_unit(time, chords)
        if "nanoseconds" not in self._values:
            self.chords = chords.scaled(time=TIME_UNITS[unit])
        if why:
            self.remarks.append(
                f"'{heading}' is taken in {unit}, since {why}; world.table.time_unit overrides that"
            )
        return time, unit

    def _frame_rate(self) -> float:
        """The rate at which a velocity in the file is the derivative of the positions."""
        speed, heading = self._data.logged_speed()
        rate = np.nan
        # Pixels a second would fit pixels just as well, so something has to vouch for metres.
        if speed_unit(heading) or ("vx" in self._values and self._columns.units["x"] == "m"):
            chords = evidence.chords_of(self._who, self._values["time"], self._x, self._y)
            rate = 1 / evidence.speed_ratio(chords, speed * (speed_unit(heading) or 1.0))
        usual = min(_FRAME_RATES, key=lambda each: abs(each - rate))
        if not abs(rate / usual - 1) < 0.02:
            raise InputError(
                f"{self._path}: '{self._columns.heading('time')}' counts frames; "
                "set world.table.frame_rate"
            )
        self.remarks.append(
            f"{usual:g} frames a second are taken, since the positions then change as '{heading}' "
            "says; world.table.frame_rate overrides that"
        )
        return usual

    def _with_days(self, time: Array) -> Array:
        """Add the dates. Without any, let a clock that starts again go on."""
        data = self._data
        role = "day" if any(data.labels["day"]) or not data.clock else "date"
        if any(data.labels.get(role, ())):
            try:
                return time + DAY * day_numbers(data.labels[role])[data.values[role]]
            except ValueError as error:
                raise InputError(f"{self._path}: {error}") from None
        # A spreadsheet shows only the minutes and seconds of a time that has decimals.
        for name, period in (_ROUNDS | ({"a full hour": 3600.0} if data.clock else {})).items():
            pause = period / 24 if data.clock else 30.0
            if self._columns.layout is PLAIN and (later := unwrap(time, period, pause)) is not None:
                self.remarks.append(f"the times are taken to run across {name}")
                self.chords = None
                return later
        return time
