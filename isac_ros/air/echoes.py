"""Echoes at the measurement level: detections drawn directly, without samples.

Each user has its own waveform, so each beam is heard on its own. Every path of the channel
carries every beam, through the main lobe or a sidelobe. An echo is detected when
|sqrt(SNR) + n|^2 > -ln(Pfa), with n complex Gaussian of unit power; noise alone passes in each
resolution cell with the chance Pfa. Unless the channel is idealised, ``cells`` first limits what
the receiver can tell apart.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from isac_ros.air.cells import group, resolve
from isac_ros.air.propagation import Propagation
from isac_ros.air.responses import responses
from isac_ros.air.threshold import Receiver, detect, every_pair
from isac_ros.common.numerics import FrameRandom, kernel
from isac_ros.errors import InputError
from isac_ros.frames import CONE, Array, Beams, Detections, Vehicles
from isac_ros.radio.bounds import resolution
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

MAX_FALSE_ALARMS = 100_000
"""Expected in one wide scan."""
_NONE, _NO_BEAMS, _NO_DRAWS = np.zeros(0), np.zeros(0, np.int64), np.zeros((3, 0))
_ONE_ROW = np.zeros(1, np.int64)


@dataclass
class Scene:
    """The K echo paths of a station with E elements in one frame."""

    stamp: int
    id: list[str]
    """Of the vehicle that reflects; empty for anything else."""
    truth: Array
    """(K, 3) range, range rate and angle."""
    response: Array
    """(K, E) on the way out."""
    response_back: Array
    """(K, E)."""
    amplitude: Array
    """(K,) over the noise, after the matched filter and without any array gain."""
    cells: tuple[Array, Array] | None = None
    """From ``cells.group``; None for an ideal receiver."""

    @property
    def snr(self) -> Array:
        """(K,) the power of ``amplitude``."""
        return np.abs(self.amplitude) ** 2

    def gains(self, beams: Beams) -> Array:
        """(B, K) the complex gain of each beam's transmit and receive weights."""
        weights, count = np.concatenate([beams.transmit, beams.receive]).conj(), len(beams.user)
        out = self.response.astype(np.complex64, copy=False).T
        if self.response_back is not self.response:
            back = self.response_back.astype(np.complex64, copy=False).T
            return (weights[:count] @ out) * (weights[count:] @ back)
        both = weights @ out
        return both[:count] * both[count:]


class EchoModel:
    """What one station hears."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        sensing, self._air = scenario.sensing, Propagation.shared(scenario, station)
        self._site, self._budget = site, budget = self._air.site, self._air.budget
        self._beam_noise = FrameRandom(scenario.seed, station.name, "beams")
        self._scan_noise = FrameRandom(scenario.seed, station.name, "scan")
        from_snr = sensing.noise == "snr"
        floor = np.square(sensing.floor_std if from_snr else sensing.fixed_std)
        cells = resolution(budget.array, scenario.radio.bandwidth_hz, sensing.dwell)
        self._scale = math.sqrt(budget.transmit_snr * budget.processing_gain)
        self._scan_gain = float(budget.array.size)
        if scenario.shares_air:
            time = scenario.network.scan_share * scenario.frame_period * scenario.scan_frames
            self._scan_gain *= min(time / sensing.dwell, 1.0)
        self.threshold = -math.log(sensing.false_alarm_probability)
        self._leakage = 10 ** (-scenario.channel.dynamic_range_db / 10) / self.threshold
        height = abs(site.position[2] - site.target_height)
        nearest, farthest = max(height, 0.5), max(math.hypot(site.max_range, height), 0.5)
        limits = nearest, farthest, sensing.max_speed
        self._receiver = Receiver(
            self.threshold, floor, cells, from_snr, site.angle_type == CONE, *map(float, limits)
        )
        range_cell, speed_cell, _ = cells.tolist()
        range_cells = max((farthest - nearest) / range_cell, 1)
        speed_cells = max(2 * sensing.max_speed / speed_cell, 1)
        angle_cells = max(
            2 * math.sin(min(site.half_view, math.pi / 2)) / budget.array.beamwidth, 1
        )
        self.beam_false_alarms = sensing.false_alarm_probability * range_cells * speed_cells
        """Expected in one beam and frame."""
        self.scan_false_alarms = self.beam_false_alarms * angle_cells
        if self.scan_false_alarms > MAX_FALSE_ALARMS:
            raise InputError(
                f"sensing.false_alarm_probability: {sensing.false_alarm_probability:g} gives "
                f"{self.scan_false_alarms:.0f} false alarms a frame at {station.name}; "
                f"the limit is {MAX_FALSE_ALARMS}"
            )

    def scene(self, vehicles: Vehicles) -> Scene:
        """Work out what the beams and the scan of one frame have in common."""
        paths, ids = self._air.echoes(vehicles), [*vehicles.id, ""]
        truth = self._site.observe(paths.point, np.zeros((len(paths.point), 2)))
        truth[:, 1] = paths.range_rate
        amplitude = (
            paths.gain * (np.abs(paths.range_rate) <= self._receiver.max_speed) * self._scale
        )
        back = self._response(paths.point)
        out = back if paths.departure is None else self._response(paths.departure)
        names = [ids[row] for row in paths.vehicle.tolist()]
        scene = Scene(vehicles.stamp, names, truth, out, back, amplitude)
        if not self._air.idealised:
            scene.cells = group(truth, scene.snr, self._receiver.resolution)
        return scene

    def _response(self, points: Array) -> Array:
        array = self._budget.array
        if self._air.idealised:
            return array.response(points)
        return responses(points, array.places, array.wavelength)

    def hear_beams(self, scene: Scene, beams: Beams) -> Detections:
        """The echoes of the beams in the air."""
        count = len(beams.user)
        gains = scene.gains(beams) if count else np.zeros((0, len(scene.id)), np.complex64)
        random = self._beam_noise.at(scene.stamp)
        echoes = self._echoes(scene, gains, scene.amplitude, random, tuple(beams.user))
        alarms = random.poisson(self.beam_false_alarms, count)
        beam, angle = _NO_BEAMS, _NONE
        if total := sum(alarms.tolist()):
            lobe = self._budget.array.beamwidth / 2
            beam, angle = _in_lobes(alarms, beams.angle, lobe, random.standard_normal(total))
        detections = self._report(scene, echoes, random, beam, angle, 0)
        detections.beam_labels, detections.beams_valid_at = beams.user, beams.valid_at
        return detections

    def hear_scan(self, scene: Scene, illumination: Array | float = 1.0) -> Detections:
        """The echoes of the wide scan, received with the whole array's gain in every direction.

        ``illumination`` is the transmit gain at each vehicle; one element alone gives one.
        """
        amplitude = scene.amplitude * np.sqrt(self._scan_gain * illumination)
        random = self._scan_noise.at(scene.stamp)
        echoes = self._echoes(
            scene, np.ones((1, len(amplitude)), np.complex64), amplitude, random, None
        )
        beam, angle, half_view = _NO_BEAMS, _NONE, self._site.half_view
        if count := random.poisson(self.scan_false_alarms):
            beam, angle = np.zeros(count, np.int64), random.uniform(-half_view, half_view, count)
        return self._report(scene, echoes, random, beam, angle, -1)

    def _echoes(
        self,
        scene: Scene,
        gains: Array,
        amplitude: Array,
        random: np.random.Generator,
        users: tuple[str, ...] | None,
    ) -> tuple[Array, Array, Array, Array]:
        """The first arguments of ``detect``, for the (B, K) gains of users' beams or the scan."""
        if scene.cells is None:
            rows, needed = (_ONE_ROW, 1) if users is None else _noise_rows(users, tuple(scene.id))
            draws = random.standard_normal((needed, len(scene.id), 5))
            return every_pair(scene.truth, np.abs(gains * amplitude) ** 2, draws, rows)
        carrier = np.exp(scene.truth[:, 0] * (-4j * math.pi / self._budget.wavelength))
        limits = self._receiver.resolution, self._leakage
        beam, values, snr = resolve(gains, amplitude * carrier, scene.truth, *scene.cells, *limits)
        return beam, values, snr, random.standard_normal((len(snr), 5))

    def _report(
        self,
        scene: Scene,
        echoes: tuple[Array, Array, Array, Array],
        random: np.random.Generator,
        false_beam: Array,
        false_angle: Array,
        first_beam: int,
    ) -> Detections:
        """Those of the ``_echoes`` that are detected, and false alarms in these beams."""
        uniform = random.random((3, len(false_beam))) if len(false_beam) else _NO_DRAWS
        false = false_beam, false_angle, uniform
        beam, table = detect(*echoes, *false, self._receiver, first_beam)
        return Detections(
            stamp=scene.stamp,
            angle_type=self._site.angle_type,
            beam=beam,
            range=table[0],
            range_rate=table[1],
            angle=table[2],
            range_variance=table[3],
            range_rate_variance=table[4],
            angle_variance=table[5],
            snr_db=table[6],
        )


@lru_cache(maxsize=256)
def _noise_rows(users: tuple[str, ...], vehicles: tuple[str, ...]) -> tuple[Array, int]:
    """Each beam's row of draws, and how many rows there must be.

    Noise is drawn for pairs of vehicles, so a user's does not depend on who else has a beam.
    """
    place = {name: row for row, name in enumerate(vehicles)}
    rows = [place.pop(user, len(vehicles) + beam) for beam, user in enumerate(users)]
    return np.array(rows, np.int64), max([len(vehicles) - 1, *rows]) + 1


@kernel("i8[::1], f8[:], f8, f8[::1]")
def _in_lobes(alarms: Array, aim: Array, width: float, normal: Array) -> tuple[Array, Array]:
    """Beam and angle of each of the (B,) ``alarms``, which seem to come from the main lobes."""
    beam, angle, f = np.empty(len(normal), np.int64), np.empty(len(normal)), 0
    for b in range(len(alarms)):
        for _ in range(alarms[b]):
            sine = math.sin(aim[b]) + width * normal[f]
            beam[f], angle[f] = b, math.asin(min(max(sine, -1.0), 1.0))
            f += 1
    return beam, angle
