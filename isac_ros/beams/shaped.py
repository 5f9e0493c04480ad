"""Beams shaped to the forecast: narrow where it is sure, wide or many-lobed where it is not."""

import math
from functools import lru_cache

import numpy as np

from isac_ros.beams.predictive import PredictiveBeamformer
from isac_ros.beams.taper import best_taper, tabulate
from isac_ros.common.numerics import kernel
from isac_ros.frames import Array, Tracks
from isac_ros.radio.site import COS, SIN, range_of, ranges, target_point
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.coverage import spread_along

_SURE = 0.2
"""A direction known to this share of the distance from peak to null gets the narrowest beam."""
_LISTEN = 1.5
"""Weight of one element, which hears all around, added to a shaped receive beam of norm one."""
_WIDTHS = 6
"""Tapers that are kept for each doubling of the doubt, where every forecast is one Gaussian."""
_LEFT, _UP = 1, 2


class ShapedBeamformer(PredictiveBeamformer):
    """Multiplies the focused beam by a taper along the rows, and another along the columns."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        super().__init__(scenario, station)
        array = scenario.array
        self._phase = 2 * math.pi * array.spacing_wavelengths
        self._sides = [(_LEFT, array.columns), (_UP, array.rows)][: 1 + (array.rows > 1)]
        self._reuses = scenario.tracks_bodies
        self._edge = 10 ** (-scenario.access.loss_db / 10) if scenario.access.retry else 0.0

    def weights(
        self, tracks: Tracks, valid_at: int, rows: Array, aim: Array
    ) -> tuple[Array, Array]:
        """See ``PredictiveBeamformer``."""
        transmit, receive = super().weights(tracks, valid_at, rows, aim)
        if tracks.forecast_at != valid_at or not len(tracks.forecast_track):
            return transmit, receive
        weight, site = tracks.forecast_weight, self.site
        beam_of = np.full(len(tracks.id), -1)
        beam_of[rows] = np.arange(len(rows))
        beam = beam_of.take(tracks.forecast_track)
        forecast = beam, weight, tracks.forecast_state, tracks.forecast_covariance
        for axis, elements in self._sides:
            sure = _SURE * 2 * math.pi / (self._phase * elements)
            unsure, offset, variance = _sines(*forecast, aim, site.pose, axis, sure)
            if not len(unsure):
                continue
            snr = self.budget.ideal_snr(ranges(aim[unsure]))
            if len(beam) == len(tracks.id) and self._reuses:
                variance = variance[np.argsort(tracks.forecast_track)][rows[unsure]]
                width = np.log2(variance * self._phase**2) * (_WIDTHS / 2)
                keys = zip(width.round().tolist(), np.log10(snr).round().tolist(), strict=True)
                tapers = np.array([_for_gaussian(*key, elements, self._edge) for key in keys])
                sending, listening = tapers[:, 0], tapers[:, 1]
            else:
                steps = offset * self._phase, variance * self._phase**2
                density = tabulate(*steps, weight, beam, len(rows), max(4 * elements, 64))[unsure]
                sending, listening = _tapers(density, elements, snr, self._edge)
            transmit = self._tapered(transmit, unsure, axis, sending)
            receive = self._tapered(receive, unsure, axis, listening)
        return transmit, receive

    def _tapered(self, weights: Array, beams: Array, axis: int, taper: Array) -> Array:
        """A copy in which these beams have their tapers, and still the norm one."""
        grid = weights.reshape(len(weights), self.budget.array.rows, -1).copy()
        grid[beams] *= taper[:, None, :] if axis == _LEFT else taper[:, :, None]
        return grid.reshape(weights.shape)


def _tapers(density: Array, elements: int, snr: Array, edge: float) -> tuple[Array, Array]:
    """(B, N) for sending and for listening, with a mean power of one. See ``best_taper``."""
    sending = best_taper(density, elements, snr, edge)
    listening = sending.copy()
    listening[:, 0] += _LISTEN * np.exp(1j * np.angle(sending[:, 0]))
    listening /= np.linalg.norm(listening, axis=1, keepdims=True)
    return sending * math.sqrt(elements), listening * math.sqrt(elements)


@lru_cache(maxsize=1024)
def _for_gaussian(width: float, decades: float, elements: int, edge: float) -> Array:
    """(2, N) ``_tapers`` for one Gaussian of 2^(width / _WIDTHS) rad, at an SNR of 10^decades."""
    one, variance = np.zeros(1, np.int64), np.array([4 ** (width / _WIDTHS)])
    density = tabulate(np.zeros(1), variance, np.ones(1), one, 1, max(4 * elements, 64))
    tapers = _tapers(density, elements, np.array([10**decades]), edge)
    return np.concatenate(tapers).astype(np.complex64)


@kernel("i8[::1], f8[:], f8[:,:], f8[:,:,:], f8[:,::1], f8[::1], i8, f8")
def _sines(
    beam: Array,
    weight: Array,
    state: Array,
    covariance: Array,
    aim: Array,
    pose: Array,
    axis: int,
    sure: float,
) -> tuple[Array, Array, Array]:
    """The direction sines along one station axis of a forecast's K components.

    Returns the beams whose root mean square offset exceeds ``sure``; and of each component its
    offset from the aim of its ``beam``, which is -1 for none, and its variance.
    """
    offset, variance, spread = np.zeros(len(beam)), np.zeros(len(beam)), np.zeros(len(aim))
    for k, b in enumerate(beam):
        if b < 0:
            continue
        point = target_point(state[k, 0], state[k, 1], pose)
        distance = range_of(point)
        sine = point[axis] / distance
        offset[k] = sine - aim[b, axis] / range_of((aim[b, 0], aim[b, 1], aim[b, 2]))
        forward = -sine * point[0] / distance**2
        left = -sine * point[1] / distance**2 + (axis == _LEFT) / distance
        x, y = pose[COS] * forward - pose[SIN] * left, pose[SIN] * forward + pose[COS] * left
        variance[k] = spread_along(covariance[k], x, y) ** 2
        spread[b] += weight[k] * (variance[k] + offset[k] ** 2)
    unsure = np.array([b for b in range(len(aim)) if spread[b] > sure**2])
    return unsure, offset, variance
