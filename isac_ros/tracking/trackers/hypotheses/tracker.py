"""The tracker for slow frames: every vehicle in earshot, with several hypotheses for each.

Between two slow frames a user can stray further from its prediction than its neighbours are from
it. So those are tracked too, and each claims its own echo. A frame takes these steps:

1. A fix gives its name to the track that it fits, or starts one.
2. Echoes of one vehicle in several beams become one measurement (``repeats``).
3. Every component of every track is updated with each measurement near it (``mixture``).
4. Belief propagation shares out the measurements: at most one to a track, and one track to each.
5. What is left of a measurement starts a track without a name.
6. The components branch into ``manoeuvres``, and follow the ``trails`` of other vehicles.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isac_ros.frames import SECOND, Access, Array, Detections, Tracks, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import longest_coast
from isac_ros.tracking.assignment.loopy import marginals
from isac_ros.tracking.association import doppler_blindness
from isac_ros.tracking.filters import kalman_update
from isac_ros.tracking.measurement import locate, sensor
from isac_ros.tracking.motion import TURN_RATE_STD
from isac_ros.tracking.repeats import merge_repeats
from isac_ros.tracking.trackers.hypotheses.manoeuvres import MANOEUVRES, PEDAL, branch
from isac_ros.tracking.trackers.hypotheses.mixture import SIZE, Mixture, coarse_gate, condition
from isac_ros.tracking.trackers.hypotheses.trails import Trails

_COMPONENTS = 8
"""That a track keeps after an update."""
_LEAST_WEIGHT = 1e-4
_ITERATIONS = 4
_USER_HEARD, _OTHER_HEARD = 0.95, 0.9
"""Chance of an echo from a vehicle in coverage."""
_STRAY_ECHOES = 1e-4
"""From new vehicles and noise, for each m of range, m/s of range rate and rad of angle."""
_STRAY_FIXES = 1e-6
"""From vehicles without a track, for each m^2 and (m/s)^2."""
_REAL_IF_HEARD_ONCE, _REAL_IF_HEARD_TWICE = 0.5, 0.95
_LIFETIME = 50.0
"""s."""
_LEAST_EXISTENCE, _LEAST_USER_EXISTENCE = 0.01, 0.05
_MAX_UNNAMED = 300
_COAST_WITHOUT_RETRY = 5.0
"""s. A user that cannot ask again is worth a longer wait."""
_UNKNOWN = np.diag(np.square([10.0, 10.0, 10.0, 10.0, TURN_RATE_STD, 0.7]))
"""Covariance of a state before anything is known of it."""

_TRACK = np.dtype([("id", "u4"), ("user", object), ("existence", float), ("detected", "i8")])


class JointTracker:
    """Tracks users and the vehicles around them, and reports the users."""

    tunable = ("tracker.max_coast",)

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site = Site(station)
        self._period = nanoseconds(scenario.frame_period)
        self.retune(scenario)
        self._tracks = np.zeros(0, _TRACK)
        self._mixture = self._forecast = Mixture()
        self._trails = Trails()
        self._next_id = self._stamp = self._forecast_at = 0

    def retune(self, scenario: Scenario) -> None:
        """See ``Tracker``."""
        least = 0.0 if scenario.access.retry else _COAST_WITHOUT_RETRY
        coast = longest_coast(scenario.tracker.max_coast, scenario.frame_period)
        self._max_coast = nanoseconds(max(coast, least))

    def step(self, detections: Detections, fixes: Sequence[Access]) -> Tracks:
        """See ``Tracker``."""
        dt = max(detections.stamp - self._stamp, 0) / SECOND
        self._stamp = detections.stamp
        on_time = self._stamp == self._forecast_at
        self._mixture = self._forecast if on_time else self._predict(dt)
        self._tracks["existence"] *= math.exp(-dt / _LIFETIME)
        for access in fixes:
            if access.user:
                self._admit(access)
        if detections.beam_labels or len(detections.range):  # Otherwise nothing was listening.
            self._update(detections)
        self._mixture = self._mixture.reduced(_COMPONENTS)
        self._prune()
        self._forecast_at = self._stamp + self._period
        self._forecast = self._predict(self._period / SECOND)
        return self._report()

    @property
    def _named(self) -> Array:
        return self._tracks["user"] != ""

    def _predict(self, dt: float) -> Mixture:
        return self._trails.guide(branch(self._mixture, dt), self._tracks["id"], self._named)

    def _start(self, mean: Array, covariance: Array, existence: Array) -> None:
        """Append tracks without names."""
        new = np.zeros(len(mean), _TRACK)
        new["id"] = (self._next_id + np.arange(len(new))) % 2**32
        new["user"], new["existence"], new["detected"] = "", existence, self._stamp
        self._next_id += len(new)
        self._mixture += Mixture.start(mean, covariance, PEDAL, first=len(self._tracks))
        self._tracks = np.concatenate((self._tracks, new))

    def _admit(self, access: Access) -> None:
        count = len(access.user)
        mean, covariance = np.zeros((count, SIZE)), np.tile(_UNKNOWN, (count, 1, 1))
        mean[:, :4], covariance[:, :4, :4] = access.state, access.covariance
        if access.stamp < self._stamp:
            age = (self._stamp - access.stamp) / SECOND
            mean, covariance = branch(Mixture.start(mean, covariance, PEDAL), age).combined(count)
        # The track that had the name may well be on another vehicle.
        self._tracks["user"][np.isin(self._tracks["user"], access.user)] = ""
        for i, user in enumerate(access.user):
            row = self._match(mean[i, :4], covariance[i, :4, :4])
            if row is None:
                row = len(self._tracks)
                self._start(mean[i : i + 1], covariance[i : i + 1], np.ones(1))
            self._tracks[row] = self._tracks["id"][row], user, 1.0, access.stamp

    def _match(self, state: Array, noise: Array) -> int | None:
        """Update the unnamed track that a fix clearly fits, and return its row; None if none."""
        mixture = self._mixture
        variance = mixture.covariance[:, 0, 0] + mixture.covariance[:, 1, 1] + noise[:2, :2].trace()
        near = np.square(mixture.mean[:, :2] - state[:2]).sum(axis=1) < 40 * variance
        free = mixture[near & ~self._named[mixture.track]]
        if not len(free.track):
            return None
        fixed = condition(free, np.eye(4, SIZE), state, noise)
        fit = np.bincount(fixed.track, fixed.weight, len(self._tracks)) * self._tracks["existence"]
        row = int(fit.argmax())
        if fit[row] < 0.9 * (fit.sum() + _STRAY_FIXES):
            return None
        fixed = fixed[(fixed.track == row) & (fixed.weight > _LEAST_WEIGHT * fit[row])]
        self._mixture = mixture[mixture.track != row] + fixed
        self._mixture.normalise()
        return row

    def _update(self, detections: Detections) -> None:
        prior, tracks = self._mixture, self._tracks
        station = sensor(self._site, detections.angle_type)
        values, variances, beams = merge_repeats(detections)
        chance = self._detection_probability()
        near = coarse_gate(prior.mean, prior.covariance, values, variances, station)
        parent, echo = np.nonzero(near)
        heard = replace(prior[parent], origin=echo)
        heard.mean, heard.covariance, log_likelihood = kalman_update(
            heard.mean, heard.covariance, values[echo], variances[echo], station, _ITERATIONS
        )
        stray = _STRAY_ECHOES / doppler_blindness(variances)
        heard.weight *= chance[parent] * np.exp(log_likelihood) / stray[echo]
        missed = replace(prior, weight=prior.weight * (1 - chance))
        missed.origin = prior.origin + len(values)

        existence = tracks["existence"]
        _, first, pair = np.unique(
            heard.track * len(values) + echo, return_index=True, return_inverse=True
        )
        track, fit = heard.track[first], np.bincount(pair, heard.weight) + 1e-300
        silent = np.bincount(missed.track, missed.weight, len(tracks)) * existence
        no_echo = silent + 1 - existence
        taken, unheard, unclaimed = marginals(
            track, echo[first], fit * existence[track], no_echo, np.ones(len(values))
        )
        heard.weight *= (taken / fit)[pair]
        missed.weight *= (unheard * existence / no_echo)[missed.track]
        tracks["detected"][unheard < 0.5] = self._stamp
        least = self._named * _LEAST_USER_EXISTENCE
        tracks["existence"] = np.clip(1 - unheard * (1 - existence) / no_echo, least, 1)
        both = heard + missed
        both.weight += 1e-300
        both.normalise()
        self._mixture = both[both.weight > _LEAST_WEIGHT]

        real = unclaimed * np.where(beams > 1, _REAL_IF_HEARD_TWICE, _REAL_IF_HEARD_ONCE)
        new = real > _LEAST_EXISTENCE
        mean, unknown = np.zeros((new.sum(), SIZE)), np.tile(_UNKNOWN, (new.sum(), 1, 1))
        mean[:, :2] = locate(values[new], station)
        born = kalman_update(mean, unknown, values[new], variances[new], station, _ITERATIONS)
        self._start(born[0], born[1], real[new])

    def _detection_probability(self) -> Array:
        """(C,) for each component; it falls to nothing across the edge of the coverage."""
        mixture = self._mixture
        depth = self._site.depth_at(mixture.mean)
        width = np.sqrt(mixture.covariance[:, 0, 0] + mixture.covariance[:, 1, 1]) + 0.1
        inside = np.where(self._named, _USER_HEARD, _OTHER_HEARD)[mixture.track]
        return inside * (1 + np.tanh(depth / width)) / 2

    def _prune(self) -> None:
        """Record the trails of sure tracks, and drop those long silent or well outside coverage."""
        tracks = self._tracks
        silence, existence = self._stamp - tracks["detected"], tracks["existence"]
        mean, covariance = self._mixture.combined(len(tracks))
        sure = (silence == 0) & (existence > 0.9)
        self._trails.record(tracks["id"][sure], mean[sure], covariance[sure])
        margin = 1 + 3 * np.sqrt(covariance[:, 0, 0] + covariance[:, 1, 1])
        gone = (self._site.depth_at(mean) < -margin) & (silence > 0)
        keep = ~gone & (silence <= self._max_coast) & (existence > _LEAST_EXISTENCE)
        unnamed = np.flatnonzero(keep & ~self._named)
        keep[unnamed[np.argsort(-existence[unnamed], kind="stable")[_MAX_UNNAMED:]]] = False
        self._tracks, self._mixture = tracks[keep], self._mixture.of(keep)

    def _report(self) -> Tracks:
        named = self._named
        users, now, then = self._tracks[named], self._mixture.of(named), self._forecast.of(named)
        mean, covariance = now.combined(len(users))
        modes = np.zeros((len(users), len(MANOEUVRES)))
        np.add.at(modes, (now.track, now.mode), now.weight)
        return Tracks(
            stamp=self._stamp,
            id=users["id"].copy(),
            user=users["user"].tolist(),
            serving=np.ones(len(users), bool),
            state=mean[:, :5],
            covariance=covariance[:, :5, :5],
            existence=users["existence"].copy(),
            coasting=(self._stamp - users["detected"]) / SECOND,
            modes=list(MANOEUVRES),
            mode_probability=modes,
            forecast_at=self._forecast_at,
            forecast_track=then.track.astype(np.int32),
            forecast_weight=then.weight,
            forecast_state=then.mean[:, :4],
            forecast_covariance=then.covariance[:, :2, :2],
        )
