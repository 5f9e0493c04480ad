"""Setting a world up, ticking it, and leaving it as it was found."""

import math
import socket
from collections.abc import Callable
from typing import Any

import numpy as np

from isac_ros.errors import InputError, RunError
from isac_ros.world.carla.actors import is_timeout
from isac_ros.world.carla.records import CLEAN_UP_TIMEOUT, Changes, Job
from isac_ros.world.carla.server import Server, knock

_LOAD_TIMEOUT = 60.0
_MOST_SUBSTEPS = 16
_SPREAD = 0.1
"""Share by which a vehicle's speed may differ from ``speed``."""
_KMH = 3.6
_NEAR = 200.0
"""m from a station at which a spawn point is half as likely to be drawn as one beside it."""


class Owner:
    """Every change is announced before the next is made, so that another process could undo it."""

    def __init__(self, server: Server, job: Job) -> None:
        self._server, self._job, self._settings = server, job, job.settings
        self._manager: Any = None
        self.manager_port = 0
        self.changes: Changes | None = None
        self.names: dict[int, str] = {}
        """The spawned vehicles' role names, which unlike their numbers repeat from run to run."""

    def load_town(self) -> Any:
        """Return the ``carla.Map``, having loaded the town unless it was there."""
        server, settings = self._server, self._settings
        town = server.map()
        if settings.is_town(town.name):
            return town
        patience = max(settings.timeout, _LOAD_TIMEOUT)
        server.expect_answer(patience)
        server.client.set_timeout(patience)
        try:
            server.world = server.client.load_world(settings.town, False)  # Keeps the settings.
        except RuntimeError as error:
            kind = InputError if "not found" in str(error).lower() else RunError
            raise kind(
                f"world.carla.town: CARLA at {settings.address} did not load "
                f"'{settings.town}': {error}"
            ) from None
        server.client.set_timeout(settings.timeout)
        return server.map()

    def take_over(self) -> None:
        """Make the world wait for our ticks, with substeps that can fill one."""
        world, step = self._server.world, self._settings.step
        self._server.expect_answer()
        state = world.get_settings()
        wanted: dict[str, Any] = {"synchronous_mode": True, "fixed_delta_seconds": step}
        if state.substepping:
            longest = max(state.max_substep_delta_time, step / _MOST_SUBSTEPS)
            count = min(max(state.max_substeps, math.ceil(step / longest)), _MOST_SUBSTEPS)
            wanted |= {"max_substep_delta_time": longest, "max_substeps": count}
        self.changes = Changes(world.id, {key: getattr(state, key) for key in wanted})
        self._server.tell(self.changes)
        _apply(world, wanted)

    def spawn(self, town: Any, stopping: Callable[[], bool]) -> None:
        """Put the vehicles on free spawn points, as many as fit."""
        server, settings = self._server, self._settings
        if not settings.vehicles:
            return
        assert self.changes is not None
        random = np.random.default_rng(self._job.seed)
        drivers = np.random.default_rng((self._job.seed, 1))  # So that speed moves no spawn point.
        blueprints = self._blueprints()
        if settings.autopilot:
            self._start_manager()
        for point in self._order(town.get_spawn_points(), random):
            if len(self.names) == settings.vehicles or stopping():
                break
            blueprint = blueprints[random.integers(len(blueprints))]
            name = f"car{len(self.names)}"
            blueprint.set_attribute("role_name", name)
            server.expect_answer()
            try:
                vehicle = server.world.spawn_actor(blueprint, point)
            except RuntimeError as error:
                if is_timeout(error):
                    raise
                continue  # The place is taken.
            self.names[vehicle.id] = name
            self.changes.actors.append(vehicle.id)
            server.tell(self.changes)
            if settings.autopilot:
                vehicle.set_autopilot(True, self.manager_port)
            if settings.autopilot and settings.speed:
                speed = settings.speed * (1 + _SPREAD * drivers.uniform(-1, 1))
                self._manager.set_desired_speed(vehicle, speed * _KMH)

    def tick(self) -> Any:
        """Advance by one step, and return the ``carla.WorldSnapshot``."""
        self._server.world.tick(self._settings.timeout)
        return self._server.world.get_snapshot()

    def hand_back(self) -> list[str]:
        """Undo the changes, and return what went wrong with that."""
        assert self.changes is not None
        return undo(self._server, self.changes, self._manager)

    def _blueprints(self) -> list[Any]:
        self._server.expect_answer()
        pattern = self._settings.blueprints
        library = self._server.world.get_blueprint_library().filter(pattern)
        vehicles = sorted((b for b in library if b.id.startswith("vehicle.")), key=lambda b: b.id)
        if not vehicles:
            raise InputError(f"world.carla.blueprints: no vehicle of CARLA's matches '{pattern}'")
        wheels = "number_of_wheels"
        return [
            b for b in vehicles if not b.has_attribute(wheels) or int(b.get_attribute(wheels)) > 2
        ] or vehicles

    def _start_manager(self) -> None:
        port = self.manager_port = _free_port(self._settings.traffic_manager_port)
        self._server.expect_answer(_LOAD_TIMEOUT)  # It builds its own map first.
        try:
            self._manager = self._server.client.get_trafficmanager(port)
        except RuntimeError as error:
            raise RunError(
                f"CARLA's Traffic Manager did not start on port {port} "
                f"(world.carla.traffic_manager_port): {error}"
            ) from None
        self._manager.set_synchronous_mode(True)
        self._manager.set_random_device_seed(self._job.seed)

    def _order(self, points: list[Any], random: np.random.Generator) -> list[Any]:
        """The spawn points in a random order, in which those near a station tend to come first."""
        delay = random.exponential(size=len(points))
        if points and self._job.stations:
            places = np.array([(point.location.x, -point.location.y) for point in points])
            distance = np.linalg.norm(places[:, None] - self._job.stations, axis=2).min(axis=1)
            delay *= 1 + (distance / _NEAR) ** 2
        return [points[index] for index in np.argsort(delay)]


def _free_port(wanted: int) -> int:
    """That port if nobody has it, and otherwise any.

    On a port that another client's Traffic Manager has, CARLA hands out that one. Only its own
    client's ticks step it, so once it is made synchronous, all its vehicles stand still.
    """
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def undo(server: Server, changes: Changes, manager: Any = None) -> list[str]:
    """Try each step of the clean-up whatever became of the others. Returns the failures."""
    try:
        knock(server.settings, CLEAN_UP_TIMEOUT)
    except ConnectionRefusedError:
        return []  # The world has gone with its server.
    except OSError as error:
        return [str(error)]
    server.client.set_timeout(CLEAN_UP_TIMEOUT)

    def remove() -> None:
        destroy = server.carla.command.DestroyActor
        server.client.apply_batch_sync([destroy(number) for number in changes.actors])

    steps: dict[str, Callable[[], object]] = {}
    if server.client.get_world().id == changes.episode:  # Otherwise it is another client's now.
        if changes.actors:
            steps["removing the vehicles"] = remove
        steps["restoring the settings"] = lambda: _apply(server.world, changes.settings)
    if manager is not None:
        steps["releasing the Traffic Manager"] = lambda: manager.set_synchronous_mode(False)
    failures = []
    for what, step in steps.items():
        server.expect_answer()
        try:
            step()
        except RuntimeError as error:
            failures.append(f"{what} failed ({'no answer' if is_timeout(error) else error})")
    return failures


def _apply(world: Any, values: dict[str, Any]) -> None:
    state = world.get_settings()
    for key, value in values.items():
        setattr(state, key, value)
    world.apply_settings(state)
