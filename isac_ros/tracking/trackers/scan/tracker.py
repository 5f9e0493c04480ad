"""One frame of the scan: predict, gate, associate, update, then end, start and confirm tracks."""

import numpy as np
from scipy.special import chdtri

from isac_ros.frames import SECOND, Array, Detections, Tracks
from isac_ros.radio.site import ANGLE_TYPE, Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import longest_coast
from isac_ros.tracking.assignment.jpda import gnn, jpda
from isac_ros.tracking.association import ANY_TRACK, Echoes, gated_pairs
from isac_ros.tracking.measurement import locate, sensor
from isac_ros.tracking.trackers.scan import life
from isac_ros.tracking.trackers.scan.banks import Bank, DelayDopplerBank, ImmBank
from isac_ros.tracking.trackers.scan.sidelobes import discard_sidelobes, resolution

_CLUTTER_LEARNING = 0.1
_ON_THE_EDGE = 1e-9
"""m: what lies behind the array is located in its plane, and counts as outside."""


class ScanTracker:
    """Every road user that the scan hears. The clutter density is learnt from the spare echoes."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        settings, tracker = scenario.scan_tracker, scenario.tracker
        self._site = site = Site(station)
        self._sensor = sensor(site, site.angle_type)
        self._bank: Bank = (ImmBank if settings.model == "imm" else DelayDopplerBank)(scenario)
        self._associate = jpda if settings.association == "jpda" else gnn
        self._rules = life.Rules(
            float(tracker.gate_probability),
            float(tracker.detection_probability),
            float(settings.birth_snr_db),
            float(longest_coast(settings.max_coast, scenario.frame_period * scenario.scan_frames)),
            settings.confirm_frames,
            2.0 * scenario.sensing.max_speed,
        )
        self._gate = float(chdtri(3, 1 - tracker.gate_probability))
        self._cells = resolution(scenario)
        self._area = site.max_range * 2 * site.half_view
        self._spare: float | None = None
        self._table = np.zeros((0, 5))
        self._next_id = self._stamp = 0
        # Whatever an association imports is loaded now, and not in the first frame.
        self._associate(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), 0, 0)

    def step(self, scan: Detections) -> Tracks:
        """The confirmed tracks at ``scan.stamp``. The scan has been checked, and stamps rise."""
        rules, bank, table, count = self._rules, self._bank, self._table, len(scan.range)
        values, variances, snr_db = scan.values, scan.variances, scan.snr_db
        if count and scan.angle_type != self._sensor[ANGLE_TYPE]:
            self._sensor = sensor(self._site, scan.angle_type)
        dt = (scan.stamp - self._stamp) / SECOND if len(table) else 0.0
        self._stamp = scan.stamp
        usual = count if self._spare is None else self._spare

        expected, spread = bank.predict(dt, self._sensor)
        outside = self._site.depth_at(locate(expected, self._sensor)) < _ON_THE_EDGE
        echoes = Echoes(values, variances, np.full(count, ANY_TRACK), self._sensor)
        pairs = gated_pairs(expected, spread, values, variances, echoes.owner, self._gate)
        clutter = max(usual, 1.0) / self._area
        weight = life.association_weights(table, dt, pairs, variances, clutter, rules)
        chance = self._associate(pairs.track, pairs.echo, weight, len(table), count)
        holder, fresh, spare = life.update_existence(table, pairs, chance, snr_db, count, rules)
        self._spare = usual + _CLUTTER_LEARNING * (spare - usual)
        bank.update(pairs, chance, echoes)

        discard_sidelobes(values, snr_db, fresh, self._cells)
        self._table, kept, born, shown, self._next_id = life.manage_tracks(
            table, holder, fresh, outside, self._next_id, rules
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
