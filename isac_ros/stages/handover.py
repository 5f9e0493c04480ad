"""The handover node: users pass between stations, and neighbours track every vehicle together."""

from collections import Counter, defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import (
    AZIMUTH,
    CONE,
    SECOND,
    Access,
    Array,
    Backhaul,
    Extents,
    Frame,
    Roles,
    Tracks,
)
from isac_ros.handover.backhaul import Channel
from isac_ros.handover.bodies import BodyExchange
from isac_ros.handover.claims import SURVEY_VARIANCE, Serving
from isac_ros.handover.quality import LinkQuality
from isac_ros.handover.roles import askers
from isac_ros.handover.sharing import Peer, as_tracks, build_tracker
from isac_ros.handover.wire import is_sound
from isac_ros.radio.site import Site, neighbours
from isac_ros.receiver.clustering import Grouper
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_access, clean_detections, clean_tracks
from isac_ros.stages.network_checks import clean_extents, clean_reports
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology.rates import Slots
from isac_ros.tracking.assignment.matching import match
from isac_ros.tracking.gaussians import copy_gaussian
from isac_ros.tracking.motion import from_fixes

_FURTHEST_CLAIM = 600 * SECOND
_ON_A_BODY = 2.0
"""m^2 by which an antenna may lie off the middle of its vehicle's echoes."""
_FIX_EXISTENCE = 0.99
"""Of a vehicle that is known by its uplink fix alone."""


class HandoverStage(Stage):
    """Its outputs say what it does: ``roles`` for users' links, ``scene`` for every vehicle."""

    conforms = True

    def reset(self) -> None:
        """See ``Stage``."""
        scenario, name = self.scenario, self.spec.station
        settings, outputs = scenario.handover, [port.topic for port in self.spec.outputs]
        others = neighbours(scenario.stations)[name] if "roles" in outputs else []
        self._channels = {
            other: Channel[Backhaul](settings, scenario.seed, (other, name), self.dropped)
            for other in others
        }
        self._serving = Serving(scenario, name) if others else None
        has_reports = any(port.topic == "reports" for port in self.spec.inputs)
        self._quality = LinkQuality() if has_reports else None
        self._uncounted: Counter[str] = Counter()  # The scheduler counts the faults of reports.
        self._bodies = BodyExchange(scenario, name, others) if "handed" in outputs else None
        self._grouper = Grouper(Site(scenario.station(name))) if scenario.has_bodies else None
        self._slack = _ON_A_BODY if scenario.has_bodies else SURVEY_VARIANCE
        self._peer: Peer | None = None
        if "scene" in outputs:
            site, *sites = (Site(scenario.station(each)) for each in (name, *others))
            tracker = build_tracker(settings, [site], scenario.sensing.max_speed, scenario.seed)
            period = scenario.frame_period * scenario.scan_frames
            self._peer = Peer(tracker, settings, site, sites, period)
        self._slots = Slots(scenario)
        self._waiting: dict[str, list[Any]] = defaultdict(list)
        """By topic, what has come since the last slot began."""

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        if not self._slots.length:
            return self._exchange(inbox["tracks"][0], inbox, [])
        for topic, frames in inbox.items():
            if frames and topic != "tracks":
                self._waiting[topic] += frames
        fixes = [access for access in inbox["access"] if access.user]
        if self._slots.is_due(inbox.stamp):
            waiting, self._waiting = self._waiting, defaultdict(list)
            return self._exchange(inbox["tracks"][0], waiting, fixes)
        if not fixes or self._peer is None:
            return {}
        tracks = clean_tracks(inbox["tracks"][0], self.dropped)
        scene = self._scene(self._peer, fixes, inbox.stamp)
        self._name_users(scene, tracks, tracks.user, tracks.state, tracks.covariance)
        return {"scene": scene}

    def _scene(self, peer: Peer, fixes: list[Access], now: int) -> Tracks:
        """A user's first fix tells of its vehicle long before two slow scans would."""
        for access in fixes if self._grouper is None else ():  # An antenna is not a body's middle.
            access = clean_access(access, self.dropped)
            if rows := [access.user.index(user) for user in askers(access)]:
                mean, covariance = from_fixes(access)
                existence = np.full(len(rows), _FIX_EXISTENCE)
                peer.tracker.adopt(access.stamp, existence, mean[rows], covariance[rows])
        return as_tracks(peer.tracker.declared(now), now)

    def _exchange(self, tracks: Tracks, inbox: dict[str, list[Any]], fixes: list[Access]) -> Outbox:
        """The work of one slot."""
        now, name, tracks = tracks.stamp, self.spec.station, clean_tracks(tracks, self.dropped)
        arrived = {
            other: channel.carry(filter(self._is_sound, inbox[f"{other}/backhaul/{name}"]), now)
            for other, channel in self._channels.items()
        }
        outgoing: dict[str, Backhaul] = {}
        scene = None
        if self._peer is not None:
            self._peer.merge(arrived)
            for scan in inbox["scan"]:
                scan = clean_detections(scan, self.dropped)
                if self._grouper is not None:
                    scan = self._grouper.step(scan, self._scene(self._peer, [], now))
                outgoing = self._peer.scan(scan, now)
            scene = self._scene(self._peer, fixes, now)
        # Even an empty message says that this station lives, and may keep its users.
        outgoing = {other: outgoing.get(other) or Backhaul(stamp=now) for other in self._channels}
        outbox: dict[str, Frame] = {}
        users = tracks.user, tracks.state, tracks.covariance
        if (serving := self._serving) is not None:
            if (bodies := self._bodies) is not None:
                self._take_extents(bodies, inbox, now)
                tracks = bodies.at_antennas(tracks)
            extents = bodies.newest if bodies else {}
            snr_db = self._reported_snr(tracks, inbox)
            roles = serving.step(tracks, inbox["access"], arrived, outgoing, extents, snr_db)
            if bodies is not None:
                outbox |= {
                    f"bodies/{to}": bodies.telling(m.user, now) for to, m in outgoing.items()
                }
                outbox["handed"] = bodies.handed(roles.user, now)
            outbox["roles"] = roles
            users = serving.labels, serving.mean, serving.covariance
            if scene is not None and roles.user and self._grouper is None:
                _sharpen(roles, scene)
        outbox |= {f"backhaul/{other}": message for other, message in outgoing.items()}
        if scene is not None:
            self._name_users(scene, tracks, *users)
            outbox["scene"] = scene
        return outbox

    def _name_users(
        self, scene: Tracks, tracks: Tracks, users: list[str], mean: Array, covariance: Array
    ) -> None:
        """Give each user's name to the vehicle that lies where its first estimate does."""
        names, rows = _first_rows(tuple(users))
        known = scene.state, scene.covariance, scene.existence
        found = match(mean.take(rows, 0), covariance.take(rows, 0), *known, self._slack)
        served, serving, vehicles = tracks.serving.tolist(), scene.serving.tolist(), {}
        for user, row, vehicle in zip(names, rows.tolist(), found.tolist(), strict=True):
            if vehicle >= 0:
                scene.user[vehicle], serving[vehicle] = user, row < len(served) and served[row]
                vehicles[user] = vehicle
        scene.serving = np.array(serving, bool)
        # Beams have measured a user more often than a slow scan, but not the middle of a body.
        if self._slots.length and self._grouper is None:
            rows = np.array([vehicles.get(user, -1) for user in users], np.int64)
            _take_tighter(scene.state, scene.covariance, rows, mean, covariance)

    def _take_extents(self, bodies: BodyExchange, inbox: dict[str, list[Any]], now: int) -> None:
        def checked(frames: list[Extents]) -> list[Extents]:
            return [clean_extents(each, self.dropped) for each in frames]

        name = self.spec.station
        sent = {other: checked(inbox[f"{other}/bodies/{name}"]) for other in self._channels}
        bodies.take(checked(inbox["extents"][-1:]), sent, now)

    def _reported_snr(self, tracks: Tracks, inbox: dict[str, list[Any]]) -> dict[str, float]:
        if self._quality is None:
            return {}
        reports = [clean_reports(each, self._uncounted) for each in inbox["reports"]]
        self._quality.step(tracks, reports)
        return self._quality.snr_db

    def _is_sound(self, message: Backhaul) -> bool:
        sound = message.angle_type in (CONE, AZIMUTH) and "" not in message.user
        sound = sound and is_sound(message.echoes, message.priors, message.estimate)
        if sound and message.user:  # A claim from the far future would never be outdone.
            sound = max(message.server.tolist()) < len(self.scenario.stations)
            sound = sound and max(message.since.tolist()) < message.stamp + _FURTHEST_CLAIM
        if not sound:
            self.dropped["impossible_backhaul"] += 1
        return sound


def _sharpen(roles: Roles, scene: Tracks) -> None:
    """Hand the tracker this station's own view of a user, where that is tighter than its fix."""
    rows = match(roles.state, roles.covariance, scene.state, scene.covariance, scene.existence, 0.0)
    for fix, row in enumerate(rows.tolist()):
        own = scene.covariance[row, :4, :4] + SURVEY_VARIANCE * np.eye(4) if row >= 0 else None
        if own is not None and np.linalg.det(own) < np.linalg.det(roles.covariance[fix]):
            roles.state[fix], roles.covariance[fix] = scene.state[row, :4], own


@kernel("f8[:,:], f8[:,:,:], i8[:], f8[:,:], f8[:,:,:]")
def _take_tighter(state: Array, spread: Array, rows: Array, mean: Array, covariance: Array) -> None:
    """Overwrite each of these rows, or with -1 none, by an estimate of lower total variance."""
    for n, row in enumerate(rows):
        if row >= 0 and np.trace(covariance[n, :4, :4]) < np.trace(spread[row, :4, :4]):
            copy_gaussian(mean[n, :4], covariance[n], state[row], spread[row])


@lru_cache(maxsize=256)
def _first_rows(users: tuple[str, ...]) -> tuple[list[str], Array]:
    first = {user: row for row, user in reversed(list(enumerate(users))) if user}
    return list(first), np.array(list(first.values()), np.int64)
