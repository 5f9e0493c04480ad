"""The tracker of users whose echoes carry no label.

It does not ask whose beam an echo came back in. It pools the echoes, matches them to the users by
``identity.cost``, and gives each user's IMM its one echo. Now and then the users report who and
where they are; a track that disagrees has followed another vehicle, and starts afresh.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from isac_ros.common.numerics import kernel
from isac_ros.frames import SECOND, Access, Array, Detections, Tracks
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.assignment.costs import Gaussians, assign
from isac_ros.tracking.association import ANY_TRACK, Echoes, pairs
from isac_ros.tracking.measurement import locate, observe
from isac_ros.tracking.motion import from_fixes, propagate, sandwich
from isac_ros.tracking.repeats import group_repeats
from isac_ros.tracking.users import UserTracker

_SAME_ECHO = float(chdtri(3, 1e-6))
_SAME_VEHICLE = float(chdtri(4, 1e-4))
"""Squared Mahalanobis distances."""
_VAGUE = 1e-4
"""1/m^2: keeps an echo's covariance finite where range and angle tell the same."""


class IdentityTracker(UserTracker):
    """A ``UserTracker`` that works out the labels of its echoes by itself."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        super().__init__(scenario, station)
        self._cost = scenario.identity.cost
        self._reported = Tracks()

    def retune(self, scenario: Scenario) -> None:
        """See ``UserTracker``."""
        super().retune(scenario)
        self._acceleration = scenario.tracker.acceleration_noise**2
        self._gate = float(chdtri(3, 1 - scenario.tracker.gate_probability))

    def step(self, detections: Detections, fixes: Sequence[Access]) -> Tracks:
        """See ``Tracker``."""
        fixes = [self._informative_fixes(self._reported, access) for access in fixes]
        labelled = self._label(self._reported, fixes, detections)
        self._reported = super().step(labelled, fixes)
        return self._reported

    def _informative_fixes(self, tracks: Tracks, access: Access) -> Access:
        """The fixes, without the feedback that only bears out a track."""
        if not access.feedback:
            return access
        mean, covariance = self._advance(
            tracks.state, tracks.covariance, tracks.stamp, access.stamp
        )
        rows = []
        for row, user in enumerate(access.user):
            if user in access.feedback and user in tracks.user:
                track = tracks.user.index(user)
                offset = access.state[row] - mean[track, :4]
                spread = access.covariance[row] + covariance[track, :4, :4]
                if offset @ np.linalg.solve(spread, offset) <= _SAME_VEHICLE:
                    continue
            rows.append(row)
        return replace(
            access,
            user=[access.user[row] for row in rows],
            state=access.state[rows],
            covariance=access.covariance[rows],
        )

    def _label(self, tracks: Tracks, fixes: Sequence[Access], detections: Detections) -> Detections:
        """At most one echo for each user, as if it had come back in that user's beam."""
        users, mean, covariance = self._expected(tracks, fixes, detections.stamp)
        values, variances = detections.values, detections.variances
        # Ties go by beam: the order of a message may follow the range, which would bias it.
        order = np.lexsort((detections.beam, variances[:, 0] * variances[:, 2]))
        rows, _ = group_repeats(order, values, variances, detections.beam, _SAME_ECHO, False)
        values, variances = values[rows], variances[rows]
        station = self._sensors[detections.angle_type]
        pool = Echoes(values, variances, np.full(len(rows), ANY_TRACK), station)
        allowed = np.zeros((len(users), len(rows)), bool)
        allowed[pairs(mean, covariance, pool, self._gate)[:2]] = True
        heard = _echoes_in_map(locate(values, station), values, variances, station)
        user, echo = assign(self._cost, _tracks_in_map(mean, covariance, station), heard, allowed)
        return Detections.from_columns(
            values[echo],
            variances[echo],
            stamp=detections.stamp,
            beams_valid_at=detections.beams_valid_at,
            angle_type=detections.angle_type,
            beam_labels=users,
            beam=user.astype(np.int32),
            snr_db=detections.snr_db[rows[echo]] if len(detections.snr_db) else detections.snr_db,
        )

    def _expected(
        self, tracks: Tracks, fixes: Sequence[Access], now: int
    ) -> tuple[list[str], Array, Array]:
        """The users, with (K, 5) means and (K, 5, 5) covariances; a fix replaces a track."""
        users = tracks.user
        mean, covariance = self._advance(tracks.state, tracks.covariance, tracks.stamp, now)
        for access in fixes:
            if access.user:
                state, spread = self._advance(*from_fixes(access), access.stamp, now)
                kept = [row for row, user in enumerate(users) if user not in access.user]
                users = [users[row] for row in kept] + access.user
                mean = np.concatenate((mean[kept], state))
                covariance = np.concatenate((covariance[kept], spread))
        return users, mean, covariance

    def _advance(self, mean: Array, covariance: Array, start: int, end: int) -> tuple[Array, Array]:
        dt = (end - start) / SECOND  # A late fix lies before the tracks.
        return propagate(mean, covariance, dt, True, self._acceleration * (dt > 0), 0.0)


@kernel("f8[:,:], f8[:,:,:], f8[:]")
def _tracks_in_map(mean: Array, covariance: Array, station: Array) -> Gaussians:
    """Predictions as Gaussians over x, y and range rate."""
    centre, spread = np.empty((len(mean), 3)), np.empty((len(mean), 3, 3))
    value, jacobian, slope, scratch = np.empty(3), np.empty((3, 5)), np.eye(3, 5), np.empty((3, 5))
    for k in range(len(mean)):
        observe(mean[k], station, value, jacobian)
        centre[k, 0], centre[k, 1], centre[k, 2] = mean[k, 0], mean[k, 1], value[1]
        slope[2] = jacobian[1]
        sandwich(slope, covariance[k], scratch, spread[k])
    return centre, spread


@kernel("f8[:,:], f8[:,:], f8[:,:], f8[:]")
def _echoes_in_map(points: Array, values: Array, variances: Array, station: Array) -> Gaussians:
    """The covariance of each (M, 2) point is the inverse of what range and angle tell of it."""
    centre, noise = np.empty((len(points), 3)), np.zeros((len(points), 3, 3))
    state, value, jacobian = np.zeros(5), np.empty(3), np.empty((3, 5))
    for m in range(len(points)):
        centre[m, 0] = state[0] = points[m, 0]
        centre[m, 1] = state[1] = points[m, 1]
        centre[m, 2], noise[m, 2, 2] = values[m, 1], variances[m, 1]
        observe(state, station, value, jacobian)
        xx = yy = xy = 0.0
        for i in (0, 2):
            xx += jacobian[i, 0] ** 2 / variances[m, i]
            yy += jacobian[i, 1] ** 2 / variances[m, i]
            xy += jacobian[i, 0] * jacobian[i, 1] / variances[m, i]
        area = jacobian[0, 0] * jacobian[2, 1] - jacobian[0, 1] * jacobian[2, 0]
        determinant = area**2 / (variances[m, 0] * variances[m, 2]) + _VAGUE * (xx + yy + _VAGUE)
        noise[m, 0, 0], noise[m, 1, 1] = (yy + _VAGUE) / determinant, (xx + _VAGUE) / determinant
        noise[m, 0, 1] = noise[m, 1, 0] = -xy / determinant
    return centre, noise
