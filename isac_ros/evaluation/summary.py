"""The figures of ``summary.json``, added up frame by frame."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.beams.illumination import steered_share
from isac_ros.common.textfile import write_text
from isac_ros.evaluation.cooperation import Cooperation
from isac_ros.evaluation.links import LinkTotals
from isac_ros.evaluation.network import Delivered
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Array, Links, Vehicles, nanoseconds
from isac_ros.handover.roles import askers
from isac_ros.settings.scenario import Scenario

FORMAT_VERSION = 1

_AFTER_A_SHADOW = nanoseconds(0.5)
_BINS_PER_E = 200


class Quantiles:
    """Quantiles of positive numbers to half a percent, in memory that does not grow with them."""

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()

    def add(self, value: float) -> None:
        """Count one value."""
        self._bins[round(math.log(max(value, 1e-9)) * _BINS_PER_E)] += 1

    def at(self, share: float) -> float | None:
        """The value that this share of all do not exceed; None if there are none."""
        left = share * self._bins.total()
        for index in sorted(self._bins):
            left -= self._bins[index]
            if left <= 0:
                return math.exp(index / _BINS_PER_E)
        return None


class Summary:
    """Link figures are over every (user, frame) in which some station covers the user."""

    def __init__(self, scenario: Scenario) -> None:
        self._period = scenario.frame_period
        self.frames = 0
        self.has_users = False
        """Whether the world had any, covered or not."""
        self._origin = scenario.world.origin
        self._has_truth = False
        self._links, self._squared_error = LinkTotals(), 0.0
        self._counts: Counter[str] = Counter()
        self._vehicles: set[str] = set()
        self._users: set[str] = set()
        self._accessed: set[str] = set()
        self._cooperation = Cooperation(scenario)
        self._delivered = Delivered(scenario) if scenario.shares_air else None
        self._has_shadows = scenario.channel.model.lower() != "ideal"
        self._shadowed_at: dict[str, int] = {}
        self._wide = 0.0
        self._latency = Quantiles()
        self._first_wall = self._last_wall = 0
        self._stamp = self._elapsed = 0

    def add(self, seen: Observation) -> None:
        """Count one frame."""
        if self.frames:  # Time goes on through lost frames, and when a looped bag starts anew.
            self._elapsed += max(seen.stamp - self._stamp, 0) or nanoseconds(self._period)
        self.frames, self._stamp = self.frames + 1, seen.stamp
        self._first_wall, self._last_wall = self._first_wall or seen.published, seen.published
        self._counts["late"] += any(view.late for view in seen.stations.values())
        for view in seen.stations.values():
            for latency in view.latencies:
                self._latency.add(latency)
            for access in view.frames.get("access", ()):
                if access.user:
                    asked = askers(access)
                    self._counts["fixes"] += len(asked)
                    self._counts["feedbacks"] += len(access.user) - len(asked)
                    for user in self._accessed.intersection(asked):
                        since = seen.stamp - self._shadowed_at.get(user, -_AFTER_A_SHADOW)
                        self._counts["in_the_clear"] += since >= _AFTER_A_SHADOW
                    self._accessed.update(asked)
            for light in view.frames.get("illumination", ()):
                self._counts["scans"] += 1
                steered = steered_share(light)
                self._wide += 1 - steered if steered < 1 else 0.0
        self._cooperation.add(seen)
        if self._delivered is not None:
            self._delivered.add(seen)
        if self._has_shadows and (reception := seen.reception) is not None:
            for row in np.flatnonzero(reception.shadowed).tolist():
                self._shadowed_at[reception.user[row]] = seen.stamp
                self._counts["shadowed"] += 1
        if seen.vehicles is not None and seen.links is not None:
            self._add_links(seen.vehicles, seen.links, seen.track_errors[1])

    def _add_links(self, vehicles: Vehicles, links: Links, errors: Array) -> None:
        self._has_truth = True
        self._vehicles.update(vehicles.id)
        self._users.update(links.user)
        self._links.add(links.rate, links.rate_ideal, links.loss_db)
        self._counts["errors"] += len(errors)
        self._squared_error += float(np.vdot(errors, errors))
        self.has_users = self.has_users or bool(vehicles.is_user.any())

    def figures(self, dropped: Mapping[str, int], complete: bool) -> dict[str, Any]:
        """The content of ``summary.json``. A figure that cannot be known is left out."""
        counts = self._counts
        wall = (self._last_wall - self._first_wall) / 1e9

        def ratio(part: float, whole: float) -> float | None:
            return part / whole if whole > 0 else None

        squared = ratio(self._squared_error, counts["errors"])
        in_streets = {
            "shadowed": ratio(counts["shadowed"], self._links.count),
            "reaccesses_unshadowed": counts["in_the_clear"] if self._has_truth else None,
        }
        pilots = ratio(counts["feedbacks"], self._links.count * self._period)
        figures = {
            "version": FORMAT_VERSION,
            "complete": complete,
            "origin": self._origin and list(self._origin),
            "frames": self.frames,
            "vehicles": len(self._vehicles) if self._has_truth else None,
            "users": len(self._users) if self._has_truth else None,
            "users_in_view": ratio(self._links.count, self.frames) if self._has_truth else None,
            **self._links.figures(),
            "position_rmse": None if squared is None else math.sqrt(squared),
            "accesses": len(self._accessed),
            "reaccesses": counts["fixes"] - len(self._accessed),
            "id_feedbacks": counts["feedbacks"] or None,
            "pilots": pilots if self._has_shadows or pilots else None,
            **(in_streets if self._has_shadows else {}),
            **(self._delivered.figures() if self._delivered else {}),
            "wide_scan_share": ratio(self._wide, counts["scans"]),
            **self._cooperation.figures(),
            "latency_p50": self._latency.at(0.5),
            "latency_p99": self._latency.at(0.99),
            "late_frames": counts["late"],
            "realtime_factor": ratio(self._elapsed / 1e9, wall),
            "dropped": {reason: int(count) for reason, count in sorted(dropped.items()) if count},
        }
        return {key: value for key, value in figures.items() if value is not None}


def write_json(path: Path, content: Any) -> None:
    """Write a file whole or not at all."""
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")
