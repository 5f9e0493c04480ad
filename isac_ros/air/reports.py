"""What users measure of a frame, and report if the station can hear them."""

import zlib

import numpy as np

from isac_ros.air.delivery import Delivery
from isac_ros.air.propagation import Propagation
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import FrameRandom, kernel
from isac_ros.frames import Array, Beams, Reports, Vehicles, nanoseconds
from isac_ros.radio.array import gain
from isac_ros.radio.nr import REPORTED, Codebook
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

ERROR_DB = 1.0
"""Standard deviation of every power that a user measures."""
_FLOOR = 0.1
"""The SNR that a user measures of noise alone."""


class Reporter:
    """The users of one station."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._air = Propagation.shared(scenario, station)
        self._random = FrameRandom(scenario.seed, station.name, "reports")
        self._codebook = Codebook(scenario) if scenario.network.management == "nr" else None
        self._period, self._sweep = nanoseconds(scenario.frame_period), scenario.nr.sweep
        self._every = max(round(scenario.nr.report_period / scenario.frame_period), 1)
        self._refined: set[str] = set()

    def step(
        self, vehicles: Vehicles, beams: Beams, delivery: Delivery, busy: list[str]
    ) -> Reports:
        """The reports on a frame with these beams. A user that is ``busy`` sends none."""
        users, random = self._air.links(vehicles), self._random.at(vehicles.stamp)
        row = rows_of(beams.user, users.user)
        heard = np.append(users.best_snr >= self._air.least_snr, False)[row]
        if busy:
            heard &= np.array([user not in busy for user in beams.user], bool)
        beam = np.flatnonzero(heard)
        names, row = [beams.user[b] for b in beam.tolist()], row[beam]
        reports = Reports(stamp=vehicles.stamp, user=names)
        if names:
            snr_db = _measure(users.response, row, beams.transmit, beam[:, None])[:, 0]
            reports.snr_db = snr_db + ERROR_DB * random.standard_normal(len(row))
            reports.interference_db = delivery.interference_db[row]
            reports.blocks_sent, reports.blocks_lost = delivery.sent[row], delivery.lost[row]
        if self._codebook is not None:
            due = np.flatnonzero([self._is_due(name, vehicles.stamp) for name in names])
            self._refined = set(names)
            size = len(self._codebook.sines)
            width = min(self._sweep, size)
            first = (beams.codebook_index[beam[due]] - width // 2).clip(0, size - width)
            swept = first[:, None].astype(np.int64) + np.arange(width)
            snr_db = _measure(users.response, row[due], self._codebook.weights, swept)
            snr_db += ERROR_DB * random.standard_normal(snr_db.shape)
            best = np.argsort(-snr_db)[:, np.minimum(np.arange(REPORTED), width - 1)]
            reports.swept = [names[each] for each in due.tolist()]
            reports.best_beam = np.take_along_axis(swept, best, 1).astype(np.int32)
            reports.best_snr_db = np.take_along_axis(snr_db, best, 1)
        return reports

    def _is_due(self, user: str, now: int) -> bool:
        """Users take turns, but one that is new or back is refined at once."""
        turn = now // self._period + zlib.crc32(user.encode())
        return turn % self._every == 0 or user not in self._refined


@kernel("c8[:,:,::1], i8[::1], c8[:,::1], i8[:,:]")
def _measure(response: Array, user: Array, weights: Array, beams: Array) -> Array:
    """(N, W) SNR in dB of N users under these (N, W) rows of weights."""
    snr = np.full(beams.shape, _FLOOR)
    for n, u in enumerate(user):
        for w, beam in enumerate(beams[n]):
            for tone in response[u]:
                snr[n, w] += gain(weights[beam], tone) / response.shape[1]
    return 10 * np.log10(snr)
