"""Beams aimed at where the users will be when the beams are used."""

from functools import lru_cache
from typing import Protocol

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import SECOND, Array, Beams, Tracks
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site, measure, target_point
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.motion import propagate


class Beamformer(Protocol):
    """What the beamformer node runs. It is built as ``Class(scenario, station)``."""

    def step(self, tracks: Tracks, valid_at: int) -> Beams:
        """The beams for the time ``valid_at``, ns."""


class PredictiveBeamformer:
    """One beam on the mean of each user's forecast."""

    tunable = ("beamformer.wavefront",)

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self.site = Site(station)
        self.budget = Budget(scenario)
        PredictiveBeamformer.retune(self, scenario)

    def retune(self, scenario: Scenario) -> None:
        """Take new values of the settings in ``tunable``."""
        self._far_field = scenario.beamformer.wavefront == "far_field"

    def step(self, tracks: Tracks, valid_at: int) -> Beams:
        """See ``Beamformer``."""
        users, rows = _named(tuple(tracks.user))
        state = expected_state(tracks, valid_at).take(rows, axis=0)
        beams, aim = aimed(self.site, self.budget, state)
        beams.stamp, beams.valid_at = tracks.stamp, valid_at
        beams.user, beams.serving = list(users), tracks.serving.take(rows)
        beams.transmit, beams.receive = self.weights(tracks, valid_at, rows, aim)
        return beams

    def weights(
        self, tracks: Tracks, valid_at: int, rows: Array, aim: Array
    ) -> tuple[Array, Array]:
        """(B, E) transmit and receive weights of these tracks, due at (B, 3) in station axes."""
        focused = self.budget.array.focus(aim, self._far_field)
        return focused, focused


def aimed(site: Site, budget: Budget, state: Array) -> tuple[Beams, Array]:
    """Beams that only say where they point, for (B, 4) states; and those points in station axes."""
    local, table, no_index = _aim(state, site.pose, budget.wavelength)
    beams = Beams(
        range=table[0],
        angle=table[1],
        path_loss_db=-10 * np.log10(budget.path_gain(table[0])),
        doppler_hz=table[2],
        codebook_index=no_index,
    )
    return beams, local


@lru_cache(maxsize=256)
def _named(users: tuple[str, ...]) -> tuple[tuple[str, ...], Array]:
    """The names that are not empty, and their rows."""
    return tuple(filter(None, users)), np.flatnonzero([bool(user) for user in users])


def expected_state(tracks: Tracks, time: int) -> Array:
    """(N, 4) position and velocity at a time: by the forecast, or else by a steady turn."""
    if tracks.forecast_at == time and len(tracks.forecast_track):
        mixture = tracks.forecast_track, tracks.forecast_weight, tracks.forecast_state
        return _mixture_means(*mixture, len(tracks.id))
    dt = (time - tracks.stamp) / SECOND
    return propagate(tracks.state, tracks.covariance, dt, True, 0.0, 0.0)[0][:, :4]


@kernel("i4[:], f8[:], f8[:,:], i8")
def _mixture_means(track: Array, weight: Array, state: Array, tracks: int) -> Array:
    mean = np.zeros((tracks, 4))
    for k in range(len(track)):
        for i in range(4):
            mean[track[k], i] += weight[k] * state[k, i]
    return mean


@kernel("f8[:,:], f8[::1], f8")
def _aim(state: Array, pose: Array, wavelength: float) -> tuple[Array, Array, Array]:
    local, table = np.empty((len(state), 3)), np.empty((3, len(state)))
    for b in range(len(state)):
        local[b, 0], local[b, 1], local[b, 2] = point = target_point(state[b, 0], state[b, 1], pose)
        distance, range_rate, angle = measure(point, state[b, 2:4], pose, True)
        table[0, b], table[1, b], table[2, b] = distance, angle, -range_rate / wavelength
    return local, table, np.full(len(state), -1, np.int32)
