"""Tracking every vehicle together: by neighbours' priors and echoes, or in one place.

After Bai, Ge and Wymeersch, "Belief Propagation-based Target Handover in Distributed Integrated
Sensing and Communication". docs/handover.md says where this departs from them, and why.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import SECOND, Array, Backhaul, Detections, Tracks, nanoseconds
from isac_ros.handover.backhaul import Channel
from isac_ros.handover.echoes import EchoMerger
from isac_ros.handover.wire import pack, unpack
from isac_ros.radio.site import Site, depth_and_normal
from isac_ros.settings.handover import SceneSettings
from isac_ros.tracking.trackers.cooperative.model import DECLARED, Targets
from isac_ros.tracking.trackers.cooperative.tracker import BpTracker

_NEAR = 5.0
"""m outside a neighbour's coverage from which it is told of a vehicle."""
_REMINDER = nanoseconds(0.05)
"""Between priors of one vehicle that has yet to enter the neighbour's coverage."""


def build_tracker(
    settings: SceneSettings, sites: Sequence[Site], max_speed: float, seed: int
) -> BpTracker:
    """A tracker of the coverage of these sites, with the kind of belief that the settings name."""
    if not settings.particles:
        return BpTracker(settings, sites, max_speed)
    from isac_ros.tracking.trackers.cooperative.particles import ParticleBpTracker

    return ParticleBpTracker(settings, sites, max_speed, seed)


def as_tracks(targets: Targets, stamp: int) -> Tracks:
    """The message of these targets, none of them known as a user."""
    count = len(targets.label)
    return Tracks(
        stamp=stamp,
        id=targets.label.astype(np.uint32),
        user=[""] * count,
        serving=np.zeros(count, bool),
        state=targets.mean,
        covariance=targets.covariance,
        existence=targets.existence,
        coasting=(stamp - targets.detected_at) / SECOND,
        modes=["cv"],
        mode_probability=np.ones((count, 1)),
    )


class Peer:
    """One station's tracker among its neighbours', which scan every ``period`` seconds."""

    def __init__(
        self,
        tracker: BpTracker,
        settings: SceneSettings,
        site: Site,
        others: Sequence[Site],
        period: float,
    ) -> None:
        self.tracker = tracker
        self._site, self._others = site, {other.name: other for other in others}
        self._forwards_echoes = settings.mode == "measurements"
        self._merger = EchoMerger(site, settings.merged_scans, tracker.acceleration)
        self._views = [other.pose for other in others]
        self._period = period
        self._shared: dict[str, dict[int, int]] = {name: {} for name in self._others}
        """For each neighbour: the labels that it knows too, and when it last had word of them."""

    def scan(self, scan: Detections, now: int) -> dict[str, Backhaul]:
        """Take this station's scan, and return what is new at ``now`` to the neighbours."""
        own = self.tracker.scan(self._site, scan)
        targets = self.tracker.targets
        known = targets.label, targets.existence, targets.mean, own
        near = [_near(*known, pose, self._period).tolist() for pose in self._views]
        echoes = {}
        if self._forwards_echoes:
            rows = {label: echo for each in near for _, label, echo, _ in each if echo >= 0}
            echoes = self._merger.step(scan, targets, rows)
        messages = {}
        for (name, shared), nearby in zip(self._shared.items(), near, strict=True):
            self._shared[name], priors = _choose(shared, now, nearby, self._merger.due)
            # An echo of a target that the neighbour does not know might feed some other track.
            labels = [label for _, label, _, _ in nearby if label in shared and label in echoes]
            message = Backhaul(stamp=now, angle_type=scan.angle_type)
            if priors:
                told = self.tracker.extrapolated(np.array(priors), now)
                estimates = pack(told.mean, told.covariance, np.arange(len(priors)))
                message.priors = np.column_stack((told.existence, estimates))
            if labels and scan.stamp == now:
                message.echoes = np.array([echoes[label] for label in labels])
            if priors or len(message.echoes):
                messages[name] = message
        return messages

    def merge(self, messages: Mapping[str, Sequence[Backhaul]]) -> None:
        """Take what neighbours sent. Priors come last: they hold their sender's echoes already."""
        arrived = [(name, message) for name, each in messages.items() for message in each]
        for name, message in arrived:
            if len(message.echoes):
                site = self._others[name]
                self.tracker.update_with(site, message.angle_type, message.stamp, message.echoes)
        for name, message in arrived:
            if len(message.priors):
                existence, estimates = message.priors[:, 0], message.priors[:, 1:]
                labels = self.tracker.adopt(message.stamp, existence, *unpack(estimates))
                self._shared[name].update(dict.fromkeys(labels.tolist(), message.stamp))


def _choose(
    before: Mapping[int, int], now: int, near: Sequence[Sequence[int]], remind: bool
) -> tuple[dict[int, int], list[int]]:
    """Of the targets ``_near`` a neighbour: when it had word of each label, and the rows whose
    priors it gets now. Reminders wait for a message that is sent anyway."""
    shared, priors = {}, []
    for row, label, _, coming in near:
        told = before.get(label)
        if told is None or (remind and coming and now - told >= _REMINDER):
            priors.append(row)
            told = now
        shared[label] = told
    return shared, priors


@kernel("i8[:], f8[:], f8[:,:], i8[:], f8[::1], f8")
def _near(
    label: Array, existence: Array, mean: Array, echo: Array, pose: Array, period: float
) -> Array:
    """(n, 4) row, label and echo of the declared targets near a coverage now or at the next scan,
    and whether each was just heard on its way in."""
    near, count = np.empty((len(label), 4), np.int64), 0
    for t, state in enumerate(mean):
        depth = depth_and_normal(state[0], state[1], pose)[0]
        later = depth_and_normal(state[0] + period * state[2], state[1] + period * state[3], pose)[
            0
        ]
        if existence[t] > DECLARED and max(depth, later) > -_NEAR:
            near[count, 0], near[count, 1], near[count, 2] = t, label[t], echo[t]
            near[count, 3] = echo[t] >= 0 and depth < min(0.0, later)
            count += 1
    return near[:count]


class Centre:
    """One tracker for all stations, which updates with one scan after another."""

    def __init__(
        self,
        settings: SceneSettings,
        sites: Sequence[Site],
        max_speed: float,
        seed: int,
        dropped: Counter[str],
    ) -> None:
        self._tracker = build_tracker(settings, sites, max_speed, seed)
        self._channels = [
            (site, Channel[Detections](settings, seed, (site.name, "fusion"), dropped))
            for site in sites
        ]

    def step(self, sent: Mapping[str, Sequence[Detections]], now: int) -> Targets:
        """Take the scans that each station has sent, and return the declared targets."""
        arrived = [
            (site, scan)
            for site, channel in self._channels
            for scan in channel.carry(sent[site.name], now)
        ]
        for site, scan in sorted(arrived, key=lambda each: each[1].stamp):
            self._tracker.scan(site, scan)
        return self._tracker.declared(now)
