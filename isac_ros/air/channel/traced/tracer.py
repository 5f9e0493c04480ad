"""One station's links and echoes, from Sionna RT's two solvers.

Links are traced from the antennas to the station, which gives the same paths as the other way.
Whatever shadows an antenna stands near it, so far fewer rays find the edges from there.
"""

import numpy as np

from isac_ros.air.channel.street import roadside
from isac_ros.air.channel.traced.rays import ECHO, Rays, Snapshot, link_type
from isac_ros.air.channel.traced.scenery import Scenery
from isac_ros.air.channel.traced.solvers import Solvers
from isac_ros.frames import Array
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_IN_A_SHADOW = 10
"""Times as many rays."""
_LIT_BATCH, _SHADOWED_BATCH = 8, 1
_WEAKEST = 1e-2
"""The amplitude, over that of a user's strongest path, below which a path is not kept."""


class Tracer:
    """Raises InputError for a scene that does not load."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self.scenery = Scenery(scenario, station)
        self._settings, self._seed = scenario.channel.sionna, scenario.seed
        self._wavelength = scenario.radio.wavelength
        site, posts = Site(station), roadside(scenario, station)
        self._posts, self._post_areas = posts[:, :3] @ site.axes.T, posts[:, 3]
        self._solvers = Solvers(self.scenery)

    def trace(self, bodies: Snapshot) -> Rays:
        """The paths of one frame."""
        self.scenery.place(bodies)
        links, users = [np.zeros(0, link_type(self._settings.bounces))], bodies.linked.nonzero()[0]
        if len(users):
            hidden, rays = self.scenery.are_hidden(bodies.antenna[users]), self._settings.rays
            links += self._links(bodies, users[~hidden], rays, _LIT_BATCH)
            links += self._links(bodies, users[hidden], rays * _IN_A_SHADOW, _SHADOWED_BATCH)
        return Rays(np.concatenate(links), self._echoes(bodies))

    def _links(self, bodies: Snapshot, users: Array, rays: int, batch: int) -> list[Array]:
        if not len(users):
            return []
        depth = self._settings.bounces
        found = self._solvers.links(bodies.antenna[users], batch, depth, rays)
        body = np.pad(users, (0, batch), constant_values=-1)[found.source]
        bounces, at = found.met.sum(axis=1), np.arange(len(body))
        onward = np.pad(found.vertex, ((0, 0), (1, 1), (0, 0)))  # from the antenna to the station
        onward[:, 0] = bodies.antenna[body]
        backward = np.maximum(bounces[:, None] - np.arange(depth + 1), 0)
        links = np.zeros(len(body), link_type(depth))
        links["body"], links["gain"], links["length"] = body, found.gain, found.length
        links["bounces"], links["corners"] = bounces, onward[at[:, None], backward]
        roof = bodies.base[body, 2] + bodies.size[body, 2]
        links["off_roof"] = (
            (found.body[:, 0] == body)
            & (np.abs(onward[:, 1, 2] - roof) < 1e-3)
            & (np.minimum(onward[:, 0, 2], onward[:, 2, 2]) > roof)
        )
        links = links[body >= 0]
        strongest, amplitude = np.zeros(len(bodies.row)), np.abs(links["gain"])
        np.maximum.at(strongest, links["body"], amplitude * ~links["off_roof"])
        return [links[amplitude > _WEAKEST * strongest[links["body"]]]]

    def _echoes(self, bodies: Snapshot) -> Array:
        if not len(bodies.row) + len(self._posts):
            return np.zeros(0, ECHO)
        bounces, rays = self._settings.echo_bounces, self._settings.rays // 10
        found = self._solvers.echoes(bodies, self._posts, bounces, rays, self._seed)
        count, sensed = len(bodies.row), found.sensed
        target, at = found.object[sensed], np.arange(len(sensed))
        body = np.where(target < count, target, -1)
        legs = np.diff(np.pad(found.vertex, ((0, 0), (1, 1), (0, 0))), axis=1)
        legs /= np.maximum(np.linalg.norm(legs, axis=2, keepdims=True), 1e-12)

        # Sionna's Doppler shift has the target's velocity. Add its turning, and moving mirrors.
        mover = np.where(sensed, body[:, None], found.body)
        base, velocity = (np.vstack((each, np.zeros(3))) for each in (bodies.base, bodies.velocity))
        spin = np.append(bodies.yaw_rate, 0.0)[mover][..., None] * (0, 0, 1)
        motion = np.cross(spin, found.vertex - base[mover]) + velocity[mover] * ~sensed[..., None]
        lengthening = (motion * (legs[:, :-1] - legs[:, 1:])).sum(axis=(1, 2))

        areas = np.concatenate((np.ones(count), self._post_areas, [0.0]))
        echoes, half = np.zeros(len(body), ECHO), found.length[:, None] / 2
        echoes["body"], echoes["gain"] = body, found.gain * np.sqrt(areas[target])
        echoes["range_rate"] = (lengthening - found.doppler * self._wavelength) / 2
        echoes["departure"] = legs[:, 0] * half
        echoes["arrival"] = -legs[at, found.met.sum(axis=1)] * half
        return echoes[np.abs(echoes["gain"]) > 0]
