"""Extents between stations, so that a user's body and antenna travel with its handover."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.frames import SECOND, Extents, Tracks, layout, nanoseconds
from isac_ros.handover.backhaul import Channel
from isac_ros.settings.scenario import Scenario

_MEMORY = nanoseconds(1.0)
_UNFORESEEN = (0.01, 0.01, 0.0, 1.0, 1.0, 0.003)
"""Growth in one second of the variances of antenna and motion."""


class BodyExchange:
    """One station's extents and its neighbours'. They share the backhaul's loss and delay."""

    def __init__(self, scenario: Scenario, name: str, others: Sequence[str]) -> None:
        settings, self._name = scenario.handover, name
        # They travel with the backhaul's messages, whose losses are counted already.
        self._channels = {
            other: Channel[Extents](settings, scenario.seed, (other, name), Counter())
            for other in others
        }
        self._tells_all = settings.policy.lower() != "distance"
        self.newest: dict[str, Extents] = {}
        """By station, this one included."""

    def take(self, own: Sequence[Extents], sent: Mapping[str, Iterable[Extents]], now: int) -> None:
        """Take what the tracker and each neighbour have sent since the last time."""
        arrived = {
            other: channel.carry(sent[other], now) for other, channel in self._channels.items()
        }
        self.newest |= {
            name: each[-1] for name, each in {self._name: own, **arrived}.items() if each
        }
        self.newest = {n: each for n, each in self.newest.items() if now - each.stamp <= _MEMORY}

    def at_antennas(self, tracks: Tracks) -> Tracks:
        """The tracks, moved from where the antennas seem to be, which differs between stations,
        to where they are."""
        own = self.newest.get(self._name)
        if own is None or own.stamp != tracks.stamp or not own.user:
            return tracks
        rows = rows_of(tracks.user, own.user)
        state, covariance, found = tracks.state.copy(), tracks.covariance.copy(), rows >= 0
        level = np.array((0, 1, 3, 4, 5))
        state[found] = np.hstack((own.antenna[:, :2], own.motion))[rows[found]]
        covariance[found] = own.covariance[np.ix_(rows[found], level, level)]
        return replace(tracks, state=state, covariance=covariance)

    def telling(self, users: list[str], now: int) -> Extents:
        """For a neighbour that is told of these users. Under a policy that may weigh shadows, it
        hears of every body."""
        own = self.newest.get(self._name)
        if own is None or own.stamp != now:
            return Extents(stamp=now)
        return replace(own) if self._tells_all else _of(own, users)

    def handed(self, users: list[str], now: int) -> Extents:
        """The neighbours' word on the users that the tracker is to admit, as of ``now``."""
        parts, left = [], users
        for name, extents in self.newest.items():
            if name != self._name and left:
                parts.append(moved_on(_of(extents, left), now))
                left = [user for user in left if user not in extents.user]
        if not parts:
            return Extents(stamp=now)
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name, dtype, _, _ in layout(Extents)
            if dtype is not None
        }
        return Extents(stamp=now, user=[user for part in parts for user in part.user], **arrays)


def moved_on(extents: Extents, now: int) -> Extents:
    """The same a little later, at a steady velocity."""
    dt = (now - extents.stamp) / SECOND
    step = np.eye(6)
    step[0, 3] = step[1, 4] = dt
    body, antenna = extents.body.copy(), extents.antenna.copy()
    body[:, :2] += dt * extents.motion[:, :2]
    antenna[:, :2] += dt * extents.motion[:, :2]
    covariance = step @ extents.covariance @ step.T + np.diag(_UNFORESEEN) * dt
    return replace(extents, stamp=now, body=body, antenna=antenna, covariance=covariance)


def _of(extents: Extents, users: list[str]) -> Extents:
    rows = rows_of(users, extents.user)
    rows = rows[rows >= 0]
    arrays = {
        n: getattr(extents, n)[rows] for n, dtype, _, _ in layout(Extents) if dtype is not None
    }
    return Extents(stamp=extents.stamp, user=[extents.user[row] for row in rows.tolist()], **arrays)
