"""What a run leaves for its report: ``history.jsonl.gz``, one JSON object a line.

The first line has ``version`` and ``scenario``. Each later one has one of these keys:

- ``roads``: lane centre lines.
- ``scene``: a picture of one frame in every tenth of a second. Numbers are whole: lengths in mm,
  variances in mm², yaw in mrad, measured angles in 10 µrad, and the rest in thousandths.
- ``span``: sums over the frames since the span before.
- ``event``: an access or a handover.
- ``map``: a station's delay-Doppler map, in dB.
- ``counts``: histograms over the frames since the counts before.
- ``figures``: the summary so far.

The file grows by whole gzip members, so that a crash costs only the last.
"""

import gzip
import json
import logging
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.errors import InputError
from isac_ros.evaluation.observation import Observation, StationView
from isac_ros.evaluation.paths import drawn_paths
from isac_ros.frames import SECOND, Array, Links, Tracks
from isac_ros.handover.roles import askers
from isac_ros.radio.site import Site
from isac_ros.settings.scenario import Scenario

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
FILE_NAME = "history.jsonl.gz"
RATE_BINS = 20
"""For each bit/s/Hz."""
LOG_BINS = 40
"""For each decade of position error or latency."""

_SCENE_PERIOD = 0.1
_MAP_PERIOD = 0.99
_FLUSH_AFTER = 0.5
"""s of wall time."""
_FLUSH_SCENES = 100
_MAP_CELLS = (48, 128)
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class History:
    """An observer that keeps references in most frames, and works in a few.

    If the file cannot be written it says so once, and the run goes on without it.
    """

    def __init__(
        self, path: Path, scenario: Scenario, figures: Callable[[], dict[str, Any]]
    ) -> None:
        self._path, self._figures = path, figures
        self._period = scenario.frame_period
        self._sites = [Site(station) for station in scenario.stations]
        self._stride = max(round(_SCENE_PERIOD / self._period), 1)
        self._frames = self._scenes = self._elapsed = 0
        self._stamp: int | None = None
        self._links = Links()
        self._server: dict[str, str] = {}
        self._mapped_at: dict[str, float] = {}
        self._span: dict[str, list[Any]] = {"rate": [], "ideal": [], "error": [], "latency": []}
        self._block: dict[str, list[Array]] = {key: [] for key in self._span}
        self._span_start = 0
        self._flushed_at = time.monotonic()
        self._failed = False
        content = scenario.model_dump(mode="json", exclude={"output"})
        self._lines = [_encode({"version": FORMAT_VERSION, "scenario": content})]
        self._write("wb")

    def add_roads(self, roads: Sequence[Array]) -> None:
        """Note the lane centre lines, each (n, 2) in map."""
        self._lines.append(_encode({"roads": [_whole(line, 1e3) for line in roads]}))

    def __call__(self, seen: Observation) -> None:
        """Note one frame."""
        if self._stamp is not None:  # Time goes on when a looped bag's clock jumps back.
            step = seen.stamp - self._stamp
            self._elapsed += step if step > 0 else round(self._period * SECOND)
        self._stamp, span = seen.stamp, self._span
        if (links := seen.links) is not None:
            span["rate"].append(links.rate)
            span["ideal"].append(links.rate_ideal)
            span["error"].append(seen.track_errors[1])
            if links.station != self._links.station or links.user != self._links.user:
                self._follow(links.user, links.station)
            self._links = links
        for name, view in seen.stations.items():
            span["latency"] += view.latencies
            for access in view.frames.get("access", ()):
                for user in askers(access):
                    self._note("event", user=user, to=name)
            for picture in view.frames.get("delay_doppler", ()):
                self._add_map(name, picture)
        self._frames += 1
        if (self._frames - 1) % self._stride == 0:
            with np.errstate(invalid="ignore", over="ignore"):
                if seen.may_be_drawn():
                    self._add_scene(seen)
                self._end_span()
            self._scenes += 1
            overdue = time.monotonic() - self._flushed_at > _FLUSH_AFTER
            if overdue or self._scenes % _FLUSH_SCENES == 0:
                self._flush({"figures": self._figures()})

    def close(self, figures: dict[str, Any]) -> None:
        """Write the rest, and the final figures."""
        if self._frames > self._span_start:
            self._end_span()
        self._flush({"figures": figures, "closed": True})

    def _note(self, key: str, **content: Any) -> None:
        self._lines.append(_encode({key: {"t": round(self._elapsed / SECOND, 4), **content}}))

    def _follow(self, users: Sequence[str], stations: Sequence[str]) -> None:
        for user, station in zip(users, stations, strict=True):
            if station and self._server.setdefault(user, station) != station:
                self._note("event", user=user, to=station, source=self._server[user])
                self._server[user] = station

    def _add_scene(self, seen: Observation) -> None:
        scene: dict[str, Any] = {"stations": [_station(view) for view in seen.stations.values()]}
        if (vehicles := seen.vehicles) is not None and (links := seen.links) is not None:
            boxes = (vehicles.position[:, :2].T, vehicles.yaw[None], vehicles.size[:, :2].T)
            scene["vehicles"] = [vehicles.id, vehicles.is_user.tolist(), _columns(*boxes)]
            rates = _columns(links.rate[None], links.rate_ideal[None])
            scene["links"] = [links.user, links.station, rates]
            if seen.antennas is not None and (reception := seen.reception) is not None:
                places = _columns(seen.antennas[reception.index, :2].T)
                scene["antennas"] = [places, reception.shadowed.tolist()]
            for view, site, content in zip(
                seen.stations.values(), self._sites, scene["stations"], strict=False
            ):
                if view.paths and (drawn := drawn_paths(view.paths, vehicles.id, site)):
                    content["paths"] = drawn
        if seen.fused:
            scene["fused"] = [seen.fused[-1].id.tolist(), _columns(*_ellipses(seen.fused[-1]))]
        self._note("scene", **scene)

    def _add_map(self, station: str, picture: Any) -> None:
        now, power = self._elapsed / SECOND, picture.power_db
        if not power.size or now - self._mapped_at.get(station, -1.0) < _MAP_PERIOD:
            return
        self._mapped_at[station] = now
        power = np.nan_to_num(power.reshape(len(picture.range_rate), -1)).clip(0, 200)
        for axis, cells in enumerate(_MAP_CELLS):  # Keeping the strongest keeps every echo.
            starts = np.linspace(0, power.shape[axis], min(cells, power.shape[axis]), False)
            power = np.maximum.reduceat(power, starts.astype(int), axis)
        limits = np.nan_to_num([*picture.range[[0, -1]], *picture.range_rate[[0, -1]]]).tolist()
        self._note("map", station=station, limits=limits, rows=len(power), db=_whole(power, 1))

    def _end_span(self) -> None:
        span, sums = self._span, {"frames": self._frames - self._span_start}
        values = {"latency": np.array(span["latency"])}
        if span["rate"]:
            values |= {key: np.concatenate(span[key]) for key in ("rate", "ideal", "error")}
            values["error"] = np.square(values["error"]).sum(axis=1)
        totals = {key: [len(each), float(each.sum())] for key, each in values.items()}
        self._note("span", **sums, **totals, slowest=max(span["latency"], default=None))
        for key, each in values.items():
            self._block[key].append(each)
            span[key].clear()
        self._span_start = self._frames

    def _flush(self, last: dict[str, Any]) -> None:
        counts = {}
        for key, parts in self._block.items():
            if parts:
                values = np.concatenate(parts)
                values = values[np.isfinite(values)]
                if key in ("rate", "ideal"):
                    places = values * RATE_BINS
                else:
                    values = np.sqrt(values) if key == "error" else values
                    places = np.log10(np.maximum(values, 1e-6)) * LOG_BINS
                bins, numbers = np.unique(np.ceil(places).astype(int), return_counts=True)
                counts[key] = [bins.tolist(), numbers.tolist()]
                parts.clear()
        self._lines += [_encode({"counts": counts}), _encode(last)]
        self._write("ab")
        self._flushed_at = time.monotonic()

    def _write(self, mode: str) -> None:
        text, self._lines = "\n".join(self._lines) + "\n", []
        try:
            if not self._failed:
                with self._path.open(mode) as file:
                    file.write(gzip.compress(text.encode(), 1))
        except OSError as error:
            self._failed = True
            log.warning(f"cannot write {self._path}: {error.strerror}; a report will end here")


def _whole(values: Array, scale: float) -> list[int]:
    return list((values * scale).round().astype(np.int64).ravel().tolist())


def _columns(*rows: Array) -> list[list[int]]:
    """Thousandths of the rows of some (k, n) arrays. What is not finite becomes huge."""
    return list((np.concatenate(rows) * 1e3).round().astype(np.int64).tolist())


def _station(view: StationView) -> dict[str, Any]:
    content: dict[str, Any] = {}
    if (beams := view.in_air or view.last("beams")) and beams.user:
        ends = _columns(beams.range[None], beams.angle[None] * 100)
        content["beams"] = [beams.user, beams.serving.tolist(), ends]
    if (echoes := view.last("detections")) and len(echoes.range):
        values = _columns(echoes.range[None], echoes.angle[None] * 100)
        content["echoes"] = [echoes.angle_type, values]
    if (tracks := view.last("tracks")) and tracks.user:
        values = _columns(*_ellipses(tracks), tracks.mode_probability.T)
        names = [tracks.id.tolist(), tracks.user, tracks.serving.tolist(), tracks.modes]
        content["tracks"] = [*names, values]
    if (extents := view.last("extents")) and extents.user:
        content["bodies"] = [extents.user, _columns(extents.body.T, extents.antenna[:, :2].T)]
    if (targets := view.last("targets") or view.last("scene")) and targets.user:
        content["targets"] = [targets.id.tolist(), _columns(*_ellipses(targets))]
    return content


def _ellipses(tracks: Tracks) -> tuple[Array, Array]:
    """(2, n) positions, and (3, n) covariances xx, xy and yy, times a thousand."""
    return tracks.state[:, :2].T, tracks.covariance[:, :2, :2].reshape(-1, 4).T[[0, 1, 3]] * 1e3


def roads_of(message: Any) -> list[Array]:
    """The lane centre lines in a message of ``/roads``."""
    lines = ([(point.x, point.y) for point in marker.points] for marker in message.markers)
    return [np.array(line, float) for line in lines if line]


def read_history(path: Path) -> Iterator[dict[str, Any]]:
    """The lines of a history, as far as they are whole. Raises InputError."""
    try:
        with gzip.open(path, "rb") as file:
            head = json.loads(file.readline())
            if head["version"] != FORMAT_VERSION:
                raise InputError(
                    f"{path}: the history has format version {head['version']}, "
                    f"and this isac_ros reads version {FORMAT_VERSION}"
                )
            yield head
            try:
                yield from (json.loads(line) for line in file if line.endswith(b"\n"))
            except EOFError:
                return
    except (OSError, EOFError, ValueError, KeyError, TypeError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"not a history, or damaged ({error})"
        raise InputError(f"{path}: {cause}") from error
