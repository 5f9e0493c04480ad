"""Ways to give stations that the scenario reader turns into positions."""

import re
from typing import Any

from pydantic import Field, ValidationError

from isac_ros.errors import InputError
from isac_ros.settings.base import Settings
from isac_ros.settings.world import Latitude, Longitude

MOST_ASKED = 64
_KEYS = ("latitude", "longitude", "height")


class Request(Settings):
    """A station given by its place on Earth."""

    index: int
    latitude: Latitude
    longitude: Longitude
    height: float | None = Field(default=None, ge=-1e4, le=1e4)
    """Of the array above the ground, m."""


def auto_count(text: str, origin: str) -> int | None:
    """The N of ``auto:N``; None for ``auto``. Raises InputError for any other text."""
    match = re.fullmatch(r"\s*auto\s*(?::\s*(\d{1,9})\s*)?", text, re.I)
    if not match or not 1 <= int(match[1] or 1) <= MOST_ASKED:
        raise InputError(
            f"{origin}: stations: must be a list, auto, or auto:N with N from 1 to {MOST_ASKED} "
            f"(given: '{text[:40]}')"
        )
    return int(match[1]) if match[1] else None


def take_requests(data: dict[str, Any], origin: str) -> list[Request]:
    """Take ``latitude``, ``longitude`` and ``height`` out of a scenario's stations."""
    stations, requests = data.get("stations"), []
    for index, station in enumerate(stations if isinstance(stations, list) else ()):
        if isinstance(station, dict) and station.keys() & _KEYS[:2]:
            given = {key: station.pop(key) for key in _KEYS if key in station}
            try:
                requests.append(Request(index=index, **given))
            except ValidationError as failure:
                error = failure.errors()[0]
                cause = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
                cause = "give latitude and longitude" if error["type"] == "missing" else cause
                key = ".".join(map(str, ("stations", index, *error["loc"])))
                raise InputError(f"{origin}: {key}: {cause}") from None
    return requests
