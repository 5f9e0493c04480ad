"""How a node that only watches a run keeps out of the stations' way in real time."""

import os
import time

from isac_ros.frames import nanoseconds
from isac_ros.nodes.runtime.inputs import DdsInput, Input
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import in_lockstep, is_led

_REST, _RESTED_FRAMES = 0.05, 10
"""The longest rest in s, and in frames."""


class LowPriority:
    """Lowers the priority of the thread that makes it, but not that of DDS's threads."""

    def __init__(self, scenario: Scenario, first: Input, niceness: int = 5) -> None:
        period = scenario.frame_period
        hurried = is_led(scenario) and not in_lockstep(scenario) and 2 * period < _REST
        self._first = first if hurried and isinstance(first, DdsInput) else None
        self._rest, self._fresh = min(_REST, _RESTED_FRAMES * period), nanoseconds(period)
        if self._first:
            os.nice(niceness)

    def yield_processor(self) -> None:
        """Call it after each message of the first input. At the newest, the node rests.

        Several frames in one go take half the time, as the processor's caches then stay warm.
        """
        if self._first is None:
            return
        if time.time_ns() - self._first.arrived < self._fresh:
            time.sleep(self._rest)
        else:
            os.sched_yield()
