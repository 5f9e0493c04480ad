"""The tracker: echoes, uplink fixes and users handed over become tracks."""

from typing import Any

import numpy as np

from isac_ros import plugins
from isac_ros.frames import nanoseconds
from isac_ros.handover.roles import RoleKeeper
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_access, clean_detections
from isac_ros.stages.network_checks import clean_extents
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology import is_led
from isac_ros.tracking.lateness import Lateness
from isac_ros.tracking.users import Tracker, UserTracker


class TrackerStage(Stage):
    """Runs ``tracker.algorithm`` on checked input."""

    def reset(self) -> None:
        """See ``Stage``."""
        algorithm = plugins.load("tracker.algorithm", self.scenario.tracker.algorithm)
        self._tracker: Tracker = algorithm(self.scenario, self.scenario.station(self.spec.station))
        self._has_extents = any(port.topic == "extents" for port in self.spec.outputs)
        self.conforms = type(self._tracker) is UserTracker or self._has_extents
        self.algorithm = self._tracker
        self._roles = RoleKeeper(nanoseconds(self.scenario.frame_period))
        self._lateness = Lateness(self.scenario.frame_period) if is_led(self.scenario) else None

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        detections = clean_detections(inbox["detections"][0], self.dropped)
        fixes = [clean_access(access, self.dropped) for access in inbox["access"]]
        if "roles" in inbox:
            handed = self._roles.fixes(inbox["roles"], fixes)
            fixes = [*(clean_access(access, self.dropped) for access in handed), *fixes]
        bodies: Any = self._tracker if self._has_extents else None
        if bodies and "handed" in inbox:
            bodies.expect([clean_extents(each, self.dropped) for each in inbox["handed"]])
        tracks = self._tracker.step(detections, fixes)
        if "roles" in inbox:
            tracks = self._roles.mark(tracks)
        tracks.stamp = inbox.stamp
        if self._lateness is not None and self.conforms:
            tracks = self._lateness.ahead(tracks, detections)
        if not bodies:
            return {"tracks": tracks}
        named = np.array([bool(user) for user in tracks.user], bool)
        bodies.keep(named)
        extents = bodies.extents()
        extents.wants_pilot &= tracks.serving[named]
        return {"tracks": tracks, "extents": extents}
