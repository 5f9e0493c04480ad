"""When the parts of a SigMF recording were taken."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from isac_ros.frames import SECOND, nanoseconds

_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)?", re.I)
_JITTER = 1e-3
"""s by which a capture's time may be off while its samples still follow on."""


class Stretch(NamedTuple):
    """Samples without a gap."""

    first: int
    end: int
    stamp: int
    """Of the first, ns after the recording's start."""


def stretches(captures: Sequence[Mapping[str, Any]], total: int, rate: float) -> list[Stretch]:
    """The ``total`` samples, split where a capture says that time has passed unrecorded.

    It says so by ``core:global_index`` or by ``core:datetime``. Raises ValueError.
    """
    found = [Stretch(0, total, 0)]
    origins: dict[str, int] = {}
    """By each way of telling time, the recording's start."""
    for number, capture in enumerate(captures):
        start, last = capture.get("core:sample_start", 0), found[-1]
        if type(start) is not int or start < last.first:
            raise ValueError(f"capture {number}: core:sample_start must be a whole number, rising")
        stamp = following = last.stamp + nanoseconds((start - last.first) / rate)
        for key, (time, slack) in _times(number, capture, rate).items():
            told = time - origins.setdefault(key, time - stamp)
            if stamp == following and told > following + slack:
                stamp = told
        if stamp > following and start < total:
            found[-1:] = last._replace(end=start), Stretch(start, total, stamp)
    return found


def _times(number: int, capture: Mapping[str, Any], rate: float) -> dict[str, tuple[int, int]]:
    """The capture's times, the surest first, each with how far it may be off; ns."""
    times = {}
    if type(index := capture.get("core:global_index")) is int:
        times["index"] = nanoseconds(index / rate), max(nanoseconds(0.5 / rate), 2)
    if (text := capture.get("core:datetime")) is not None:
        try:
            if not (match := _TIME.fullmatch(str(text))):
                raise ValueError("it is not like 2024-05-01T12:00:00.5Z")
            zone = (match[4] or "Z").upper().replace("Z", "+00:00")
            whole = datetime.fromisoformat(f"{match[1]}T{match[2]}{zone}").timestamp()
        except ValueError as error:
            if not number:  # The first alone says nothing about gaps.
                return times
            raise ValueError(f"capture {number}: core:datetime '{text}': {error}") from error
        time = int(whole) * SECOND + int(Decimal(match[3] or 0) * SECOND)
        times["clock"] = time, nanoseconds(_JITTER) if match[3] else SECOND
    return times
