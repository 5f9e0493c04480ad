"""The slower rate of the wide scan, and of all that follows from it.

Time is cut into slots of ``sensing.scan_period``. A node does its slow work in the first frame that
it sees of each slot, so all nodes agree on it without talking, even if some skip frames. In the
first slot of a run it does so in every frame, to learn at once what is there.
"""

from dataclasses import replace

from isac_ros.frames import nanoseconds
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import Port


def slot_length(scenario: Scenario) -> int:
    """ns; 0 if there is a scan in every frame."""
    frames = scenario.scan_frames
    return frames * nanoseconds(scenario.frame_period) if frames > 1 else 0


def once_a_slot(scenario: Scenario, port: Port) -> Port:
    """A port that has a message in the first frame of each slot."""
    slot = slot_length(scenario)
    return replace(port, slot=slot, sporadic=True) if slot else port


def once_a_scan(scenario: Scenario, port: Port) -> Port:
    """A port that has a message for each scan. A detector or a driver scans at its own rate."""
    return once_a_slot(scenario, port) if scenario.sensing.level == "measurement" else port


class Slots:
    """Tells a stage when its slow work is due."""

    def __init__(self, scenario: Scenario) -> None:
        self.length = slot_length(scenario)
        self._last: int | None = None

    def is_due(self, stamp: int) -> bool:
        """Whether the work is due. It is asked once in each frame."""
        if not self.length or stamp < self.length:
            return True
        before, self._last = self._last, stamp // self.length
        return before != self._last
