"""Uplink beacons of U vehicles on one frequency, heard through one sub-array each.

    r_u = w_u^H sum_k (sqrt(rho_k K / (K + 1)) beta_k a_k / a_k,ref + sqrt(rho_k / (K + 1)) s_k) + n

rho is the SNR at one element, a the array's response, and a_ref its value at the reference point of
u's sub-array. beta is complex Gaussian, and so is the gain of the scatter s, a plane wave with
uniform phase steps. The noise n has unit power, divided by the samples averaged. This is the model
of Song and Hyun, "Extended Kalman Filter-Based Vehicle Tracking Using Uniform Planar Array for
Vehicle Platoon Systems", whose phase law is that of an array that looks along the road.

Every array has a leading axis of T independent trials; a station is one trial.
"""

from dataclasses import dataclass

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.budget import Budget
from isac_ros.settings.scenario import Scenario


@dataclass
class SubArrays:
    """How the station listens to each vehicle; see the message Combiners."""

    first_row: Array
    """(T, U)."""
    rows: Array
    """(T, U)."""
    repeats: Array
    """(T, U)."""
    weights: Array
    """(T, U, E)."""


@dataclass
class Samples:
    """What the station hears in one frame; see the message Sounding."""

    parts: SubArrays
    value: Array
    """(T, U) complex."""
    channel: Array
    """(T, U) complex; zero for a vehicle that is not heard."""


class BeaconModel:
    """What a filter expects of the samples. Points are (T, U, 3), m."""

    def __init__(self, scenario: Scenario) -> None:
        self.settings = beacon = scenario.beacon
        self._budget = Budget(scenario)
        self.array = self._budget.array
        self._transmit_snr = 10 ** ((beacon.power_dbm - scenario.radio.noise_dbm) / 10)
        self._scatter_share = 1 / (10 ** (beacon.rician_k_db / 10) + 1)

    def powers(self, local: Array) -> tuple[Array, Array]:
        """(T, U) mean SNR at one element of the line of sight, and of the scatter."""
        distance = np.maximum(np.linalg.norm(local, axis=-1), 1e-3)
        snr = self._transmit_snr * self._budget.path_gain(distance)
        return snr * (1 - self._scatter_share), snr * self._scatter_share

    def linearise(
        self, local: Array, directions: Array, samples: Samples
    ) -> tuple[Array, Array, Array]:
        """The (T, U) residuals, (T, U, U, D + 1) derivatives, and (T, U) power of the rest.

        Derivative [u, k, d] is that of sample u as vehicle k moves along the d-th of (D, 3) unit
        vectors, per m, with the path loss held fixed. The last is by the phase error of that
        vehicle's channel estimate, per rad. The rest is noise and scatter.
        """
        parts, (direct, scattered) = samples.parts, self.powers(local)
        listen = parts.weights.conj().astype(complex)
        place = self.reference(parts.first_row, parts.rows)
        response = self.response(local)
        scale = (np.sqrt(direct) * samples.channel)[:, None] * self.rotation(local, place)
        gain = listen @ response.swapaxes(1, 2)
        derivatives = np.empty((*gain.shape, len(directions) + 1), complex)
        derivatives[..., -1] = -1j * scale * gain
        for index, direction in enumerate(directions):
            turn = listen @ (response * self.slope(local, direction)).swapaxes(1, 2)
            turn -= gain * self.array.phase_slope(local[:, None], direction, *place)
            derivatives[..., index] = 1j * scale * turn
        rest = 1 / parts.repeats + (scattered * (samples.channel != 0)).sum(1, keepdims=True)
        return samples.value - (scale * gain).sum(axis=2), derivatives, rest

    def response(self, local: Array) -> Array:
        """(T, U, E)."""
        return self.array.response(local.reshape(-1, 3)).reshape(*local.shape[:2], self.array.size)

    def slope(self, local: Array, direction: Array) -> Array:
        """(T, U, E) derivative of the response's phase along a (3,) unit vector, rad/m."""
        array = self.array
        return array.phase_slope(local[:, :, None], direction, array.left, array.up)

    def reference_slope(
        self, local: Array, direction: Array, first_row: Array, rows: Array
    ) -> Array:
        """(T, S, U) slope of each vehicle's phase at the reference of (T, S) sub-arrays, rad/m."""
        return self.array.phase_slope(local[:, None], direction, *self.reference(first_row, rows))

    def reference(self, first_row: Array, rows: Array) -> tuple[Array, Array]:
        """(T, S, 1) left and up of the places on (T, S) sub-arrays where the channel is known."""
        array, centred = self.array, self.settings.indexing == "centred"
        row = first_row + centred * (rows - 1) / 2
        up = array.up[0] + array.spacing * row[..., None]
        return np.full_like(up, 0.0 if centred else array.left[0]), up

    def rotation(self, local: Array, place: tuple[Array, Array]) -> Array:
        """(T, S, U) 1 / a_ref."""
        return np.exp(-1j * self.array.phase(local[:, None], *place))
