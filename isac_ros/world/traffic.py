"""A scenario's source of vehicles, frame by frame, with its choice of users applied."""

import hashlib
import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Literal

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array, Vehicles, nanoseconds
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.world import WorldSettings
from isac_ros.world.source import Source

if TYPE_CHECKING:
    from isac_ros.world.recording import Recording

log = logging.getLogger(__name__)

Users = Literal["all"] | float | tuple[str, ...]

_last_read: dict[tuple[object, ...], "Recording"] = {}
"""One file, kept so that placing stations, the checks and the run need read it only once."""


class Traffic:
    """Iterating yields ``Vehicles`` for each frame of a run, once."""

    def __init__(
        self,
        world: WorldSettings,
        users: Users,
        frame_period: float,
        duration: float,
        seed: int,
        stations: Sequence[StationSettings] = (),
        interrupted: Callable[[], bool] = lambda: False,
    ) -> None:
        """CARLA spawns around ``stations``, and ends its data early once ``interrupted``."""
        self._users, self._seed = users, seed
        self._period = nanoseconds(frame_period)
        self._source: Source
        if world.source == "carla":
            from isac_ros.world.carla.source import CarlaSource

            listed = users if isinstance(users, tuple) else ()
            self._source = CarlaSource(world, seed, stations, listed, interrupted)
        else:
            self._source = _open(world, users, seed, stations)
        self.frames = -(-nanoseconds(duration) // self._period)
        """How many frames to expect. A user's SUMO simulation may run out of traffic sooner."""
        if self._source.end is not None:
            self.frames = min(self.frames, self._source.end // self._period + 1)
        self._stamps = iter(range(0, self.frames * self._period, self._period))
        self._ids: list[str] = []
        self._chosen: dict[str, bool] = {}
        self._mask = np.zeros(0, bool)

    def __iter__(self) -> Iterator[Vehicles]:
        return self.every(1)

    def every(self, stride: int) -> Iterator[Vehicles]:
        """Yield only each ``stride``-th frame."""
        for stamp in islice(self._stamps, 0, None, stride):
            vehicles = self._source.step(stamp)
            if vehicles is None:
                return
            yield vehicles if self._users == "all" else self._choose(vehicles)

    @property
    def dropped(self) -> Counter[str]:
        """Input that was left out, by reason."""
        return self._source.dropped

    def roads(self) -> list[Array]:
        """Lane centre lines, each (n, 2) in map; empty where they are unknown."""
        return self._source.roads()

    def trails(self) -> list[Array]:
        """See ``Source``."""
        return self._source.trails()

    @property
    def origin(self) -> tuple[float, float] | None:
        """Latitude and longitude of x = y = 0, if positions were projected about it."""
        return self._source.origin

    def describe(self) -> list[str]:
        """Lines that tell the user how the source was understood."""
        return self._source.describe()

    def close(self) -> None:
        """Release the source."""
        self._source.close()

    def _choose(self, vehicles: Vehicles) -> Vehicles:
        if vehicles.id != self._ids:
            known = self._chosen
            self._ids = vehicles.id
            self._chosen = {
                name: known[name] if name in known else self._is_chosen(name)
                for name in vehicles.id
            }
            self._mask = np.array([self._chosen[name] for name in vehicles.id], bool)
        listed = isinstance(self._users, tuple)
        return replace(vehicles, is_user=self._mask if listed else self._mask & vehicles.is_user)

    def _is_chosen(self, name: str) -> bool:
        by_role = isinstance(self._users, tuple) and self._source.roles.get(name) in self._users
        return by_role or is_chosen(name, self._users, self._seed)


def is_chosen(name: str, users: Users, seed: int) -> bool:
    """Whether ``users`` selects an id. A listed ``7`` also selects its later part ``7#2``."""
    if isinstance(users, str):
        return True
    if isinstance(users, tuple):
        return name in users or name.rpartition("#")[0] in users
    digest = hashlib.blake2b(f"{seed}/{name}".encode(), digest_size=6).digest()
    return int.from_bytes(digest, "big") < users * 2**48


def open_traffic(scenario: Scenario, interrupted: Callable[[], bool] = lambda: False) -> Traffic:
    """The scenario's vehicles, frame by frame. ``interrupted`` ends a wait for a server."""
    return Traffic(
        scenario.world,
        scenario.users,
        scenario.frame_period,
        scenario.duration,
        scenario.seed,
        scenario.stations,
        interrupted,
    )


def check_world(
    world: WorldSettings, users: Users, stations: Sequence[StationSettings] = ()
) -> None:
    """Raise InputError for anything wrong with the source's files, without running it."""
    if world.source == "sumo":
        from isac_ros.world.sumo import check_config

        check_config(world.sumo)
    elif world.source == "file":
        _open(world, users, 0, stations)
    else:
        from isac_ros.world.carla.process import check_installed

        check_installed()


def forget_checked() -> None:
    """Let go of the file that ``check_world`` kept for a run in this process."""
    _last_read.clear()


def announce_world(scenario: Scenario) -> dict[str, object]:
    """Log what was worked out about a checked file. Returns overrides that fix its origin."""
    if scenario.world.source != "file":
        return {}
    source = _open(scenario.world, "all", 0, scenario.stations)
    for remark in source.remarks:
        log.warning(f"{scenario.world.file}: {remark}")
    return {"world.origin": list(source.origin)} if source.origin else {}


def reach_world(world: WorldSettings) -> None:
    """Raise RunError or InputError if the source is a server that a run could not use."""
    if world.source == "carla":
        from isac_ros.world.carla.source import probe

        probe(world.carla)


def recording_of(world: WorldSettings) -> "Recording":
    """``read_recording``, unless this file was the last one read, and in this way."""
    from isac_ros.world.formats import read_recording
    from isac_ros.world.formats.sidecars import sidecars_of

    try:
        status = os.stat(world.file)
    except (OSError, ValueError):
        return read_recording(world)
    beside = [each.stat().st_ctime_ns for each in sidecars_of(world.file) if each.exists()]
    version = status.st_ino, status.st_size, status.st_ctime_ns, *beside
    how = (world.file, version, world.table, world.classes, world.max_gap)
    if (*how, world.origin) not in _last_read:
        _last_read.clear()
        recording = _last_read[(*how, world.origin)] = read_recording(world)
        _last_read[(*how, recording.origin or world.origin)] = recording
    return _last_read[(*how, world.origin)]


def _open(
    world: WorldSettings, users: Users, seed: int, stations: Sequence[StationSettings]
) -> Source:
    if world.source == "sumo":
        from isac_ros.world.sumo import SumoSource

        raised = any(station.target_height for station in stations)
        return SumoSource(world.sumo, seed, world.start, raised)

    from isac_ros.world.playback import FileSource

    source = FileSource(recording_of(world), world, stations)
    if isinstance(users, tuple):
        held = source.recording.id
        known = {*held, *(name.rpartition("#")[0] for name in held)}
        if missing := [name for name in users if name not in known]:
            raise InputError(
                f"users: {world.file} has no id {_some(missing)}; its ids are {_some(held)}"
            )
    return source


def _some(names: list[str]) -> str:
    return ", ".join(f"'{name}'" for name in names[:8]) + (", …" if len(names) > 8 else "")
