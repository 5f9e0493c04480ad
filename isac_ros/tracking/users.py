"""The tracker of users: one IMM each, fed by the echoes of that user's own beam."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from isac_ros import plugins
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import AZIMUTH, CONE, SECOND, Access, Array, Detections, Tracks, nanoseconds
from isac_ros.radio.site import Site, depth_and_normal
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import TrackerSettings, longest_coast
from isac_ros.tracking import fused
from isac_ros.tracking.association import ANY_TRACK, NO_TRACK, Association, Echoes
from isac_ros.tracking.imm import Belief, Imm
from isac_ros.tracking.measurement import sensor
from isac_ros.tracking.motion import from_fixes

_SCAN = np.array([ANY_TRACK])


class Tracker(Protocol):
    """What the tracker node runs. It is built as ``Class(scenario, station)``."""

    def step(self, detections: Detections, fixes: Sequence[Access]) -> Tracks:
        """The tracks at ``detections.stamp``.

        ``fixes`` are the users to admit, or to start afresh, as of that time or a little before.
        Both have been checked, and stamps rise from call to call.

        A tracker whose settings may change during a run lists their keys in ``tunable``, and has a
        method ``retune(scenario)``.
        """


def build_imm(scenario: Scenario) -> Imm:
    """The IMM of the scenario's motion models and filter."""
    settings = scenario.tracker
    models = [plugins.load("tracker.motion_models", name) for name in settings.motion_models]
    filter_ = plugins.load("tracker.filter", settings.filter)(settings)
    return Imm([model(settings) for model in models], filter_, settings.mode_duration)


class UserTracker:
    """Admits a user on a fix, coasts it through missing echoes, and gives it up in the end."""

    tunable = tuple(f"tracker.{key}" for key in TrackerSettings.model_fields)
    """Of these keys, those marked ``Tunable`` may change during a run."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site = Site(station)
        self._period = nanoseconds(scenario.frame_period)
        self.retune(scenario)
        self._belief = Belief.start(np.zeros((0, 5)), np.zeros((0, 5, 5)), len(self._imm.models))
        self._forecast = self._belief
        self._users: list[str] = []
        self._ids = np.zeros(0, np.uint32)
        self._detected_at = np.zeros(0, np.int64)
        self._sensors = {kind: sensor(self._site, kind) for kind in (CONE, AZIMUTH)}
        self._next_id = 0
        self._stamp = self._forecast_at = 0

    def retune(self, scenario: Scenario) -> None:
        """Build the parts anew for these settings. The tracks stay."""
        self._settings = settings = scenario.tracker
        self._imm = build_imm(scenario)
        association = plugins.load("tracker.association", settings.association)
        self._association: Association = association(settings)
        self._parts = fused.built_in_parts(self._imm, self._association, self._period / SECOND)
        self._max_coast = longest_coast(settings.max_coast, scenario.frame_period)

    def step(self, detections: Detections, fixes: Sequence[Access]) -> Tracks:
        """See ``Tracker``."""
        now = detections.stamp
        if now == self._forecast_at:
            self._belief = self._forecast
        else:
            self._belief = self._imm.predict(self._belief, (now - self._stamp) / SECOND)
        self._stamp = now
        for access in fixes:
            if access.user:
                self._admit(access)
        mean, covariance, detected = self._update(self._echoes(detections))
        limits = self._site.pose, self._max_coast
        coasting, keep, kept = _prune(mean, covariance, detected, self._detected_at, now, *limits)
        if kept < len(keep):
            self._keep(keep)
            self._forecast = self._forecast[keep]
            mean, covariance, coasting = mean[keep], covariance[keep], coasting[keep]
        return self._report(mean, covariance, coasting)

    def _update(self, echoes: Echoes) -> tuple[Array, Array, Array]:
        """Renew belief and forecast. Returns the combined estimate, and who was detected."""
        old = self._belief
        if self._parts is None:
            candidates = self._association.associate(*old.combined(), echoes)
            self._belief, detected = self._imm.update(old, candidates, echoes.sensor)
            self._forecast = self._imm.predict(self._belief, self._period / SECOND)
            return *self._belief.combined(), detected
        heard = echoes.values, echoes.variances, echoes.owner, echoes.sensor
        posterior, forecast, mean, covariance, detected = fused.frame(
            old.mean, old.covariance, old.probability, *heard, self._parts
        )
        self._belief, self._forecast = Belief(*posterior), Belief(*forecast)
        return mean, covariance, detected

    def _admit(self, access: Access) -> None:
        count = len(access.user)
        belief = Belief.start(*from_fixes(access), len(self._imm.models))
        if access.stamp < self._stamp:
            belief = self._imm.predict(belief, (self._stamp - access.stamp) / SECOND)
        self._keep(np.array([user not in access.user for user in self._users], bool))
        self._belief += belief
        self._users = self._users + access.user
        self._ids = np.append(self._ids, np.arange(count, dtype=np.uint32) + self._next_id)
        self._detected_at = np.append(self._detected_at, np.full(count, access.stamp))
        self._next_id += count

    def _echoes(self, detections: Detections) -> Echoes:
        owners = np.concatenate((rows_of(detections.beam_labels, self._users, NO_TRACK), _SCAN))
        owner = owners.take(detections.beam)  # The scan's number, -1, takes the last.
        station = self._sensors[detections.angle_type]
        return Echoes(detections.values, detections.variances, owner, station)

    def _keep(self, keep: Array) -> None:
        self._belief = self._belief[keep]
        self._ids, self._detected_at = self._ids[keep], self._detected_at[keep]
        self._users = [user for user, kept in zip(self._users, keep, strict=True) if kept]

    def _report(self, mean: Array, covariance: Array, coasting: Array) -> Tracks:
        self._forecast_at = self._stamp + self._period
        forecast = self._forecast
        serving, existence, forecast_track = _constant_columns(*forecast.probability.shape)
        return Tracks(
            stamp=self._stamp,
            id=self._ids,
            user=self._users,
            serving=serving,
            state=mean,
            covariance=covariance,
            existence=existence,
            coasting=coasting,
            modes=list(self._settings.motion_models),
            mode_probability=self._belief.probability,
            forecast_at=self._forecast_at,
            forecast_track=forecast_track,
            forecast_weight=forecast.probability.ravel(),
            forecast_state=forecast.mean.reshape(-1, 5)[:, :4],
            forecast_covariance=forecast.covariance.reshape(-1, 5, 5)[:, :2, :2],
        )


@lru_cache(maxsize=256)
def _constant_columns(count: int, modes: int) -> tuple[Array, Array, Array]:
    return np.ones(count, bool), np.ones(count), np.arange(count, dtype=np.int32).repeat(modes)


@kernel("f8[:,::1], f8[:,:,::1], f8[::1], i8[::1], i8, f8[::1], f8")
def _prune(
    mean: Array,
    covariance: Array,
    detected: Array,
    detected_at: Array,
    now: int,
    pose: Array,
    max_coast: float,
) -> tuple[Array, Array, int]:
    """Update ``detected_at``. Returns each track's silence in s, which to keep, and how many.

    A user goes that has been silent too long, or is silent and well outside the coverage.
    """
    coasting, keep = np.empty(len(mean)), np.ones(len(mean), np.bool_)
    for t in range(len(mean)):
        if detected[t] > 0.5:
            detected_at[t] = now
        coasting[t] = (now - detected_at[t]) / SECOND
        if coasting[t] > 0:
            margin = 1 + 3 * math.sqrt(covariance[t, 0, 0] + covariance[t, 1, 1])
            gone = depth_and_normal(mean[t, 0], mean[t, 1], pose)[0] < -margin
            keep[t] = coasting[t] <= max_coast and not gone
    return coasting, keep, keep.sum()
