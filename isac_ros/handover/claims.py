"""Which station serves a user, and which has a beam ready to take it over.

Stations agree on a claim for each user: a server, and the time from which it serves. The later
claim wins. Every message repeats the sender's claims, so losing one, or starting afresh, costs
only time. A handover has four steps:

1. The server reports the user, with its estimate, to each neighbour whose coverage is near.
2. A neighbour that is about to be the better choice puts a sensing beam on it, and reports the
   echo.
3. The server claims the user for that neighbour, one lead time ahead: a round trip and a timeout.
4. At that time the neighbour starts. The server stops then too if its claim has come back, and
   otherwise as soon as it does: make before break.

Where there are shadows, a user may already be in one. A neighbour then starts from the server's
coasting track, and step 3 takes effect at once. A server whose user reports a poor link says that
it is not locked, which is how it asks its neighbours for step 2.

An uplink access is a claim by the station that had it. Users of a silent station are claimed by
the best one that covers them. Which is better, ``handover.policy`` says.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from isac_ros import plugins
from isac_ros.errors import RunError
from isac_ros.frames import SECOND, Access, Backhaul, Extents, Roles, Tracks, nanoseconds
from isac_ros.handover.policy import LATER, NOW, SOON, SWITCH, Outlook, Policy
from isac_ros.handover.roles import askers
from isac_ros.handover.wire import pack, unpack
from isac_ros.radio.site import Site, neighbours
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.coverage import outlook
from isac_ros.tracking.motion import propagate

SURVEY_VARIANCE = 0.1
"""m^2 and (m/s)^2 by which two stations' views of one vehicle may differ, as by its height."""

_EDGE, _SAFE, _NEAR = 1.0, 3.0, 5.0
"""m: a user leaves a coverage at the first depth, is safe in it from the second, and is reported
from the third outside it."""
_STEADY_DB = 0.1
"""By this much a sensing beam outlasts its station's advantage, so that it does not flicker."""
_GOOD_DB = 15.0
"""A user that reports this SNR needs no rescue, even without echoes."""
_URGENT_DB, _BLIND_DB = 12.0, 18.0
"""A neighbour that is this much better takes a reporting user at once: by the first if it hears
the user's echoes, and by the second if it only has a beam ready."""
_MEMORY = nanoseconds(1.0)
"""For which a failed neighbour's last word is still used."""
_REFRESH = nanoseconds(0.3)
"""After which a sensing beam without echoes gets the server's estimate again."""
_FALSE_ALARM = 1e-6
"""The chance in a frame, at most, that loss alone makes a neighbour seem to have failed."""
_GAP_MEMORY = 100
_ME = 0
"""This station's place in an outlook; the neighbours follow."""


@dataclass(slots=True)
class _Report:
    """A neighbour's word on a user."""

    place: int
    row: int
    """In the table of estimates."""
    claim: tuple[int, int]
    serving: bool
    locked: bool
    live: bool
    """Whether the neighbour has not fallen silent since."""


@dataclass(slots=True)
class _User:
    claim: tuple[int, int] = (-1, -1)
    """Since when, ns, and the server's number."""
    serving: bool = False
    beam: bool = False
    confirmed: bool = False
    """Whether another station has taken on the claim."""
    fixed_at: int = -(2**62)
    """When the tracker was last given a neighbour's estimate."""
    row: int = -1
    """Of this station's track in this frame; -1 for none."""
    locked: bool = False
    snr_db: float = -math.inf
    """As it last reported to this station, if it does."""
    seeks_help: bool = False
    """Whether a neighbour should put a beam on it, whatever that one foresees."""
    reports: list[_Report] = field(default_factory=list)

    @property
    def is_silent(self) -> bool:
        """Whether its echoes have ceased, and no report says that its link is good all the same."""
        return not self.locked and self.snr_db < _GOOD_DB

    @property
    def has_poor_link(self) -> bool:
        """Whether it reports one."""
        return -math.inf < self.snr_db < _GOOD_DB


class Serving:
    """One station's part in the agreement."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        settings = scenario.handover
        self._names = [name, *neighbours(scenario.stations)[name]]
        self._everyone = everyone = [station.name for station in scenario.stations]
        self._numbers = [everyone.index(each) for each in self._names]
        self._me = self._numbers[_ME]
        self._views = np.array([Site(scenario.station(each)).pose for each in self._names])
        self._period = nanoseconds(scenario.frame_period) * scenario.scan_frames
        """Between two steps."""
        self._timeout = max(nanoseconds(settings.timeout), 3 * self._period)
        self._hysteresis = settings.hysteresis_db
        policy = plugins.load("handover.policy", settings.policy)
        self._policy: Policy = policy(scenario, scenario.station(name))
        self._acceleration = settings.acceleration_noise**2
        # In real time two stations' frames are not in step, so their beams overlap by one.
        self._overlap = self._period if scenario.pacing == "realtime" else 0
        self._has_shadows = scenario.has_bodies
        self._users: dict[str, _User] = {}
        self._latest: dict[int, tuple[Backhaul, int]] = {}
        """By place: a neighbour's newest message, and when it came."""
        self._gap, self._gaps = 1.0, 1
        """Mean number of frames between two messages of a neighbour, and over how many."""
        self._patience = self._timeout
        """The timeout, lengthened for the loss that these gaps show."""
        self._now = self._lead = 0
        self._live: list[int] = []
        self._depth = self._cost = np.zeros((0, len(self._names), 4))
        """By row of the table, place and time: in m, and in dB."""
        self._leaving: list[bool] = []
        self._near: list[list[bool]] = []
        """By place and row: whether that station is to be told."""
        self.labels: list[str] = []
        """For each row of the table, the user; empty for none. Own tracks come first."""
        self.mean, self.covariance = np.zeros((0, 5)), np.zeros((0, 5, 5))
        """The table: this station's and its neighbours' estimates, as of the last step."""

    def step(
        self,
        tracks: Tracks,
        accesses: Iterable[Access],
        arrived: Mapping[str, Sequence[Backhaul]],
        outgoing: Mapping[str, Backhaul],
        extents: dict[str, Extents],
        snr_db: dict[str, float],
    ) -> Roles:
        """Decide one frame, and write this station's word on its users into ``outgoing``."""
        self._now = now = tracks.stamp
        self._listen(arrived)
        self._tabulate(tracks, extents, snr_db)
        for access in accesses:
            for name in askers(access):
                user = self._user(name)
                user.claim = max(user.claim, (access.stamp, self._me))
                user.serving, user.confirmed, user.fixed_at = True, False, access.stamp
        roles, fixes = Roles(stamp=now), []
        for name, user in list(self._users.items()):
            source = self._decide(user)
            if source >= 0:
                user.fixed_at, user.locked = now, False
                roles.user.append(name)
                fixes.append(source)
            if user.row < 0 and now - user.fixed_at > self._timeout:
                user.serving = user.beam = False
                if not user.reports:
                    del self._users[name]
            if user.beam:
                (roles.serve if user.serving else roles.sense).append(name)
        if fixes:
            roles.state = self.mean[fixes, :4]
            roles.covariance = self.covariance[fixes, :4, :4] + SURVEY_VARIANCE * np.eye(4)
        for place, name in enumerate(self._names[1:], 1):
            self._report(place, outgoing[name])
        return roles

    def _user(self, name: str) -> _User:
        return self._users.get(name) or self._users.setdefault(name, _User())

    def _listen(self, arrived: Mapping[str, Sequence[Backhaul]]) -> None:
        for place, name in enumerate(self._names[1:], 1):
            for message in arrived[name]:
                if place in self._latest:
                    gap = min(message.stamp - self._latest[place][0].stamp, 2 * self._patience)
                    self._gaps = min(self._gaps + 1, _GAP_MEMORY)
                    self._gap += (gap / self._period - self._gap) / self._gaps
                self._latest[place] = message, self._now
        loss = min(max(1 - 1 / self._gap, 1e-3), 0.9)
        self._patience = max(self._timeout, round(math.log(_FALSE_ALARM, loss)) * self._period)
        self._live, latency = [], self._period
        for place, (message, came) in list(self._latest.items()):
            if self._now - came <= self._patience:
                self._live.append(place)
                latency = max(latency, came - message.stamp)
            elif self._now - came > self._patience + _MEMORY:
                del self._latest[place]
        self._lead = 2 * latency + self._patience

    def _tabulate(
        self, tracks: Tracks, extents: dict[str, Extents], snr_db: dict[str, float]
    ) -> None:
        """Put all estimates into one table, and note for each user who has one."""
        for user in self._users.values():
            user.row, user.locked, user.seeks_help, user.reports = -1, False, False, []
        columns = zip(tracks.user, tracks.serving.tolist(), tracks.coasting.tolist(), strict=True)
        for row, (name, serving, coasting) in enumerate(columns):
            if serving and name and name not in self._users:  # from before this node started
                self._users[name] = _User((0, self._me), serving=True)
            if (known := self._users.get(name)) is not None:
                silence = coasting * SECOND
                heard_since_fix = silence < self._now - known.fixed_at - self._period / 2
                known.row, known.locked = row, heard_since_fix and silence <= self._timeout / 2
                known.snr_db = snr_db.get(name, -math.inf)
        self.labels, tables = list(tracks.user), [(tracks.state, tracks.covariance)]
        for place, (message, _) in self._latest.items():
            if message.user:
                self._note(place, message)
                age = (self._now - message.stamp) / SECOND
                estimates = unpack(message.estimate)
                tables.append(propagate(*estimates, age, False, self._acceleration, 0.0))
        self.mean, self.covariance = map(np.concatenate, zip(*tables, strict=True))
        times = np.arange(4) * ((self._lead + 2 * self._period) / SECOND)
        self._depth, distance = outlook(self.mean, times, self._views)
        names = self._everyone
        server = {name: names[u.claim[1]] for name, u in self._users.items() if u.claim[1] >= 0}
        table = self._names, self.labels, self.mean, times, distance
        self._cost = self._policy.cost(Outlook(*table, self._now, server, extents, snr_db))
        if np.shape(self._cost) != distance.shape or np.isnan(self._cost).any():
            raise RunError(f"handover.policy: its costs are not {distance.shape} numbers")
        self._near = (self._depth.max(axis=2).T > -_NEAR).tolist()
        self._leaving = (self._depth[:, _ME, SWITCH : SOON + 1].min(axis=1) < _EDGE).tolist()

    def _outlook(self, row: int) -> tuple[list[list[float]], list[list[float]]]:
        """One row's depth in each station's coverage and its cost there, at each time."""
        return self._depth[row].tolist(), self._cost[row].tolist()

    def _note(self, place: int, message: Backhaul) -> None:
        claims = zip(message.since.tolist(), message.server.tolist(), strict=True)
        live = place in self._live
        for name, role, claim in zip(message.user, message.role.tolist(), claims, strict=True):
            serving, locked = bool(role & Backhaul.SERVING), bool(role & Backhaul.LOCKED)
            report = _Report(place, len(self.labels), claim, serving, locked, live)
            self._user(name).reports.append(report)
            self.labels.append(name)

    def _decide(self, user: _User) -> int:
        """Set the user's claim and roles. Returns the row to give the tracker as a fix, or -1."""
        now, server = self._now, None
        for report in user.reports:
            from_its_server = report.claim[1] == self._numbers[report.place]
            if report.claim > user.claim or (report.claim == user.claim and from_its_server):
                user.claim, user.confirmed = report.claim, True
            if report.serving and (server is None or report.live > server.live):
                server = report
        since, claimed = user.claim
        if claimed == self._me:
            user.serving |= now >= since
        elif user.serving and user.confirmed:
            user.serving = now < since + self._overlap
        elif self._should_claim(user, server):
            user.claim, user.serving = (max(now, since + 1), self._me), True
        mine = user.claim[1] == self._me
        if mine and user.serving and user.row >= 0:
            self._schedule_handover(user)
        user.beam = mine or user.serving or self._is_wanted(user, server)
        if not user.beam or server is None or now - user.fixed_at < 2 * self._period:
            return -1
        if user.row < 0:
            is_usable = server.locked or mine or (self._has_shadows and server.live)
            return server.row if is_usable else -1
        if not server.locked or user.serving:
            return -1
        # A sensing beam into a shadow hears nothing, and its track drifts off as it coasts.
        is_stale = self._has_shadows and not user.locked and now - user.fixed_at > _REFRESH
        return server.row if is_stale or self._differ(user.row, server.row) else -1

    def _should_claim(self, user: _User, server: _Report | None) -> bool:
        """Whether nobody else will serve a user that is claimed for another station."""
        since, claimed = user.claim
        if user.serving:  # The successor has not answered.
            return user.locked and self._now > since + self._patience
        for report in user.reports:
            if report.live and (report.serving or self._numbers[report.place] == claimed):
                return False
        if user.locked and user.beam:
            row, rivals = user.row, [r.place for r in user.reports if r.live and r.locked]
        elif server is not None and server.locked:
            row, rivals = server.row, self._live
        else:
            return False
        depth, cost = self._outlook(row)
        covering = [place for place in (_ME, *rivals) if depth[place][SWITCH] > 0]
        return min(covering, key=lambda place: cost[place][NOW], default=None) == _ME

    def _is_wanted(self, user: _User, server: _Report | None) -> bool:
        """Whether a user that another station serves may soon be handed to this one."""
        if server is None:  # Between two servers, or lost by the last.
            return user.beam and any(report.live for report in user.reports)
        depth, cost = self._outlook(server.row)
        if depth[_ME][NOW] < -_EDGE or depth[_ME][SOON] < 0:
            return False
        spare = _EDGE if user.beam else 0.0  # so that the beam does not flicker
        if not server.locked or min(depth[server.place][SOON:]) < _EDGE + spare:
            return True
        return cost[_ME][LATER] < cost[server.place][LATER] + _STEADY_DB * user.beam

    def _schedule_handover(self, user: _User) -> None:
        """Schedule the switch of one of this station's users, if a neighbour is clearly better."""
        leaving = self._leaving[user.row]
        if not (leaving or user.reports or user.has_poor_link):
            return
        depth, cost = self._outlook(user.row)
        here = depth[_ME]
        settled = self._now >= user.claim[0] + self._lead
        ready = {report.place for report in user.reports if report.live and report.locked}
        if self._has_shadows and self._rescue(user, ready, depth, cost):
            return
        choices = []
        for place in self._live:
            there, offer = depth[place], cost[place][SWITCH]
            if place in ready:
                better = user.is_silent or offer + self._hysteresis < cost[_ME][SWITCH]
                good = (better or leaving) and settled and min(there[SWITCH:]) > _SAFE
                good |= leaving and there[SWITCH] > 0 and there[SOON] > here[SOON] + _EDGE
            else:  # Coverages that barely meet leave no time to listen first.
                good = user.locked and here[SWITCH] < min(0.0, there[SWITCH]) and there[SOON] > 0
            if good:
                choices.append((place not in ready, offer, place))
        if choices:
            user.claim = (self._now + self._lead, self._numbers[min(choices)[2]])
            user.confirmed = False

    def _rescue(
        self, user: _User, ready: set[int], depth: list[list[float]], cost: list[list[float]]
    ) -> bool:
        """Give a user in a shadow to the best neighbour that has a beam on it, at once."""
        if not (user.is_silent or user.has_poor_link):
            return False
        gain = {p: cost[_ME][NOW] - cost[p][NOW] for p in self._live if depth[p][SWITCH] > 0}
        able = [place for place in gain if place in ready and user.is_silent]
        if user.has_poor_link:
            user.seeks_help = max(gain.values(), default=0.0) > self._hysteresis
            needed = {r.place: _URGENT_DB if r.locked else _BLIND_DB for r in user.reports}
            able += [place for place in gain if gain[place] > needed.get(place, math.inf)]
        if not able or self._now < user.claim[0] + 2 * self._period:
            return False
        best = max(able, key=gain.__getitem__)
        user.claim, user.confirmed = (self._now, self._numbers[best]), False
        return True

    def _differ(self, one: int, other: int) -> bool:
        """Whether two rows of the table lie too far apart to be one vehicle."""
        apart = math.dist(self.mean[one, :2], self.mean[other, :2])
        variance = sum(self.covariance[row, axis, axis] for row in (one, other) for axis in (0, 1))
        return apart > 4 * math.sqrt(variance + SURVEY_VARIANCE)

    def _report(self, place: int, message: Backhaul) -> None:
        near = self._near[place]
        told = {
            name: user
            for name, user in self._users.items()
            if user.row >= 0
            and user.beam
            and (
                near[user.row]
                or (user.reports and any(report.place == place for report in user.reports))
            )
        }
        if told:
            users = told.values()
            message.user = list(told)
            message.estimate = pack(self.mean, self.covariance, np.array([u.row for u in users]))
            flags = ((u.serving, u.locked and not u.seeks_help) for u in users)
            roles = [serves * Backhaul.SERVING + locks * Backhaul.LOCKED for serves, locks in flags]
            message.role = np.array(roles, np.uint8)
            message.since = np.array([u.claim[0] for u in users]).astype(np.uint64)
            message.server = np.array([u.claim[1] for u in users]).astype(np.uint32)
