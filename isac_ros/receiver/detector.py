"""From samples to detections, knowing only the samples, what was sent, and the calibration.

A reflector is estimated once, from all the waveforms that lit it. It is then reported under each
beam that heard it over the threshold. Its variances are the Cramér-Rao bound at the SNR measured
over all those waveforms, plus ``sensing.floor_std``.
"""

import logging
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import fft

from isac_ros.frames import Array, DelayDoppler, Detections, Iq
from isac_ros.radio import symbols
from isac_ros.radio.array import AntennaArray
from isac_ros.radio.bounds import cramer_rao
from isac_ros.radio.numerology import Numerology, slant_range
from isac_ros.receiver.bank import FIRST_DELAY, FilterBank
from isac_ros.receiver.directions import Directions
from isac_ros.receiver.residual import Residual, mean_power, signed
from isac_ros.receiver.search import Search
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

log = logging.getLogger(__name__)

_ROUNDING = 1e-10
"""Share of the samples' power that is taken to be noise, however clean they are."""


@dataclass
class Heard:
    """What one frame held."""

    beams: Detections
    scan: Detections
    picture: DelayDoppler | None = None


class Detector:
    """The receiver of one station. It keeps nothing from frame to frame but the filters."""

    def __init__(self, scenario: Scenario, station: StationSettings, dropped: Counter[str]) -> None:
        self._numerology = numerology = Numerology(scenario)
        numerology.check_coverage(station)
        self._sensing, self._dropped = scenario.sensing, dropped
        self._bandwidth = scenario.radio.bandwidth_hz
        self._array = AntennaArray(scenario.array, scenario.radio.wavelength)
        self._directions = Directions(self._array, math.radians(station.field_of_view_deg) / 2)
        self._farthest = slant_range(station) + numerology.range_cell
        early = np.exp(2j * np.pi * numerology.tones * numerology.early / numerology.window)
        self._correction = (early / numerology.calibration()[:, None]).astype(np.complex64)
        self._data = np.empty((*numerology.shape[:2], numerology.subcarriers), np.complex64)
        self._bank: FilterBank | None = None
        self._warned: set[str] = set()

    def detect(self, iq: Iq, draw: bool = False) -> Heard:
        """One frame's echoes, and with ``draw`` its map. A bad frame is counted, and has none."""
        heard = Heard(
            Detections(
                stamp=iq.stamp, beams_valid_at=iq.beams_valid_at, beam_labels=iq.beam_labels
            ),
            Detections(stamp=iq.stamp),
        )
        data = self._demodulate(iq)
        if data is None:
            return heard
        beams, receive = self._usable_beams(iq)
        names = symbols.names([iq.beam_labels[beam] for beam in beams], self._sensing.surveillance)
        if not names:
            return heard
        if self._bank is None or self._bank.names != names:
            self._bank = FilterBank(self._numerology, names)
        least_noise = _ROUNDING * mean_power(data) + 1e-30
        self._bank.remove_clutter(data)
        parts = (self._numerology, self._bank, self._directions)
        residual = Residual(data, *parts)
        search = Search(
            residual, *parts, receive, self._sensing.false_alarm_probability, least_noise
        )
        search.run()
        if search.exhausted:
            self._drop("unfinished_search", "a frame holds more echoes than the detector takes")
        self._report(heard, residual, search.thresholds, beams, receive, least_noise)
        if draw:
            heard.picture = self._draw(iq.stamp, search, max(mean_power(data), least_noise))
        return heard

    def _demodulate(self, iq: Iq) -> Array | None:
        """(E, M N) calibrated subcarriers, on a scale near one; None if there are none."""
        numerology = self._numerology
        if iq.channels != numerology.channels or iq.samples.size != math.prod(numerology.shape):
            channels, count, length = numerology.shape
            self._drop(
                "wrong_size_iq",
                f"iq has {iq.samples.size} samples on {iq.channels} channels, but the scenario "
                f"has {count} symbols of {length} samples on each of {channels} channels",
            )
            return None
        power = mean_power(iq.samples)
        if not math.isfinite(power):
            self._drop("non_finite_iq", "iq has samples that are not finite, or far too large")
            return None
        if power == 0:
            return None
        start, below = numerology.prefix - numerology.early, numerology.subcarriers // 2
        windows = iq.samples.reshape(numerology.shape)[..., start : start + numerology.window]
        data, correction = self._data, self._correction * np.float32(power**-0.5)
        for window, factor, grid in zip(windows, correction, data, strict=True):
            spectrum = fft.fft(window, norm="ortho")
            np.multiply(spectrum[:, -below:], factor[:below], out=grid[:, :below])
            np.multiply(spectrum[:, : len(factor) - below], factor[below:], out=grid[:, below:])
        return data.reshape(numerology.channels, -1)

    def _usable_beams(self, iq: Iq) -> tuple[list[int], Array]:
        """The beams to listen to, and their (B, E) receive weights with unit norm."""
        channels, labels = self._numerology.channels, iq.beam_labels
        if iq.receive.size != len(labels) * channels:
            self._drop("wrong_size_beam", "iq.receive needs a weight for each beam and channel")
            return [], np.zeros((0, channels), np.complex64)
        receive = iq.receive.reshape(-1, channels)
        norms = np.linalg.norm(receive.astype(complex), axis=1)
        beams = [
            beam
            for beam, label in enumerate(labels)
            if 0 < norms[beam] < math.inf and labels.index(label) == beam
        ]
        if faulty := len(labels) - len(beams):
            self._drop("impossible_beam", "iq repeats a beam, or has no weights for it", faulty)
        most = self._numerology.symbols // 2
        if self._numerology.settings.clutter_removal and len(beams) > most:
            text = f"clutter removal takes {most} beams, half of waveform.symbols, not {len(beams)}"
            self._drop("excess_beam", text, len(beams) - most)
            del beams[most:]
        return beams, (receive[beams] / norms[beams, None]).astype(np.complex64)

    def _report(
        self,
        heard: Heard,
        residual: Residual,
        thresholds: Array,
        beams: list[int],
        receive: Array,
        least_noise: float,
    ) -> None:
        assert self._bank is not None
        numerology = self._numerology
        rows = []
        for echo in residual.echoes:
            noise = max(residual.noise(echo.weights), least_noise)
            distance = echo.delay * numerology.range_cell - numerology.settings.range_offset
            rate = -signed(echo.doppler, numerology.symbols) * numerology.speed_cell
            covered = 0 < distance <= self._farthest and abs(rate) <= self._sensing.max_speed
            # An echo can fade when its neighbours are fitted again: it was a part of them.
            if not covered or echo.energy < 0.8 * noise * thresholds[echo.origin]:
                continue
            snr = echo.parts / noise
            snr[: len(beams)] *= np.abs(receive.conj() @ echo.weights) ** 2
            passed = snr > thresholds
            passed[echo.origin] = True
            information = self._bank.doppler_information(echo.doppler)
            shared = (distance, rate, math.asin(echo.direction[0]), echo.energy / noise)
            rows += [(*shared, information, snr[row], row) for row in np.flatnonzero(passed)]
        table = np.array(sorted(rows)).reshape(-1, 7)
        total, information, snr, row = table[:, 3:].T
        variance = cramer_rao(total, table[:, 2], self._array, self._bandwidth, numerology.dwell)
        variance[:, 1] /= information
        variance += np.square(self._sensing.floor_std)
        beam = np.array([*beams, -1], np.int32)[row.astype(int)]
        for detections, own in ((heard.beams, beam >= 0), (heard.scan, beam < 0)):
            detections.beam, detections.snr_db = beam[own], 10 * np.log10(snr[own] + 1e-30)
            detections.range, detections.range_rate, detections.angle = table[own, :3].T
            detections.range_variance, detections.range_rate_variance = variance[own, :2].T
            detections.angle_variance = variance[own, 2]

    def _draw(self, stamp: int, search: Search, noise: float) -> DelayDoppler:
        numerology = self._numerology
        power = search.first_maps.max(axis=0)
        cells = np.arange(numerology.symbols) - numerology.symbols // 2
        delays = np.arange(power.shape[1]) + FIRST_DELAY
        distance = delays * numerology.range_cell - numerology.settings.range_offset
        shown = (distance >= 0) & (distance <= self._farthest)
        return DelayDoppler(
            stamp=stamp,
            range=distance[shown],
            range_rate=cells * numerology.speed_cell,
            power_db=10 * np.log10(np.maximum(power[-cells][:, shown] / noise, 0.1)),
        )

    def _drop(self, reason: str, text: str, count: int = 1) -> None:
        self._dropped[reason] += count
        if reason not in self._warned:
            self._warned.add(reason)
            log.warning(text)
