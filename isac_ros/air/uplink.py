"""The fixes that a station gets from the uplink: at the end of an access, and from pilots."""

import math
from collections.abc import Sequence

import numpy as np

from isac_ros.air.access import ASKED, KNOWN, PILOT_AT, UNKNOWN, Rules, ask
from isac_ros.air.links import Downlink, Reception
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import FrameRandom, kernel
from isac_ros.frames import Access, Array, Beams, Extents, Vehicles
from isac_ros.radio.plane import in_plane
from isac_ros.radio.site import Site, range_of
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_MOVED = 0.3
"""The doubt about its range, over that range, of a fix that had to be moved to the plane."""


class Uplink:
    """What reaches the first of ``stations``; the others are its neighbours."""

    def __init__(self, scenario: Scenario, stations: Sequence[StationSettings]) -> None:
        self._settings = settings = scenario.access
        self._downlink = Downlink(scenario, stations)
        self._air = self._downlink.stations[0]
        self._rules = Rules.of(scenario, [each.name for each in stations], self._air.least_snr)
        self._random = FrameRandom(scenario.seed, stations[0].name, "access")
        self._ids: list[str] = []
        self._states = np.zeros((0, len(UNKNOWN)), np.int64)
        self._feedback_frames = scenario.feedback_frames
        # Without retries, a user whose one access went to a station out of sight must not ask here.
        self._others = [] if settings.retry else [Site(each) for each in scenario.stations]

    def step(
        self, vehicles: Vehicles, beams: Sequence[Beams | None], extents: Extents | None = None
    ) -> Access:
        """The fixes of this frame, given each site's beams, or None for one that is off the air.

        ``extents`` are the station's newest, which say whom it asks for a pilot.
        """
        now, ids = vehicles.stamp, vehicles.id
        if ids != self._ids:
            self._states = np.vstack((self._states, UNKNOWN))[rows_of(ids, self._ids)]
            self._ids = ids
        heard = self._downlink.receive(beams, vehicles)
        links = heard.station, heard.snr, heard.ideal_snr, heard.distance
        on_air = np.array([True] + [sent is not None for sent in beams[1:]])
        signs = heard.best_snr, heard.shadowed, on_air
        asking = ask(self._states, heard.index, *links, *signs, now, self._rules).tolist()
        for site in self._others:
            self._states[site.covers(site.local(vehicles.position)), KNOWN] = True
        busy = [ids[row] for row in asking]
        fixed = [row for row in asking if self._states[row, ASKED] < 0]
        piloting = [row for row in self._pilots(heard, extents, now) if row not in asking]
        if fixed or piloting:
            audible = set(heard.index[heard.best_snr[0] >= self._air.least_snr].tolist())
            fixed, piloting = (
                [row for row in rows if row in audible] for rows in (fixed, piloting)
            )
        if not fixed and not piloting:
            return Access(stamp=now, busy=busy)
        self._states[piloting, PILOT_AT] = now
        access = self._fix(vehicles, fixed + piloting, busy)
        access.feedback = access.user[len(fixed) :]
        return access

    def _pilots(self, heard: Reception, extents: Extents | None, now: int) -> list[int]:
        """The rows of the served users whose turn it is, or who are asked and have not answered."""
        if self._feedback_frames and now // self._rules.period % self._feedback_frames == 0:
            return list(heard.index[heard.station == 0].tolist())
        if extents is None or not extents.wants_pilot.any():
            return []
        asked = rows_of(extents.user, heard.user)[extents.wants_pilot]
        asked = asked[asked >= 0]
        rows = heard.index[asked[heard.station[asked] == 0]]
        return list(rows[self._states[rows, PILOT_AT] <= extents.stamp].tolist())

    def _fix(self, vehicles: Vehicles, rows: list[int], busy: list[str]) -> Access:
        settings, site, users = self._settings, self._air.site, self._air.links(vehicles)
        own = users.row.searchsorted(rows)
        draws = self._random.at(vehicles.stamp).standard_normal((len(vehicles.id), 4))[rows]
        root = np.zeros((len(rows), 4, 4))  # the covariance is root root'
        root[:, 2, 2] = root[:, 3, 3] = settings.velocity_std
        errors = settings.range_std, settings.angle_std
        if self._air.idealised:
            place, root[:, :2, :2] = _on_the_ground(users.strongest[own], draws, *errors)
        else:
            height, snr = site.position[2] - site.target_height, users.best_snr[own]
            place, root[:, :2, :2] = _by_one_row(users.strongest[own], draws, *errors, snr, height)
        root[:, :2] = site.axes[:2, :2] @ root[:, :2]
        velocity = vehicles.velocity[rows, :2] + settings.velocity_std * draws[:, 2:]
        return Access(
            stamp=vehicles.stamp,
            user=[vehicles.id[row] for row in rows],
            state=np.hstack((site.position[:2] + place @ site.axes[:2, :2].T, velocity)),
            covariance=root @ root.transpose(0, 2, 1),
            busy=busy,
        )


@kernel("f8[:,::1], f8[:,::1], f8, f8")
def _on_the_ground(
    points: Array, draws: Array, range_std: float, angle_std: float
) -> tuple[Array, Array]:
    """(n, 2) forward and left of points with noise, and the (n, 2, 2) roots of their covariance."""
    place, root = points[:, :2].copy(), np.empty((len(points), 2, 2))
    for n, (forward, left) in enumerate(points[:, :2]):
        bearing, across = math.atan2(left, forward), angle_std * max(math.hypot(forward, left), 1.0)
        cos, sin = math.cos(bearing), math.sin(bearing)
        root[n, 0], root[n, 1] = (range_std * cos, -across * sin), (range_std * sin, across * cos)
        place[n] += root[n, :, 0] * draws[n, 0] + root[n, :, 1] * draws[n, 1]
    return place, root


@kernel("f8[:,::1], f8[:,::1], f8, f8, f8[::1], f8")
def _by_one_row(
    points: Array, draws: Array, range_std: float, angle_std: float, snr: Array, height: float
) -> tuple[Array, Array]:
    """The same from a noisy range and cone angle, in the plane ``height`` below the array."""
    place, root = np.empty((len(points), 2)), np.empty((len(points), 2, 2))
    for n, point in enumerate(points):
        distance, faint = range_of((point[0], point[1], point[2])), math.sqrt(1 + 1 / snr[n])
        angle = math.asin(point[1] / distance) + angle_std * faint * draws[n, 1]
        distance = abs(distance + range_std * faint * draws[n, 0])
        circle = math.copysign(distance * math.cos(angle), point[0])
        ahead, left, slope, _ = in_plane((circle, distance * math.sin(angle), 0.0), height)
        place[n], squared = (ahead, left), ahead * ahead + height * height
        distance, circle = range_of((ahead, left, height)), math.sqrt(squared)
        radial = math.hypot(range_std * faint, _MOVED * distance * (slope[0] == 0)) / distance
        root[n, 0] = radial * squared / ahead, -angle_std * faint * left * circle / ahead
        root[n, 1] = radial * left, angle_std * faint * circle
    return place, root
