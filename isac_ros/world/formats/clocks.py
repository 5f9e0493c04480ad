"""Times of day and dates, as loggers, databases and spreadsheets write them."""

import re
from datetime import datetime

import numpy as np

from isac_ros.frames import Array

DAY = 86400.0
_DURATION = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+):(\d\d(?:[.,]\d*)?)")
_MOMENT = re.compile(
    r"(?:(?P<date>.{6,30}?)(?:T|,? +|_))?"
    r"(?P<hours>\d\d?)(?P<colon>:?)(?P<minutes>\d\d)(?:(?P=colon)(?P<seconds>\d\d(?:[.,]\d*)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>[A-Z]{1,4})?"
    r"\s*(?:(?P<sign>[-+\u2212])(?P<ahead>\d\d?)(?::?(?P<more>\d\d))?(?::00)?)?"
    r"(?: [A-Z]{3,4}|\[[\w/+-]+\])?",
    re.I,
)
_ZONES = {"": 0, "Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "JST": 9, "KST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_DATES = (
    *("%Y-%m-%d", "%Y%m%d", "%G-W%V-%u", "%GW%V%u", "%Y-%j", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%y%m%d", "%d%m%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y", "%a-%d-%b-%Y", "%a-%b-%d-%Y"),
)


def is_clock(cell: str) -> bool:
    """Whether a cell holds a time of day, with a date or without."""
    try:
        split_time(cell)
    except ValueError:
        return False
    return True


def is_dated(cell: str) -> bool:
    """Whether a cell is a date with a time of day, which shows a column of times by itself."""
    return ":" in cell and is_clock(cell) and bool(split_time(cell)[0])


def split_time(text: str) -> tuple[str, float]:
    """The date as written, if any, and the seconds since its midnight in UTC. Raises ValueError.

    Without a date or a zone, the forms are m:s, h:m:s and d:h:m:s.
    """
    text = text.strip().strip("'\"")
    if match := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(p.replace(",", ".")) for p in match.groups("0"))
        return "", ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    match = _MOMENT.fullmatch(text) if len(text) < 80 else None
    part = match.groupdict("") if match else {}
    if not part or not (part["date"] or part["colon"]) or part["zone"].upper() not in _ZONES:
        raise ValueError(f"'{text[:40]}' is no time; write seconds, h:m:s or 2024-05-31 14:30:00.1")
    hours, minutes = float(part["hours"]), float(part["minutes"])
    seconds = float(part["seconds"].replace(",", ".") or 0)
    if hours > 24 or minutes > 59 or seconds >= 61:
        raise ValueError(f"'{text[:40]}' is no time of day")
    if part["half"]:
        hours = hours % 12 + 12 * (part["half"].upper() == "PM")
    offset = float(part["ahead"] or 0) * 60 + float(part["more"] or 0)
    offset = _ZONES[part["zone"].upper()] * 60 + (offset if part["sign"] == "+" else -offset)
    return part["date"], (hours * 60 + minutes - offset) * 60 + seconds


def day_numbers(dates: list[str]) -> Array:
    """Days from the first of some dates in one format; NaN for an empty one. Raises ValueError.

    01/02/2024 and 02/02/2024 are read in the order that makes them days in a row.
    """
    written = sorted({date for date in dates if date})
    if not written:
        return np.zeros(len(dates))
    plain = [re.sub(r"[-/.,: ]+", "-", date).strip("-") for date in written]
    readings = set()
    for form in _DATES:
        try:
            days = [datetime.strptime(date, form).toordinal() for date in plain]
        except ValueError:
            continue
        readings.add(tuple(day - min(days) for day in days))
        if form.startswith(("%Y", "%G")):
            break
    shown = ", ".join(f"'{date[:30]}'" for date in written[:3])
    if not readings:
        raise ValueError(f"cannot read the dates {shown} in one way; write them as 2024-05-31")
    if len(readings) > 1:
        readings = {days for days in readings if max(days) < len(days)}
    if len(readings) != 1:
        raise ValueError(f"in {shown}, day or month may come first; write dates as 2024-05-31")
    number = dict(zip(written, readings.pop(), strict=True))
    return np.array([number.get(date, np.nan) for date in dates], float)


def unwrap(time: Array, period: float, pause: float) -> Array | None:
    """Times of a clock that started again at 0 after ``period`` seconds; None if it did not.

    It did if the times crowd at both ends, with at most ``pause`` between the last and the first.
    """
    if not period - pause <= np.nanmax(time) - np.nanmin(time) <= period:
        return None
    ticks = np.unique(time[np.isfinite(time)])
    gaps = np.diff(ticks)
    if gaps.max() < max(period / 24, 10 * (ticks[0] + period - ticks[-1])):
        return None
    return np.where(time <= ticks[gaps.argmax()], time + period, time)


def from_digits(time: Array) -> Array | None:
    """Seconds in numbers such as 143059.5 or 20240531143059; None if they are not of that kind.

    Such numbers leap by 40 at the end of each minute, and by nothing like it elsewhere. Some
    receivers leave out the decimal point before hundredths or thousandths.
    """
    readings = (
        _from_digits(time / size) for size in ((1,) if np.nansum(time % 1) else (1, 100, 1e3))
    )
    return next((seconds for seconds in readings if seconds is not None), None)


def _from_digits(time: Array) -> Array | None:
    ticks = np.unique(time[np.isfinite(time)])
    if len(ticks) < 4 or (ticks % 100 >= 60).any() or (ticks % 1e4 >= 6000).any() or ticks[0] < 0:
        return None
    dated = ticks[0] > 19700101e6 and ticks[-1] < 21000101e6
    if (ticks % 1e6 >= 24e4).any() or not (dated or ticks[-1] < 24e4):
        return None
    seconds = time % 100 + time // 100 % 100 * 60 + time // 1e4 % 100 * 3600
    if dated:
        seconds = np.round(seconds, 2)  # Fourteen digits leave a float no more.
        days, which = np.unique(np.nan_to_num(time // 1e6), return_inverse=True)
        try:
            return seconds + DAY * day_numbers([f"{d:.0f}" if d else "" for d in days])[which]
        except ValueError:
            return None
    steps, turns = np.diff(ticks), np.diff(ticks // 100) > 0
    if not turns.any() or turns.all() or np.median(steps[~turns]) > 10:
        return None
    across = np.diff(ticks % 100)[turns] + 60
    return seconds if np.median(across) <= 1.5 * np.median(steps[~turns]) else None
