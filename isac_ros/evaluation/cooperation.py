"""The figures of ``summary.json`` that tell how stations work together."""

import math
from collections import Counter
from typing import Any

import numpy as np

from isac_ros.common.cdr import serialised_size
from isac_ros.common.numerics import kernel
from isac_ros.evaluation.gospa import CUTOFF, gospa
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import SECOND, Array, Links, Tracks, Vehicles, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.coverage import covered

_PING_PONG = nanoseconds(1.0)
_NOBODY = Tracks().state
_ON_A_VEHICLE = 1.0
"""m within which a track lies on a vehicle."""


class Cooperation:
    """Handovers, identities, backhaul and GOSPA, added up frame by frame."""

    def __init__(self, scenario: Scenario) -> None:
        self._views = [Site(station).pose for station in scenario.stations]
        self._counts: Counter[str] = Counter()
        self._gospa, self._tracks_all = 0.0, False
        self._servers: dict[str, tuple[str, str, int]] = {}
        """For each user: its server, the one before, and the time of the change."""
        self._links = Links()
        self._swapped: set[str] = set()

    def add(self, seen: Observation) -> None:
        """Count one frame."""
        for name, station in seen.stations.items():
            for topic, frames in station.frames.items():
                if topic.startswith(("backhaul/", "bodies/")) or (
                    topic == "scan" and seen.fused is not None
                ):
                    self._counts["bytes"] += sum(serialised_size(each, name) for each in frames)
        if seen.vehicles is None or seen.links is None or seen.reception is None:
            return
        self._add_links(seen.vehicles, seen.links)
        if len(self._views) > 1:
            self._counts["double"] += int(np.count_nonzero(seen.reception.servers > 1))
        self._add_identities(seen, seen.vehicles)
        truth, estimates = _scored(seen, seen.vehicles)
        self._tracks_all = truth is seen.vehicles.position
        for within, points in zip(self._views, estimates, strict=True):
            score = gospa(covered(truth, within), covered(points, within))
            self._gospa += score.total
            self._counts["missed"] += round(2 * (score.missed / CUTOFF) ** 2)
            self._counts["false"] += round(2 * (score.false / CUTOFF) ** 2)
            self._counts["scored"] += 1

    def figures(self) -> dict[str, Any]:
        """Without truth, only the bytes can be known."""
        counts = self._counts
        if not counts["scored"]:
            return {"backhaul_bytes": counts["bytes"]}
        of_all = {"missed_vehicles": counts["missed"], "false_tracks": counts["false"]}
        return {
            "handovers": counts["handovers"],
            "ping_pongs": counts["ping_pongs"],
            "double_served": counts["double"],
            "unserved": counts["unserved"],
            "identity_swaps": counts["swaps"],
            "backhaul_bytes": counts["bytes"],
            "gospa": self._gospa / counts["scored"],
            **{key: sum_ / counts["scored"] for key, sum_ in of_all.items() if self._tracks_all},
        }

    def _add_links(self, vehicles: Vehicles, links: Links) -> None:
        servers, now, before, self._links = self._servers, links.stamp, self._links, links
        if links.user == before.user and links.station == before.station and all(links.station):
            return
        for user, station in zip(links.user, links.station, strict=True):
            known = servers.get(user)
            if not station:
                self._counts["unserved"] += known is not None
            elif known is None:
                servers[user] = station, "", now
            elif station != known[0]:
                self._counts["handovers"] += 1
                self._counts["ping_pongs"] += station == known[1] and now - known[2] < _PING_PONG
                servers[user] = station, known[0], now
        if len(servers) > 2 * len(vehicles.id) + 100:
            self._servers = {user: servers[user] for user in vehicles.id if user in servers}

    def _add_identities(self, seen: Observation, vehicles: Vehicles) -> None:
        """Count each time that a serving track moves onto a vehicle other than its user."""
        users, errors = seen.track_errors
        swapped = set()
        for row in _astray(errors).tolist():
            own = vehicles.id.index(users[row])
            places = vehicles.position if seen.antennas is None else seen.antennas
            apart = _distances(places[own, :2] + errors[row], vehicles, seen.antennas is not None)
            if apart[own] > _ON_A_VEHICLE >= apart.min():
                swapped.add(users[row])
        self._counts["swaps"] += len(swapped - self._swapped)
        self._swapped = swapped


def _distances(place: Array, vehicles: Vehicles, to_bodies: bool) -> Array:
    """(V,) from a place to each vehicle's centre, or to its box."""
    offset = ((place - vehicles.position[:, :2]) @ (1, 1j)) * np.exp(-1j * vehicles.yaw)
    beyond = np.abs((offset.real, offset.imag)) - to_bodies * vehicles.size[:, :2].T / 2
    return np.hypot(*np.maximum(beyond, 0))


@kernel("f8[:,::1]")
def _astray(errors: Array) -> Array:
    """The rows of (n, 2) errors by which a track is off its vehicle."""
    return np.array([n for n, e in enumerate(errors) if math.hypot(e[0], e[1]) > _ON_A_VEHICLE])


def _scored(seen: Observation, vehicles: Vehicles) -> tuple[Array, list[Array]]:
    """True positions, and each station's estimates: of every vehicle if a node tracks them all,
    and otherwise of the users, by the stations that serve them."""
    stations = [station.frames for station in seen.stations.values()]

    def current(frames: list[Tracks]) -> Tracks:
        return frames[-1] if frames and frames[-1].stamp == seen.stamp else Tracks()

    def predicted(frames: list[Tracks]) -> Array:
        state, age = (frames[-1].state, seen.stamp - frames[-1].stamp) if frames else (_NOBODY, 0)
        return state[:, :2] + age / SECOND * state[:, 2:4] if age else state

    if seen.fused is not None:
        return vehicles.position, [predicted(seen.fused)] * len(stations)
    for topic in ("scene", "targets"):
        if topic in stations[0]:
            return vehicles.position, [predicted(frames[topic]) for frames in stations]
    tracks = [current(frames["tracks"]) for frames in stations]
    served = np.concatenate([each.state.compress(each.serving, 0) for each in tracks])
    return vehicles.position.compress(vehicles.is_user, 0), [served] * len(stations)
