"""One frame of the scan: predict, gate, associate, update, then end, start and confirm tracks."""

import math

import numpy as np
from scipy.special import chdtri

from isac_ros.common.numerics import kernel, wrap
from isac_ros.frames import CONE, SECOND, Array, Detections, Tracks
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import longest_coast
from isac_ros.tracking.assignment.jpda import gnn, jpda
from isac_ros.tracking.association import ANY_TRACK, gated_pairs
from isac_ros.tracking.measurement import sensor
from isac_ros.tracking.trackers.scan import life
from isac_ros.tracking.trackers.scan.banks import Bank, DelayDopplerBank, ImmBank, Pairs
from isac_ros.tracking.trackers.scan.sidelobes import discard_sidelobes, resolution

_CLUTTER_LEARNING = 0.1


class ScanTracker:
    """Every road user that the scan hears. The clutter density is learnt from the spare echoes."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._settings = settings = scenario.scan_tracker
        self._site = site = Site(station)
        self._sensor = sensor(site, site.angle_type)
        self._bank: Bank = (ImmBank if settings.model == "imm" else DelayDopplerBank)(scenario)
        self._associate = jpda if settings.association == "jpda" else gnn
        self._detection = scenario.tracker.detection_probability
        self._in_gate = scenario.tracker.gate_probability
        self._gate = float(chdtri(3, 1 - self._in_gate))
        self._max_coast = longest_coast(settings.max_coast, scenario.frame_period)
        self._cells = resolution(scenario)
        self._area = site.max_range * 2 * site.half_view
        self._speeds = 2 * scenario.sensing.max_speed
        self._spare: float | None = None
        self._table = np.zeros((0, 5))
        self._next_id = self._stamp = 0
        # Whatever an association imports is loaded now, and not in the first frame.
        self._associate(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), 0, 0)

    def step(self, scan: Detections) -> Tracks:
        """The confirmed tracks at ``scan.stamp``. The scan has been checked, and stamps rise."""
        settings, bank, table, count = self._settings, self._bank, self._table, len(scan.range)
        values, variances = scan.values, scan.variances
        if count and scan.angle_type != self._sensor[5]:
            self._sensor = sensor(self._site, scan.angle_type)
        dt = (scan.stamp - self._stamp) / SECOND if len(table) else 0.0
        self._stamp = scan.stamp
        usual = count if self._spare is None else self._spare

        expected, spread = bank.predict(dt, self._sensor)
        outside = _outside(expected, self._sensor, self._site.max_range, self._site.half_view)
        track, echo, log_likelihood = gated_pairs(
            expected, spread, values, variances, np.full(count, ANY_TRACK), self._gate
        )
        clutter = max(usual, 1.0) / self._area
        weight = life.weigh(
            table, dt, self._in_gate, track, echo, log_likelihood, variances, clutter, self._speeds
        )
        chance = self._associate(track, echo, weight, len(table), count)
        holder, fresh, spare = life.score(
            table,
            self._in_gate,
            self._detection,
            track,
            echo,
            chance,
            scan.snr_db,
            settings.birth_snr_db,
            count,
        )
        self._spare = usual + _CLUTTER_LEARNING * (spare - usual)
        bank.update(Pairs(track, echo, log_likelihood, chance), values, variances, self._sensor)

        discard_sidelobes(values, scan.snr_db, fresh, self._cells)
        self._table, kept, born, shown, self._next_id = life.renew(
            table,
            holder,
            fresh,
            outside,
            self._detection,
            self._max_coast,
            settings.confirm_frames,
            self._next_id,
        )
        if len(born) or len(kept) < len(table):
            bank.renew(kept, values.take(born, 0), variances.take(born, 0), self._sensor)
        return self._report(shown)

    def forecast(self, time: int) -> Array:
        """(T, 4) position and velocity of all tracks at a time, unconfirmed ones included."""
        state = self._bank.estimates(np.arange(len(self._table)), self._sensor)[0]
        velocity = state[:, 2:4]
        return np.hstack((state[:, :2] + (time - self._stamp) / SECOND * velocity, velocity))

    def _report(self, rows: Array) -> Tracks:
        table = self._table.take(rows, 0)
        state, covariance, mode_probability = self._bank.estimates(rows, self._sensor)
        return Tracks(
            stamp=self._stamp,
            id=table[:, life.ID].astype(np.uint32),
            user=[""] * len(rows),
            serving=np.zeros(len(rows), bool),
            state=state,
            covariance=covariance,
            existence=table[:, life.EXISTENCE],
            coasting=table[:, life.COASTING],
            modes=self._bank.modes,
            mode_probability=mode_probability,
        )


@kernel("f8[:,:], f8[:], f8, f8")
def _outside(expected: Array, sensor: Array, max_range: float, half_view: float) -> Array:
    """(T,) which of the (T, 3) expected measurements lie beyond the coverage."""
    outside, edge = np.empty(len(expected), np.bool_), math.sin(min(half_view, math.pi / 2))
    for t in range(len(expected)):
        distance, angle = expected[t, 0], abs(wrap(expected[t, 2]))
        ground = math.sqrt(max(distance**2 - sensor[2] ** 2, 0.0))
        aside = (
            distance * math.sin(angle) > ground * edge if sensor[5] == CONE else angle > half_view
        )
        outside[t] = ground > max_range or aside
    return outside
