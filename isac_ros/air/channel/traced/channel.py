"""Traced or stored rays, as the paths of a station with a heading and an element pattern."""

import logging
import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from isac_ros.air.bodies import Bodies
from isac_ros.air.channel import EchoPaths, LinkPaths
from isac_ros.air.channel.traced.rays import Rays, Snapshot
from isac_ros.air.channel.traced.store import PathStore
from isac_ros.common.numerics import FrameRandom
from isac_ros.errors import InputError
from isac_ros.frames import Array, Vehicles
from isac_ros.radio.element import element_gains
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

if TYPE_CHECKING:
    from isac_ros.air.channel.traced.tracer import Tracer

log = logging.getLogger(__name__)


class TracedChannel:
    """See ``Channel``. Sionna is loaded by the first frame that is not stored."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        if scenario.radio.propagation != "free_space":
            raise InputError("radio.propagation: Sionna's waves spread as in free_space")
        self._scenario, self._station = scenario, station
        self._site, self._bodies = Site(station), Bodies(scenario)
        self._store = PathStore(scenario, station) if scenario.channel.sionna.paths else None
        self._fading = FrameRandom(scenario.seed, station.name, "fading")
        self._last: tuple[Vehicles, Snapshot, Rays] | None = None
        self._warned = False

    def echoes(self, vehicles: Vehicles) -> EchoPaths:
        """See ``Channel``. An echo counts if it seems to come from within the coverage."""
        bodies, rays = self._frame(vehicles)
        draws = self._fading.at(vehicles.stamp).random(len(bodies.row))
        heard = np.append(draws >= self._scenario.sensing.miss_probability, True)
        axes, echoes = self._site.axes, rays.echoes
        covered = self._site.covers(echoes["arrival"].astype(float) @ axes)
        echoes = echoes.compress(heard[echoes["body"]] & covered)
        back, out = echoes["arrival"].astype(float), echoes["departure"].astype(float)
        return EchoPaths(
            vehicle=np.append(bodies.row, -1)[echoes["body"]],
            point=back @ axes,
            range_rate=echoes["range_rate"].astype(float),
            gain=echoes["gain"] * self._pattern(back) * self._pattern(out),
            departure=out @ axes,
        )

    def links(self, vehicles: Vehicles) -> LinkPaths:
        """See ``Channel``. Without line of sight, a shadow is what all paths lack of free space."""
        bodies, rays = self._frame(vehicles)
        links, count = rays.links, len(bodies.row)
        if not self._scenario.channel.sionna.roof_reflection:
            links = links.compress(~links["off_roof"])
        body, corners = links["body"], links["corners"].astype(float)
        point = corners[:, 0] * (links["length"] / ranges(corners[:, 0]))[:, None]
        free = (self._scenario.radio.wavelength / (4 * math.pi * ranges(bodies.antenna))) ** 2
        share = np.bincount(body, np.abs(links["gain"]).astype(float) ** 2, count) / free
        share[body[links["bounces"] == 0]] = 1.0
        shadow_db = np.zeros(len(vehicles.id))
        shadow_db[bodies.row] = -10 * np.log10(np.clip(share, 1e-30, 1)) * bodies.linked
        gain, axes = links["gain"] * self._pattern(point), self._site.axes
        turned = (corners.reshape(-1, 3) @ axes).reshape(corners.shape)
        return LinkPaths(bodies.row[body], point @ axes, gain, shadow_db, turned)

    def _pattern(self, points: Array) -> Array:
        return np.sqrt(element_gains(points + self._site.position, self._site.pose))

    def _frame(self, vehicles: Vehicles) -> tuple[Snapshot, Rays]:
        if self._last is None or self._last[0] is not vehicles:
            bodies = Snapshot.of(vehicles, self._bodies, self._site)

            def trace() -> Rays:
                self._warn_of_shut_in(vehicles, bodies)
                return self._tracer.trace(bodies)

            store, stamp = self._store, vehicles.stamp
            rays = store.get_or_trace(stamp, bodies.digest(), trace) if store else trace()
            self._last = vehicles, bodies, rays
        return self._last[1:]

    @cached_property
    def _tracer(self) -> "Tracer":
        from isac_ros.air.channel.traced.tracer import Tracer

        return Tracer(self._scenario, self._station)

    def _warn_of_shut_in(self, vehicles: Vehicles, bodies: Snapshot) -> None:
        x, y, up = (bodies.antenna - bodies.base).T
        cos, sin = np.cos(bodies.yaw), np.sin(bodies.yaw)
        reach = np.abs(np.column_stack((2 * (x * cos + y * sin), 2 * (y * cos - x * sin), up)))
        inside = bodies.row[bodies.linked & (reach <= bodies.size + 1e-3).all(axis=1)]
        if len(inside) and not self._warned:
            self._warned = True
            log.warning(
                f"channel.antennas: that of {vehicles.id[inside[0]]} is not outside its metal "
                "body, where no ray reaches it; others may be so too"
            )
