"""The samples that a station receives.

    y_e(t) = g_e [ sum over reflectors of  A a_e exp(-j 4 pi r(t) / wavelength) s(t - 2 r(t) / c)
                   + leakage + noise ]                      s(t) = sum over beams of (w^H a) s_b(t)

with g the channel's gain, a the array response and r(t) = r + range rate * t from the middle of
the dwell. The delay is exact to any fraction of a sample and moves from symbol to symbol; the
phase turns from sample to sample, so subcarriers leak into each other. The noise has unit power.
Reflectors are points, and the array response does not change over the band or the dwell.
"""

import math
from dataclasses import dataclass

import numpy as np

from isac_ros.air.echoes import Scene
from isac_ros.common.numerics import FrameRandom
from isac_ros.frames import VEHICLE, Array, Beams, Iq
from isac_ros.radio import symbols
from isac_ros.radio.budget import Budget
from isac_ros.radio.numerology import Numerology
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import SPEED_OF_LIGHT, StationSettings
from isac_ros.settings.scenario import Scenario


@dataclass
class Reflectors:
    """K points, as an array of E elements sees them."""

    range: Array
    """(K,) m."""
    range_rate: Array
    """(K,) m/s."""
    response: Array
    """(K, E)."""
    snr: Array
    """(K,) in one sample, from one element to one element."""
    phase: Array | float = 0.0
    """(K,) rad, beside the carrier's."""
    response_back: Array | None = None
    """(K, E), where the way back differs from the way out."""


class Synthesiser:
    """The air and the receiver of one station."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._numerology = numerology = Numerology(scenario)
        numerology.check_coverage(station)
        self._budget = budget = Budget(scenario)
        self._scan = scenario.sensing.surveillance
        self._noise = FrameRandom(scenario.seed, station.name, "samples")
        self._calibration = numerology.calibration()[:, None]
        random = FrameRandom(scenario.seed, station.name, "clutter").at(0)
        self._clutter = _clutter(Site(station), budget, scenario.waveform.clutter, random)
        coupling = np.exp(2j * np.pi * random.random((numerology.channels,) * 2))
        coupling *= math.sqrt(budget.transmit_snr * 10 ** (scenario.waveform.leakage_db / 10))
        self._coupling = coupling.astype(np.complex64)
        middle = np.arange(numerology.symbols) - (numerology.symbols - 1) / 2
        self._symbol_times = middle * numerology.stride / numerology.sample_rate
        within = np.arange(numerology.length) - numerology.prefix - numerology.window / 2
        self._sample_times = within / numerology.sample_rate

    def hear(self, scene: Scene, beams: Beams) -> Iq:
        """One frame, with the scene's vehicles."""
        snr = scene.snr / self._budget.processing_gain
        distance, range_rate, _ = scene.truth.T
        phase, back = np.angle(scene.amplitude), scene.response_back
        paths = Reflectors(distance, range_rate, scene.response, snr, phase, back)
        return self.receive(scene.stamp, paths, beams)

    def receive(self, stamp: int, reflectors: Reflectors, beams: Beams) -> Iq:
        """One frame, with these reflectors beside the clutter."""
        numerology = self._numerology
        channels, count, length = numerology.shape
        grids = symbols.grids(numerology, symbols.names(beams.user, self._scan))
        weights = symbols.element_weights(beams.transmit, channels, self._scan)
        noise = self._noise.at(stamp).standard_normal((channels, 2 * count * length), np.float32)
        samples = noise.view(np.complex64)
        samples *= np.float32(0.5**0.5)
        if len(grids):
            direct = self._arrival(grids, 0.0, 0.0).reshape(len(grids), -1)
            samples += (self._coupling @ weights.T) @ direct
            for group in (reflectors, self._clutter):
                samples += self._echoes(group, grids, weights)
        samples *= self._calibration
        return Iq(
            stamp=stamp,
            beams_valid_at=beams.valid_at,
            beam_labels=beams.user,
            receive=beams.receive,
            channels=channels,
            samples=samples.ravel(),
        )

    def _echoes(self, group: Reflectors, grids: Array, weights: Array) -> Array:
        """(E, M L) sum of the group's echoes."""
        heard = np.flatnonzero(group.snr > 0)
        response = group.response[heard]
        back = response if group.response_back is None else group.response_back[heard]
        phase = group.phase - 4 * np.pi * group.range / self._budget.wavelength
        carrier = np.exp(1j * phase[heard])
        mix = (np.sqrt(group.snr[heard]) * carrier)[:, None] * (response @ weights.T)
        lit = np.tensordot(mix.astype(np.complex64), grids, 1)
        paths = np.empty((len(heard), math.prod(self._numerology.shape[1:])), np.complex64)
        for row, index in enumerate(heard):
            paths[row] = self._arrival(
                lit[row], group.range[index], group.range_rate[index]
            ).ravel()
        return back.T.astype(np.complex64) @ paths

    def _arrival(self, grid: Array, distance: float, range_rate: float) -> Array:
        """(..., M, L) samples of (..., M, N) symbols that went to a point and back."""
        numerology = self._numerology
        distances = distance + numerology.settings.range_offset + range_rate * self._symbol_times
        delay = distances[: None if range_rate else 1, None] * (
            2 * numerology.sample_rate / SPEED_OF_LIGHT
        )
        samples = self._delayed(grid, delay)
        # What starts within the gap before a symbol's own echo is the tail of the one before.
        if delay.max() > numerology.stride - numerology.length:
            samples[..., 1:, :] += self._delayed(grid, delay - numerology.stride)[..., :-1, :]
        if range_rate:
            turn = -4j * np.pi * range_rate / self._budget.wavelength
            samples *= np.exp(turn * self._symbol_times).astype(np.complex64)[:, None]
            samples *= np.exp(turn * self._sample_times).astype(np.complex64)
        return samples

    def _delayed(self, grid: Array, delay: Array) -> Array:
        """Each symbol alone, late by (M or 1, 1) samples."""
        numerology = self._numerology
        phase = (delay * numerology.tones * (-2 * np.pi / numerology.window)).astype(np.float32)
        samples = symbols.modulate(numerology, grid * (np.cos(phase) + 1j * np.sin(phase)))
        since = np.arange(numerology.length) - delay
        samples *= (since >= 0) & (since < numerology.length)
        return samples


def _clutter(site: Site, budget: Budget, count: int, random: np.random.Generator) -> Reflectors:
    """Points on the ground, spread evenly over the coverage beyond a tenth of its radius."""
    ground = site.max_range * np.sqrt(random.uniform(0.01, 1, count))
    bearing = random.uniform(-site.half_view, site.half_view, count)
    height = np.full(count, site.target_height - site.position[2])
    local = np.column_stack((ground * np.cos(bearing), ground * np.sin(bearing), height))
    distance = ranges(local)
    snr = budget.transmit_snr * budget.echo_gain(distance, np.full(count, VEHICLE))
    return Reflectors(distance, np.zeros(count), budget.array.response(local), snr)
