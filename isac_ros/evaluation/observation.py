"""One frame of a run, as the monitor sees it."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from isac_ros.air.channel import LinkPaths
from isac_ros.air.links import Reception
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import Allocation, Array, Beams, Links, Throughput, Tracks, Vehicles


@dataclass
class StationView:
    """What one station did."""

    frames: dict[str, list[Any]]
    """What came on each of its topics: one frame each in lockstep, any number in real time."""
    in_air: Beams | None = None
    """The beams that it sent in this frame."""
    allocation: Allocation | None = None
    """How it shared them out, in a shared network."""
    places: Array | None = None
    """(V, 2) where each vehicle's antenna seems to be from here, if vehicles have bodies."""
    late: bool = False
    """Whether those were meant for an earlier frame."""
    latencies: list[float] = field(default_factory=list)
    """From detections published to beams published, s."""
    paths: LinkPaths | None = None
    """Those of its links, where the truth is known."""

    def last(self, topic: str) -> Any:
        """The newest frame on a topic, or None."""
        frames = self.frames.get(topic)
        return frames[-1] if frames else None


@dataclass
class Observation:
    """All stations and, where it is known, the truth."""

    stamp: int
    published: int
    """Wall time of the frame, ns."""
    stations: dict[str, StationView]
    vehicles: Vehicles | None = None
    reception: Reception | None = None
    links: Links | None = None
    throughput: Throughput | None = None
    antennas: Array | None = None
    """(V, 3) in map, if vehicles have bodies."""
    fused: list[Tracks] | None = None
    """What came from the fusion node; None if there is no such node."""
    shed: Counter[str] | None = None
    """While the monitor is behind, where it counts what it leaves out."""

    def may_be_drawn(self) -> bool:
        """Asked before a picture is made. Under overload, pictures make way for the scores."""
        if self.shed is not None:
            self.shed["shed_view"] += 1
        return self.shed is None

    @cached_property
    def track_errors(self) -> tuple[list[str], Array]:
        """The users in coverage that have a serving track, and its (n, 2) position error, m."""
        users: list[str] = []
        errors = []
        if self.vehicles is not None and (reception := self.reception) is not None:
            for view in self.stations.values():
                tracks = view.last("tracks")
                if tracks is not None and tracks.stamp == self.stamp:
                    user = rows_of(tracks.user, reception.user)
                    places = self.vehicles.position if view.places is None else view.places
                    truth = places, reception.index
                    found, error = _errors(tracks.state, tracks.serving, user, *truth)
                    users += [reception.user[row] for row in found.tolist()]
                    errors.append(error)
        return users, errors[0] if len(errors) == 1 else np.concatenate([np.zeros((0, 2)), *errors])


@kernel("f8[:,:], b1[:], i8[::1], f8[:,:], i8[::1]")
def _errors(
    state: Array, serving: Array, user: Array, position: Array, index: Array
) -> tuple[Array, Array]:
    """User and position error of the serving tracks; ``user`` is a row of ``index``, or -1."""
    found, error, count = np.empty(len(state), np.int64), np.empty((len(state), 2)), 0
    for t in range(len(state)):
        if serving[t] and user[t] >= 0:
            found[count] = user[t]
            for i in range(2):
                error[count, i] = state[t, i] - position[index[user[t]], i]
            count += 1
    return found[:count], error[:count]
