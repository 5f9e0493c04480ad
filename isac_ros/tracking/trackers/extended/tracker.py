"""The tracker itself: it admits users, and turns the filter's arrays into messages."""

from collections.abc import Sequence

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.frames import CONE, SECOND, Access, Array, Detections, Extents, Tracks, nanoseconds
from isac_ros.radio.array import AntennaArray
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import ExtendedSettings, longest_coast
from isac_ros.tracking.association import ANY_TRACK, NO_TRACK
from isac_ros.tracking.trackers.extended import frame, state
from isac_ros.tracking.trackers.extended.fixes import begin, begin_body, take_pilot
from isac_ros.tracking.trackers.extended.state import Users
from isac_ros.tracking.trackers.extended.without_pilots import pin_to_echoes

_AT_THE_ORIGIN = {"position": (0.0, 0.0, 0.0), "heading_deg": 0.0}
_GRACE = 0.1
"""s by which the first pilot may be late, before none is expected."""
_SURVEY_STD = 0.03
"""m by which two stations' maps may differ."""


class ExtendedTracker:
    """A ``Tracker`` whose tracks lie where the antennas seem to be, for any beamformer."""

    tunable = tuple(f"extended.{key}" for key in ExtendedSettings.model_fields)

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site, self._placement = Site(station), station
        self.retune(scenario)
        self._turn = np.kron(np.eye(2), self._site.axes.T)
        """(6, 6) takes a place and a motion from the axes of map to the station's."""
        self._users = self._later = Users.blank(0)
        self._names: list[str] = []
        self._ids = np.zeros(0, np.uint32)
        self._next_id = self._stamp = self._later_at = 0
        self._first_fix: int | None = None
        self._has_pilots = False
        self._pinned: set[str] = set()
        """Users whose tracks follow their echoes, as no pilot had come from anyone."""
        self._told: dict[str, tuple[Extents, int]] = {}

    def retune(self, scenario: Scenario) -> None:
        """See ``Tracker``."""
        settings, period, station = scenario.extended, scenario.frame_period, self._placement
        beamwidth = AntennaArray(scenario.array, scenario.radio.wavelength).beamwidth
        self._station = frame.Station(
            pose=self._site.pose,
            coverage=Site(station.model_copy(update=_AT_THE_ORIGIN)).pose,
            z=float(station.position[2]),
            height=float(station.position[2] - station.target_height),
            period=period,
            pilot_period=settings.pilot_period,
            pilot_variance=(settings.pilot_doubt * beamwidth) ** 2,
            max_shadow=longest_coast(settings.max_shadow, period),
        )
        self._antenna_z = settings.antenna_height - self._station.height

    def step(self, detections: Detections, fixes: Sequence[Access]) -> Tracks:
        """See ``Tracker``."""
        now = detections.stamp
        if now == self._later_at:
            self._users = self._later
        else:
            frame.advance(self._users, (now - self._stamp) / SECOND)
        self._stamp = now
        for access in fixes:
            for row in range(len(access.user)):
                self._take_fix(access, row)
        rows = rows_of(detections.beam_labels, self._names, NO_TRACK)
        owner = np.append(rows, ANY_TRACK).take(detections.beam)
        echoes = detections.values, detections.variances, owner, detections.angle_type == CONE
        waited = 0 if self._first_fix is None else now - self._first_fix
        due = self._station.pilot_period + 3 * self._station.period + _GRACE
        if not self._has_pilots and waited > nanoseconds(due):
            pin_to_echoes(self._users, self._station.height)
            self._pinned = set(self._names)
        keep = frame.update(self._users, *echoes, self._station)
        self._later = Users(*(each.copy() for each in self._users))
        self._later_at = now + nanoseconds(self._station.period)
        frame.advance(self._later, self._station.period)
        self.keep(keep)
        return self._tracks()

    def keep(self, keep: Array) -> None:
        """Forget the users whose entry is false."""
        if not keep.all():
            self._users = Users(*(each[keep] for each in self._users))
            self._later = Users(*(each[keep] for each in self._later))
            self._ids = self._ids[keep]
            self._names = [name for name, kept in zip(self._names, keep, strict=True) if kept]

    def extents(self) -> Extents:
        """The bodies and antennas of the users, as of the last step."""
        body, antenna, motion, covariance, wanted = frame.as_extents(self._users, self._station)
        if not self._has_pilots:  # The answer also tells whether any will come.
            wanted |= self._users.traits[:, state.SINCE_PILOT] >= self._station.pilot_period
        return Extents(
            stamp=self._stamp,
            user=self._names,
            body=body,
            antenna=antenna,
            motion=motion,
            covariance=covariance,
            wants_pilot=wanted,
        )

    def expect(self, handed: Sequence[Extents]) -> None:
        """Note the neighbours' word on users, to start from if the next step admits them."""
        self._told = {user: (each, row) for each in handed for row, user in enumerate(each.user)}

    def _take_fix(self, access: Access, row: int) -> None:
        user, turn = access.user[row], self._turn[np.ix_((0, 1, 3, 4), (0, 1, 3, 4))]
        fix = turn @ (access.state[row] - (*self._site.position[:2], 0.0, 0.0))
        fix[:2] += fix[2:] * ((self._stamp - access.stamp) / SECOND)
        measured = fix, turn @ access.covariance[row] @ turn.T, self._station.height
        self._first_fix = self._stamp if self._first_fix is None else self._first_fix
        self._has_pilots |= user in access.feedback or user in self._told
        if user in self._names and user in access.feedback and user not in self._pinned:
            take_pilot(*self._users.one(self._names.index(user)), *measured)
            return
        self._pinned.discard(user)
        new = Users.blank(1)
        told = self._told.pop(user, None)
        if told:
            self._inherit(new, *told)
        else:
            begin(*new.one(0), *measured, self._antenna_z)
        self._later = self._users
        self.keep(np.array([name != user for name in self._names], bool))
        self._users = Users(*map(np.concatenate, zip(self._users, new, strict=True)))
        self._names = [*self._names, user]
        self._ids = np.append(self._ids, np.uint32(self._next_id))
        self._next_id += 1

    def _inherit(self, new: Users, extents: Extents, row: int) -> None:
        site, (mean, covariance, traits) = self._site, new.one(0)
        mean[:6] = self._turn @ (*extents.antenna[row] - site.position, *extents.motion[row])
        covariance[:6, :6] = self._turn @ extents.covariance[row] @ self._turn.T
        covariance[:3, :3] += _SURVEY_STD**2 * np.eye(3)
        begin_body(mean, covariance, traits)
        traits[:2] = site.local(extents.body[None, row, :2])[0, :2]
        traits[2:5] = extents.body[row, 2:] - (site.heading, 0.0, 0.0)
        traits[state.HAS_MOVED] = True
        traits[state.IS_TALL] = traits[state.LENGTH] > frame.LORRY_LENGTH
        frame.advance(new, (self._stamp - extents.stamp) / SECOND)

    def _tracks(self) -> Tracks:
        count = len(self._names)
        now, doubt, later, spread = frame.as_tracks(self._users, self._later, self._station)
        return Tracks(
            stamp=self._stamp,
            id=self._ids,
            user=self._names,
            serving=np.ones(count, bool),
            state=now,
            covariance=doubt,
            existence=np.ones(count),
            coasting=self._users.traits[:, state.SILENCE].copy(),
            modes=["body"],
            mode_probability=np.ones((count, 1)),
            forecast_at=self._later_at,
            forecast_track=np.arange(count, dtype=np.int32),
            forecast_weight=np.ones(count),
            forecast_state=later,
            forecast_covariance=spread,
        )
