"""Connecting to a server, and looking at it without changing it."""

import re
import socket
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from isac_ros.errors import InputError, RunError, require
from isac_ros.frames import Array
from isac_ros.settings.carla import CarlaSettings
from isac_ros.world.carla.process import no_server
from isac_ros.world.carla.records import Busy, Job

Tell = Callable[[object], None]
"""Sends a record to the run."""

_ON_PYPI = ("0.9.15", "0.9.16")
"""The published clients that run under Python 3.10 or later."""
_LANE_SPACING = 2.0
_LISTEN = 1.0
"""s for which a synchronous world is watched for another client's ticks."""


class Server:
    """A connected client. ``carla`` is the client's module."""

    def __init__(self, job: Job, tell: Tell, timeout: float) -> None:
        self.settings, self.tell, self._timeout = job.settings, tell, timeout
        self.carla = require("carla", "carla")
        port = self.settings.port
        self.expect_answer()
        try:
            host = knock(self.settings, timeout)
            self.client = self.carla.Client(host, port, 2)
            self.client.set_timeout(timeout)
            self.version: str = self.client.get_server_version()
        except OSError as error:
            raise RunError(no_server(job, (error.strerror or str(error)).lower())) from None
        except RuntimeError:
            raise RunError(no_server(job, f"no answer within {timeout:g} s")) from None
        if self.settings.check_version:
            check_versions(self.settings, self.client.get_client_version(), self.version)
        self.expect_answer()
        try:
            self.world = self.client.get_world()
        except RuntimeError:
            cause = f"it answers, but sends no frames; is its streaming port, {port + 1}, open?"
            raise RunError(no_server(job, cause)) from None

    def expect_answer(self, seconds: float = 0.0) -> None:
        """Let the run know that a call begins, which may take the timeout or these seconds."""
        self.tell(Busy(max(seconds, self._timeout)))

    def map(self) -> Any:
        """The loaded ``carla.Map``. Parsing a large one takes seconds."""
        self.expect_answer(self._timeout + 30)
        return self.world.get_map()

    def building_boxes(self) -> Array:
        """(n, 8, 3) in map: the corners of the box round each mesh that is tagged as a building."""
        self.expect_answer(self._timeout + 30)
        boxes = self.world.get_level_bbs(self.carla.CityObjectLabel.Buildings)
        corners = (box.get_world_vertices(self.carla.Transform()) for box in boxes)
        return np.array([[(p.x, -p.y, p.z) for p in each] for each in corners]).reshape(-1, 8, 3)

    def check_mode(self) -> None:
        """Raise InputError if the server's state rules out the mode that the settings ask for."""
        settings = self.settings
        if settings.mode == "passive":
            if settings.town and not settings.is_town(name := self.map().name):
                raise InputError(
                    f"CARLA at {settings.address} has {short_name(name)} loaded, not "
                    f"{settings.town}, and a passive run loads nothing. If the stations stand "
                    f"in that town, set world.carla.town={short_name(name)}"
                )
        elif self.world.get_settings().synchronous_mode:
            self.expect_answer(2 * _LISTEN)
            try:
                for _ in range(2):  # The first may be one that was under way.
                    self.world.wait_for_tick(_LISTEN)
            except RuntimeError:
                return
            raise InputError(
                f"another client is ticking CARLA at {settings.address}, and only one may. "
                "To follow it, set world.carla.mode=passive"
            )


def knock(settings: CarlaSettings, timeout: float) -> str:
    """Return the server's IPv4 address, or raise OSError.

    The client itself would wait out its timeout even where the connection is refused.
    """
    with socket.socket() as door:
        door.settimeout(timeout)
        door.connect((settings.host, settings.port))
        return str(door.getpeername()[0])


def check_versions(settings: CarlaSettings, client: str, server: str) -> None:
    """Raise InputError unless both are of one release. Another's frames crash the client."""
    ours, theirs = (re.match(r"\d+\.\d+\.\d+", version) for version in (client, server))
    if client == server or (ours and theirs and ours[0] == theirs[0]):
        return
    remedy = "Install the client that came with the server, from its PythonAPI/carla/dist. "
    if theirs and theirs[0] in _ON_PYPI:
        remedy = f"Install its client (pip install carla=={theirs[0]}). "
    raise InputError(
        f"CARLA at {settings.address} is version {server}, but the Python client is {client}. "
        f"{remedy}If both were built from the same source, set world.carla.check_version=false"
    )


def short_name(name: str) -> str:
    """``Town04`` for ``Carla/Maps/Town04``."""
    return name.rpartition("/")[2]


def lanes(town: Any) -> list[Array]:
    """The centre lines of a ``carla.Map``'s driving lanes, each (n, 3) in map."""
    points = defaultdict(list)
    for waypoint in town.generate_waypoints(_LANE_SPACING):
        at = waypoint.transform.location
        lane = waypoint.road_id, waypoint.section_id, waypoint.lane_id
        points[lane].append((waypoint.s, at.x, -at.y, at.z))
    return [np.array(sorted(points[lane]))[:, 1:] for lane in sorted(points)]
