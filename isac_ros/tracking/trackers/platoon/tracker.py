"""One station's platoon: users join on a fix, and leave when their beacons fall silent."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from isac_ros.frames import SECOND, Access, Array, Combiners, Sounding, Tracks, nanoseconds
from isac_ros.radio.beacons import BeaconModel, Samples, SubArrays
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import longest_coast
from isac_ros.tracking.trackers.platoon.combining import design
from isac_ros.tracking.trackers.platoon.filters import Belief, Joint, Separate, Shared, transition
from isac_ros.tracking.trackers.platoon.phase import Calibrating
from isac_ros.tracking.trackers.platoon.road import Road

FILTERS = {"separate": Separate, "shared": Shared, "joint": Joint, "calibrating": Calibrating}

_WILD = 1e3
"""Times the mean power at the array's full gain, above which a sample cannot be a beacon."""


class PlatoonTracker:
    """All users of a station are one platoon, whose primary has been there longest."""

    def __init__(self, scenario: Scenario, station: StationSettings, dropped: Counter[str]) -> None:
        self._settings = beacon = scenario.beacon
        self._dropped = dropped
        self._road = Road(Site(station), beacon.road_heading_deg)
        self._model = BeaconModel(scenario)
        self._filter = FILTERS[beacon.filter](beacon, self._model, self._road)
        self._period = scenario.frame_period
        self._max_coast = longest_coast(scenario.tracker.max_coast, self._period)
        self._belief = self._filter.empty(1)
        self._users: list[str] = []
        self._ids = np.zeros(0, np.uint32)
        self._heard = np.zeros(0, np.int64)
        self._next_id = self._stamp = self._turn = self._age = 0
        self._parts: SubArrays | None = None

    def step(self, sounding: Sounding, fixes: Sequence[Access]) -> tuple[Tracks, Combiners]:
        """The tracks at ``sounding.stamp``, and the combiners for the frame after."""
        self._belief = self._filter.predict(self._belief, (sounding.stamp - self._stamp) / SECOND)
        self._stamp = sounding.stamp
        self._keep((self._stamp - self._heard) / SECOND <= self._max_coast)
        self._update(sounding)
        self._keep((self._heard == self._stamp) | self._road.site.covers(self._local()[0]))
        for access in fixes:
            if access.user:
                self._admit(access)
        forecast = self._filter.estimate(self._filter.predict(self._belief, self._period))
        valid_at = self._stamp + nanoseconds(self._period)
        return self._tracks(forecast, valid_at), self._combiners(forecast, valid_at)

    def _update(self, sounding: Sounding) -> None:
        heard = {user for user, flag in zip(sounding.user, sounding.heard, strict=True) if flag}
        if not heard:
            return
        # The beacon of a user without a track is in every sample, and cannot be taken out.
        if not heard.issubset(self._users):
            self._dropped["unknown_beacon_sounding"] += 1
            return
        place = {user: row for row, user in enumerate(sounding.user)}
        source = np.array([place.get(user, 0) for user in self._users])
        listed = np.array([user in place for user in self._users])
        value, audible = sounding.sample[source], listed & sounding.heard[source]
        direct, scattered = self._model.powers(self._local())
        limit = _WILD * (1 + self._model.array.size * float((direct + scattered).sum()))
        usable = listed & (np.abs(value.astype(complex)) <= limit**0.5)
        if wild := int((listed & ~usable).sum()):
            self._dropped["impossible_sample"] += wild
        parts = SubArrays(
            sounding.first_row[None, source],
            sounding.rows[None, source],
            sounding.repeats[None, source],
            (sounding.weights[source] * usable[:, None])[None],
        )
        samples = Samples(parts, (value * usable)[None], (sounding.channel[source] * audible)[None])
        self._belief = self._filter.update(self._belief, samples)
        self._heard[audible] = self._stamp

    def _admit(self, access: Access) -> None:
        road = self._road
        self._keep(np.array([user not in access.user for user in self._users], bool))
        away = np.linalg.norm(access.state[:, :2] - road.site.position[:2], axis=1)
        order = np.argsort(away, kind="stable")
        convert = transition((self._stamp - access.stamp) / SECOND) @ road.to_map.T
        mean, blocks = access.state @ convert.T, convert @ access.covariance @ convert.T
        self._belief = self._filter.admit(self._belief, mean[None, order], blocks[None, order])
        self._users = self._users + [access.user[row] for row in order]
        self._ids = np.append(self._ids, np.arange(len(order), dtype=np.uint32) + self._next_id)
        self._heard = np.append(self._heard, np.full(len(order), self._stamp))
        self._next_id += len(order)
        self._parts = None

    def _keep(self, keep: Array) -> None:
        if not keep.all():
            self._belief, self._parts = self._belief.select(keep), None
            self._ids, self._heard = self._ids[keep], self._heard[keep]
            self._users = [user for user, kept in zip(self._users, keep, strict=True) if kept]

    def _local(self) -> Array:
        return self._road.local(self._belief.mean)

    def _combiners(self, forecast: Belief, valid_at: int) -> Combiners:
        if not self._users:
            return Combiners(stamp=self._stamp, valid_at=valid_at)
        if self._parts is None or self._age >= self._settings.refresh_frames:
            self._parts = design(self._filter, forecast, self._turn)
            self._turn, self._age = self._turn + 1, 0
        self._age += 1
        return Combiners(
            stamp=self._stamp,
            valid_at=valid_at,
            user=self._users,
            first_row=self._parts.first_row[0],
            rows=self._parts.rows[0],
            repeats=self._parts.repeats[0],
            weights=self._parts.weights[0],
        )

    def _in_map(self, belief: Belief) -> tuple[Array, Array]:
        """(U, 5) states and (U, 5, 5) covariances as ``Tracks`` has them."""
        convert = np.vstack((self._road.to_map, np.zeros(3)))
        return belief.mean[0] @ convert.T, convert @ belief.blocks[0] @ convert.T

    def _tracks(self, forecast: Belief, forecast_at: int) -> Tracks:
        count = len(self._users)
        state, covariance = self._in_map(self._filter.estimate(self._belief))
        next_state, next_covariance = self._in_map(forecast)
        return Tracks(
            stamp=self._stamp,
            id=self._ids,
            user=self._users,
            serving=np.ones(count, bool),
            state=state,
            covariance=covariance,
            existence=np.ones(count),
            coasting=(self._stamp - self._heard) / SECOND,
            modes=["platoon"],
            mode_probability=np.ones((count, 1)),
            forecast_at=forecast_at,
            forecast_track=np.arange(count, dtype=np.int32),
            forecast_weight=np.ones(count),
            forecast_state=next_state[:, :4],
            forecast_covariance=next_covariance[:, :2, :2],
        )
