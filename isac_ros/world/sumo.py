"""Traffic simulated by SUMO, in this process.

SUMO's positions have kinks, and its speeds are not their derivative. So the centres are sampled
about five times a second and used as the control points of a cubic B-spline, which smooths like a
Gaussian window of 0.12 s. A road user is published only while it has all four control points.
"""

import math
import os
import sys
import tempfile
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from isac_ros.common.paths import share_directory
from isac_ros.errors import InputError, RunError
from isac_ros.frames import PEDESTRIAN, SECOND, Array, Vehicles, nanoseconds
from isac_ros.settings.world import SumoSettings
from isac_ros.world.kinds import Body, body_of
from isac_ros.world.motion import Cast, Interval
from isac_ros.world.source import Source
from isac_ros.world.sumo_outputs import divert_outputs, refuse_saving
from isac_ros.world.xmlfile import read_options

_SAMPLE = 0.2
_WARM_UP = {"highway": 60.0, "freight": 60.0, "intersection": 90.0}
_TELEPORT_SPEED = 120.0
_PARKING_JUMP = 1.0
"""m between two samples. SUMO parks a vehicle only once it stands, so no drive is as long."""
_QUIET = {
    "verbose": "false",
    "no-step-log": "true",
    "no-warnings": "true",
    "duration-log.disable": "true",
    "duration-log.statistics": "false",
}


@dataclass(frozen=True)
class _Sample:
    """Everyone at one instant."""

    row: dict[str, int]
    pose: Array
    """(n, 3 or 4): x and y of the centre, yaw, and any z."""
    body: Array
    """(n, 4): kind, length, width, height."""


class SumoSource(Source):
    """A shipped network, or the user's own configuration."""

    _owner: ClassVar["SumoSource | None"] = None
    """libsumo holds one simulation in a process; the newest source has it."""

    def __init__(
        self, settings: SumoSettings, seed: int, start: float = 0.0, heights: bool = False
    ) -> None:
        """Without ``heights``, everyone is at z = 0 whatever the network's elevation."""
        super().__init__()
        self._heights, self._may_park = heights, bool(settings.config)
        self._parked: dict[str, tuple[bool, tuple[float, ...]]] = {}
        """Whether each vehicle was parked at the last sample, and where it was."""
        self._jumps: Counter[str] = Counter()
        self._path = config_path(settings)
        self._scratch = tempfile.TemporaryDirectory(prefix="isac_sumo_")
        options = _options(self._path, None if settings.outputs else self._scratch.name)
        options |= {"seed": str(seed % 2**31), "random": "false"}
        self._sumo = _start(self._path, options)
        SumoSource._owner = self
        simulation = self._sumo.simulation
        step = simulation.getDeltaT()
        self._length = max(1, round(_SAMPLE / step)) * nanoseconds(step)
        self._stop = simulation.getEndTime()
        skipped = start + (0.0 if settings.config else _WARM_UP[settings.network])
        self._origin = simulation.getTime() + skipped
        self._bodies: dict[str, Body] = {}
        self._samples: deque[_Sample] = deque(maxlen=4)
        self._knot = -1
        self._interval: Interval | None = None
        self._roads: list[Array] = []
        try:
            self._roads = [
                np.array(self._sumo.lane.getShape(lane)) for lane in self._sumo.lane.getIDList()
            ]
            if not self._advance(0):
                raise InputError(f"{self._path}: the simulation has no traffic after {start:g} s")
        except BaseException:
            self.close()
            raise

    def step(self, stamp: int) -> Vehicles | None:
        knot = stamp // self._length
        if knot != self._knot:
            self._advance(knot)
        return self._interval.at(stamp) if self._interval else None

    def roads(self) -> list[Array]:
        return self._roads

    def trails(self) -> list[Array]:
        """Lines across the junctions, and along the sides of lanes that are unusually wide."""
        lane, junction, lines = self._sumo.lane, self._sumo.junction, []
        for name in junction.getIDList():
            if len(corners := np.array(junction.getShape(name))) > 2:
                middle = corners.mean(axis=0)
                lines += [np.array((middle, (middle + corner) / 2)) for corner in corners]
        for name, line in zip(lane.getIDList(), self._roads, strict=True):
            if (spare := lane.getWidth(name) / 2 - 2) > 0 and len(line) > 1:
                left = np.gradient(line, axis=0)[:, ::-1] * (-1, 1)
                left /= np.maximum(np.linalg.norm(left, axis=1, keepdims=True), 1e-9)
                lines += [line + spare * left, line - spare * left]
        return lines

    def describe(self) -> list[str]:
        return [f"World: SUMO, {self._path}, from its time {self._origin:g} s"]

    def close(self) -> None:
        if SumoSource._owner is self:
            SumoSource._owner = None
            with _captured():
                self._sumo.close()
            self._scratch.cleanup()

    def _advance(self, knot: int) -> bool:
        """Run SUMO to the last control point of an interval; false if the traffic has ended."""
        if SumoSource._owner is not self:
            raise RunError("this SUMO simulation is closed; a process can hold only one at a time")
        first = knot if self._knot < 0 else max(knot, self._knot + 4)
        self._knot, self._interval = knot, None
        if 0 <= self._stop <= self._origin + (knot + 4) * self._length / SECOND:
            return False
        try:
            for index in range(first, knot + 4):
                self._sumo.simulationStep(self._origin + (index + 1) * self._length / SECOND)
                self._samples.append(self._sample())
        except (self._sumo.TraCIException, self._sumo.FatalTraCIError) as error:
            raise RunError(f"{self._path}: SUMO stopped: {error}") from None
        if not self._samples[-1].row and self._sumo.simulation.getMinExpectedNumber() == 0:
            return False
        self._interval = self._join(knot)
        return True

    def _sample(self) -> _Sample:
        vehicle, person = self._sumo.vehicle, self._sumo.person
        names = vehicle.getIDList()
        if teleported := self._sumo.simulation.getStartingTeleportIDList():
            self.dropped["teleported by SUMO"] += len(teleported)
            names = [name for name in names if name not in teleported]
        points = list(map(vehicle.getPosition3D if self._heights else vehicle.getPosition, names))
        angles = list(map(vehicle.getAngle, names))
        known = self._bodies
        labels = self._labels(names, points) if self._may_park else names
        bodies = {
            label: known.get(label) or _body(vehicle, name)
            for name, label in zip(names, labels, strict=True)
        }
        for name in person.getIDList():
            if not person.getVehicle(name):
                # SUMO lets a person and a vehicle share an id.
                label = f"person:{name}"
                bodies[label] = known.get(label) or (PEDESTRIAN, *_body(person, name)[1:])
                points.append((person.getPosition3D if self._heights else person.getPosition)(name))
                angles.append(person.getAngle(name))
        self._bodies = bodies
        body = np.array(list(bodies.values())).reshape(-1, 4)
        # SUMO gives the middle of the front bumper, and degrees clockwise from north.
        yaw = np.radians(90.0 - np.array(angles))
        x, y, *z = np.array(points).reshape(-1, 2 + self._heights).T
        half = body[:, 1] / 2
        pose = np.array((x - half * np.cos(yaw), y - half * np.sin(yaw), yaw, *z)).T
        return _Sample(dict(zip(bodies, range(len(bodies)), strict=True)), pose, body)

    def _labels(self, names: list[str], points: list[tuple[float, ...]]) -> list[str]:
        """Ids for the tracks. A vehicle that jumps into or out of a parking place begins anew."""
        before, parked = self._parked, map(self._sumo.vehicle.isStoppedParking, names)
        self._parked = dict(zip(names, zip(parked, points, strict=True), strict=True))
        for name, (parks, point) in self._parked.items():
            did_park, last = before.get(name, (parks, point))
            if parks != did_park and math.dist(point, last) > _PARKING_JUMP:
                self._jumps[name] += 1
                self.dropped["jump into or out of a parking place"] += 1
        return [
            f"{name}#{self._jumps[name] + 1}" if name in self._jumps else name for name in names
        ]

    def _join(self, knot: int) -> Interval:
        a, b, c, d = (sample.row for sample in self._samples)
        names = [name for name in a if name in d and name in b and name in c]
        rows = [np.array([s.row[name] for name in names], int) for s in self._samples]
        control = np.array([s.pose[row] for s, row in zip(self._samples, rows, strict=True)])
        body = self._samples[0].body[rows[0]]
        moves = control[1:] - control[:-1]
        control[1:, :, 2] -= 2 * np.pi * np.rint(moves[..., 2] / (2 * np.pi)).cumsum(axis=0)
        jumps = np.hypot(moves[..., 0], moves[..., 1]) > _TELEPORT_SPEED * self._length / SECOND
        if jumps.any():
            self.dropped["teleported by SUMO"] += int(jumps[-1].sum())
            keep = ~jumps.any(axis=0)
            names = [name for name, kept in zip(names, keep, strict=True) if kept]
            control, body = control[:, keep], body[keep]
        cast = Cast(names, body[:, 0].astype(np.uint8), np.ascontiguousarray(body[:, 1:]))
        return Interval(cast, knot * self._length, self._length, control)


def config_path(settings: SumoSettings) -> Path:
    """The .sumocfg file that the settings name."""
    return Path(settings.config or share_directory() / f"config/sumo/{settings.network}.sumocfg")


def check_config(settings: SumoSettings) -> None:
    """Have SUMO load a user's network and all its routes, without stepping."""
    path = config_path(settings)
    if not settings.config:
        return
    with tempfile.TemporaryDirectory(prefix="isac_sumo_") as scratch:
        options = _options(path, scratch)
        sumo = _start(path, options | {"route-steps": "0"})
        empty = sumo.simulation.getMinExpectedNumber() == 0
        with _captured():
            sumo.close()
        if empty:
            raise InputError(f"{path}: defines no traffic; name a file under 'route-files'")


def locate(settings: SumoSettings, places: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """x and y in the network of some latitudes and longitudes; empty if it has no projection."""
    path = config_path(settings)
    with tempfile.TemporaryDirectory(prefix="isac_sumo_") as scratch:
        sumo = _start(path, _options(path, scratch))
        try:
            convert = sumo.simulation.convertGeo
            if math.dist(convert(0, 0), convert(1, 0)) > 0.5:  # A metre is no degree.
                return []
            return [convert(longitude, latitude, True) for latitude, longitude in places]
        finally:
            with _captured():
                sumo.close()


def _body(domain: Any, name: str) -> Body:
    kind = body_of(domain.getVehicleClass(name))[0]
    return kind, domain.getLength(name), domain.getWidth(name), domain.getHeight(name)


def _options(path: Path, scratch: str | None) -> dict[str, str]:
    """What a configuration lacks for continuous motion, for silence, and to write no file.

    With no ``scratch`` folder, it writes the files that it names.
    """
    given = read_options(path)
    refuse_saving(path, given)
    if given.get("mesosim", "false").lower() not in ("false", "0", "no", "off", "-", "f"):
        raise InputError(
            f"{path}: 'mesosim' selects the mesoscopic model, whose vehicles queue on edges and "
            "have no positions of their own; remove that option"
        )
    options = _QUIET | (divert_outputs(given, Path(scratch)) if scratch else {})
    try:
        step = float(given.get("step-length", 1))
    except ValueError:
        raise InputError(f"{path}: step-length '{given['step-length']}' is no number") from None
    if step > _SAMPLE:
        options["step-length"] = str(_SAMPLE)
        options["step-method.ballistic"] = "true"
        if "default.action-step-length" not in given:
            # Drivers go on deciding as often as the configuration says.
            options["default.action-step-length"] = f"{int(step / _SAMPLE + 1e-9) * _SAMPLE:.1f}"
    if not given.keys() & {"lateral-resolution", "lanechange.duration"}:
        options["lanechange.duration"] = "3"
    return options


def _start(path: Path, options: dict[str, str]) -> Any:
    if SumoSource._owner is not None:
        SumoSource._owner.close()
    command = ["sumo", "-c", str(path)]
    for key, value in options.items():
        command += [f"--{key}", value]
    with _captured() as output:
        import libsumo

        try:
            libsumo.start(command)
        except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
            output.seek(0)
            said = " ".join(output.read(1000).decode(errors="replace").split())
            cause = " ".join(f"{said} {error}".replace("Process Error", "").split())
            raise InputError(f"{path}: SUMO refuses it: {cause.replace('Error: ', '')}") from None
    return libsumo


@contextmanager
def _captured() -> Iterator[Any]:
    """Divert what SUMO's C++ prints into a temporary file."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {number: os.dup(number) for number in (1, 2)}
    with tempfile.TemporaryFile() as output, open(os.devnull, "w") as null, redirect_stdout(null):
        try:
            for number in saved:
                os.dup2(output.fileno(), number)
            yield output
        finally:
            for number, copy in saved.items():
                os.dup2(copy, number)
                os.close(copy)
