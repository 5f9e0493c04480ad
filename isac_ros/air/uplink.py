"""The users' side of an uplink access.

A user asks for access when it has no beam, or when its beam has been poor for a while. It turns
to the nearest station that covers it and is on the air. Every station's sensing follows the users
it covers by this same rule, and so they agree on whose turn it is without talking.

Served users may also send a fix as feedback, beside their data.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.air.links import Downlink
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import FrameRandom, kernel
from isac_ros.frames import Access, Array, Beams, Vehicles, nanoseconds
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_KNOWN, _CALM_UNTIL, _BUSY_UNTIL, _ASKED = range(4)
"""A user's state: whether it has had a beam or an access, the time before which it does not ask,
the end of its latest access, and the station that owes it a fix or -1."""
_UNKNOWN = (0, 0, -1, -1)


class _Rules(NamedTuple):
    """``AccessSettings`` for a kernel. Times are in ns."""

    by_name: Annotated[Array, "i8[::1]"]
    """The stations in the order of their names."""
    period: int
    duration: int
    patience: int
    least_share: float
    retry: bool


class Uplink:
    """The accesses that reach the first of ``stations``; the others are its neighbours."""

    def __init__(self, scenario: Scenario, stations: Sequence[StationSettings]) -> None:
        self._settings = settings = scenario.access
        self._downlink = Downlink(scenario, stations)
        self._air = self._downlink.stations[0]
        self._period = nanoseconds(scenario.frame_period)
        self._rules = _Rules(
            by_name=np.argsort([each.name for each in stations]),
            period=self._period,
            duration=nanoseconds(settings.duration),
            patience=nanoseconds(settings.patience),
            least_share=10 ** (-settings.loss_db / 10),
            retry=settings.retry,
        )
        self._random = FrameRandom(scenario.seed, stations[0].name, "access")
        self._ids: list[str] = []
        self._states = np.zeros((0, len(_UNKNOWN)), np.int64)
        self._feedback_frames = scenario.feedback_frames
        # Without retries, a user whose one access went to a station out of sight must not ask here.
        self._others = [] if settings.retry else [Site(each) for each in scenario.stations]

    def step(self, vehicles: Vehicles, beams: Sequence[Beams | None]) -> Access:
        """The fixes of this frame, given each site's beams, or None for one that is off the air."""
        now, ids = vehicles.stamp, vehicles.id
        if ids != self._ids:
            self._states = np.vstack((self._states, _UNKNOWN))[rows_of(ids, self._ids)]
            self._ids = ids
        reception = self._downlink.receive(beams, vehicles)
        asking = _ask(
            self._states,
            reception.index,
            reception.station,
            reception.snr,
            reception.ideal_snr,
            reception.distance,
            np.array([True] + [sent is not None for sent in beams[1:]]),
            now,
            self._rules,
        ).tolist()
        for site in self._others:
            self._states[site.covers(site.local(vehicles.position)), _KNOWN] = True
        if not asking and not self._feedback_frames:
            return Access(stamp=now)
        busy = [ids[row] for row in asking]
        fixed = [row for row in asking if self._states[row, _ASKED] < 0]
        reporting = []
        if self._feedback_frames and now // self._period % self._feedback_frames == 0:
            served = reception.index[reception.station == 0].tolist()
            reporting = [row for row in served if row not in asking]
        if not fixed and not reporting:
            return Access(stamp=now, busy=busy)
        access = self._fix(vehicles, fixed + reporting, busy)
        access.feedback = access.user[len(fixed) :]
        return access

    def _fix(self, vehicles: Vehicles, rows: list[int], busy: list[str]) -> Access:
        settings, site, users = self._settings, self._air.site, self._air.links(vehicles)
        offset: Array = (users.strongest[users.row.searchsorted(rows)] @ site.axes.T)[:, :2]
        bearing = np.arctan2(offset[:, 1], offset[:, 0])
        across = settings.angle_std * np.maximum(np.hypot(*offset.T), 1.0)
        root = np.zeros((len(rows), 4, 4))  # the covariance is root root'
        root[:, :2, 0] = settings.range_std * np.column_stack((np.cos(bearing), np.sin(bearing)))
        root[:, :2, 1] = across[:, None] * np.column_stack((-np.sin(bearing), np.cos(bearing)))
        root[:, 2, 2] = root[:, 3, 3] = settings.velocity_std
        draws = self._random.at(vehicles.stamp).standard_normal((len(vehicles.id), 4, 1))[rows]
        truth = np.hstack((site.position[:2] + offset, vehicles.velocity[rows, :2]))
        return Access(
            stamp=vehicles.stamp,
            user=[vehicles.id[row] for row in rows],
            state=truth + (root @ draws)[..., 0],
            covariance=root @ root.transpose(0, 2, 1),
            busy=busy,
        )


@kernel("i8[:,::1], i8[:], i8[:], f8[:], f8[:], f8[:,:], b1[:], i8, _Rules")
def _ask(
    states: Array,
    index: Array,
    server: Array,
    snr: Array,
    ideal_snr: Array,
    distance: Array,
    on_air: Array,
    now: int,
    rules: _Rules,
) -> Array:
    """Move the (N, 4) states of all vehicles on by one frame, given the arrays of a ``Reception``.

    Returns the rows of the users in an access with station 0. Of those, the ones that are owed no
    fix any longer get it in this frame.
    """
    by_name, period, duration, patience, least_share, retry = rules
    asking, count = np.empty(len(index), np.int64), 0
    covered = np.zeros(len(states), np.bool_)
    for u, row in enumerate(index):
        state, covered[row] = states[row], True
        if now >= state[_BUSY_UNTIL] and state[_ASKED] < 0:
            # A stranger with a beam comes from a neighbour's coverage, and is given time.
            if snr[u] >= ideal_snr[u] * least_share or (server[u] >= 0 and not state[_KNOWN]):
                state[_CALM_UNTIL] = now + patience
            elif not state[_KNOWN] or (retry and now >= state[_CALM_UNTIL]):
                nearest, state[_ASKED] = np.inf, by_name[0]
                for s in by_name:  # so that two stations which are equally near agree
                    if on_air[s] and distance[s, u] < nearest:
                        nearest, state[_ASKED] = distance[s, u], s
                state[_BUSY_UNTIL], state[_CALM_UNTIL] = now + duration, now + duration + patience
            state[_KNOWN] = True
        if state[_ASKED] == 0 and distance[0, u] < np.inf:
            asking[count] = row
            count += 1
        if now + period >= state[_BUSY_UNTIL]:  # in time for the next frame's beams
            state[_ASKED] = -1
    for row in range(len(states)):
        if retry and not covered[row]:
            for i, value in enumerate(_UNKNOWN):
                states[row, i] = value
    return asking[:count]
