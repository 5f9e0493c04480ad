"""CARLA as a source of vehicles."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np

from isac_ros.errors import RunError
from isac_ros.frames import SECOND, Array, Vehicles
from isac_ros.settings.carla import CarlaSettings
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.world import WorldSettings
from isac_ros.world.carla.interpolation import Span
from isac_ros.world.carla.process import SLACK, ClientProcess, Interrupted, check_installed
from isac_ros.world.carla.records import BACKLOG, Job, Snapshot, Town
from isac_ros.world.carla.survey import survey
from isac_ros.world.source import Source

log = logging.getLogger(__name__)

_SETTLE = 2.0
"""s that are skipped after spawning, since CARLA drops vehicles onto the road."""
_AHEAD = 2
"""Snapshots asked for in advance, so that the server works while the run does."""
_STANDSTILL = 3.0
"""s of a run after which it says that nothing has moved; a shorter run says so at its end."""
_CRAWL = 0.2
"""m/s."""
_LAG = 10.0
"""s by which a passive run may trail the world before it says so."""


class CarlaSource(Source):
    """The world of a server, owned or followed, at any instant between its ticks."""

    def __init__(
        self,
        world: WorldSettings,
        seed: int,
        stations: Sequence[StationSettings] = (),
        listed: Sequence[str] = (),
        interrupted: Callable[[], bool] = lambda: False,
    ) -> None:
        """``listed`` are the ids and role names that the scenario expects to see."""
        super().__init__()
        check_installed()
        settings = self._settings = world.carla
        self._skipped, self._unseen = world.start, set(listed)
        self._town = Town("", "", [])
        self._origin = 0.0
        """CARLA's time at stamp 0."""
        self._latest: Snapshot | None = None
        self._span: Span | None = None
        self._lags = False
        self._standing: int | None = 0
        """Frames with road users that all stood; None once one has moved, or that was said."""
        places = tuple(station.position[:2] for station in stations)
        self._client = ClientProcess(Job("run", settings, seed, places), interrupted)
        try:
            self._town = self._client.receive()
            for station in stations:
                if advice := survey(self._town, station).advice:
                    log.warning(advice)
            if settings.mode == "owner":
                self._settle()
        except Interrupted:
            pass
        except BaseException:
            self.close()
            raise

    def step(self, stamp: int) -> Vehicles | None:
        try:
            span = self._reach(stamp / SECOND)
        except Interrupted:
            return None
        vehicles = span.at(self._origin + stamp / SECOND, stamp)
        if self._standing is not None and vehicles.id:
            moves = np.abs(vehicles.velocity[:, :2]).max() > _CRAWL
            self._standing = None if moves else self._standing + 1
            if stamp >= _STANDSTILL * SECOND:
                self._warn_of_standstill()
        return vehicles

    def _warn_of_standstill(self) -> None:
        if not self._standing:
            return
        self._standing, settings = None, self._settings
        cause = "no other client seems to drive them"
        if self._town.manager_port:
            cause = (
                f"another client may have a Traffic Manager on port {self._town.manager_port}; "
                "choose another with world.carla.traffic_manager_port"
            )
        elif settings.mode == "owner" and settings.vehicles:
            cause += ", and world.carla.autopilot is false"
        log.warning(f"nothing moves in CARLA, so the figures are those of standing cars: {cause}")

    def roads(self) -> list[Array]:
        return [lane[:, :2] for lane in self._town.lanes if len(lane) > 1]

    def close(self) -> None:
        self._client.close()
        self._warn_of_standstill()
        if self._unseen and self._span:
            names = ", ".join(f"'{name}'" for name in sorted(self._unseen))
            log.warning(f"users: no actor in CARLA had the id or role_name {names}")
        self._unseen = set()

    def _settle(self) -> None:
        spawned, wanted = self._town.spawned, self._settings.vehicles
        port, used = self._settings.traffic_manager_port, self._town.manager_port
        if port and used not in (0, port):
            log.warning(f"world.carla.traffic_manager_port: {port} is in use; took {used}")
        if spawned < wanted:
            self.dropped["vehicle without a free spawn point"] = wanted - spawned
            log.warning(f"{self._town.name} had room for {spawned} of {wanted} vehicles")
        self._skipped += _SETTLE if spawned else 0.0
        self._reach(0.0)

    def _reach(self, time: float) -> Span:
        """The motion around a time of the run, s."""
        if self._latest is None:
            for _ in range(_AHEAD):
                self._client.ask()
            self._latest = self._next()
            self._origin = self._latest.time + self._skipped
        # The margin keeps a frame that falls on a tick from landing on either side by rounding.
        while self._span is None or self._latest.time <= self._origin + time + 1e-6:
            earlier, later = self._latest, self._next()
            if later.time <= earlier.time:
                self.dropped["CARLA tick out of order"] += 1
                continue
            if later.frame > earlier.frame + 1:
                self.dropped["CARLA tick missed"] += later.frame - earlier.frame - 1
            self._latest = later
            if later.time > self._origin + time + 1e-6:
                self._span = Span(earlier, later, self.dropped)
                self.roles = dict(zip(earlier.id, earlier.role, strict=True))
                self._unseen.difference_update(earlier.id, earlier.role)
        return self._span

    def _next(self) -> Snapshot:
        settings = self._settings
        passive = settings.mode == "passive"
        silence = (
            f"CARLA at {settings.address} has not ticked for {settings.timeout:g} s "
            "(world.carla.timeout)"
        )
        if passive:
            silence += ": the server has gone, or the client that ticks it has stopped"
        self._client.ask()
        snapshot: Snapshot = self._client.receive(settings.timeout + SLACK * (not passive), silence)
        self.dropped.update(snapshot.dropped)
        if snapshot.lag > _LAG and not self._lags:
            self._lags = True
            log.warning(
                f"CARLA is ticked faster than this run goes, and is {snapshot.lag:.0f} s ahead; "
                f"ticks beyond a backlog of {BACKLOG:,} will be dropped"
            )
        return snapshot


def probe(settings: CarlaSettings) -> None:
    """Raise RunError if there is no server, or InputError if it does not suit the settings."""
    with closing(ClientProcess(Job("probe", settings))) as client:
        client.receive()


def _describe(settings: CarlaSettings) -> str:
    """One line on what a run would do."""
    text = f"World: CARLA at {settings.address}, {settings.town or 'whichever town is loaded'}"
    if settings.mode == "passive":
        return f"{text}, ticked by another client"
    driver = "the Traffic Manager" if settings.autopilot else "another client"
    spawned = f", {settings.vehicles} vehicles for {driver} to drive" if settings.vehicles else ""
    return f"{text}, ticked every {settings.step:g} s{spawned}"


def inspect(settings: CarlaSettings, stations: Sequence[StationSettings]) -> list[str]:
    """Lines for ``isac check``. The server, if there is one, is only read."""
    lines = [_describe(settings)]
    try:
        with closing(ClientProcess(Job("survey", settings))) as client:
            town: Town = client.receive()
    except RunError as error:
        return [*lines, f"Coverage is not known: {error}"]
    lines.append(f"The server is version {town.version}, and has {town.name} loaded")
    if not settings.is_town(town.name):
        return [*lines, f"Coverage is not known until {settings.town} is loaded"]
    for station in stations:
        view = survey(town, station)
        lines.append(
            f"Station {station.name} covers {view.length:,.0f} m of lane; "
            f"the nearest is {view.clearance:.0f} m away"
        )
        lines += [f"Warning: {view.advice}"] if view.advice else []
    return lines
