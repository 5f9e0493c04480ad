"""Steering the scan's power at the targets.

The scan has one unit of power. A beam takes the squared norm of its weights w, and what the beams
leave is spread evenly. Each part has its own waveform, so at a point with the response a

    gain = 1 - sum |w|^2 + sum |a^H w|^2

which is N / T for T beams of N elements that share all of it. Steered power finds nobody new, so
some frames are left wide. Whole frames, rather than a part of each frame's power, keep the range
at which a vehicle is found; the frames that follow light it, and so confirm it.
"""

import math

import numpy as np

from isac_ros.beams.predictive import aimed
from isac_ros.frames import Array, Beams, nanoseconds
from isac_ros.radio.array import gains
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario


class Illuminator:
    """Shares the power evenly among the tracks, except in the wide frames."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site = Site(station)
        self._budget = Budget(scenario)
        self._period = nanoseconds(scenario.frame_period) * scenario.scan_frames
        self._share = scenario.scan_tracker.wide_share

    def step(self, states: Array, stamp: int, valid_at: int) -> Beams:
        """The beams for targets with this (T, 4) position and velocity at ``valid_at``."""
        frame, count, budget = valid_at // self._period, len(states), self._budget
        if not count or math.floor((frame + 1) * self._share) > math.floor(frame * self._share):
            return Beams(stamp=stamp, valid_at=valid_at)
        beams, aim = aimed(self._site, budget, states)
        beams.stamp, beams.valid_at = stamp, valid_at
        beams.user, beams.serving = [""] * count, np.zeros(count, bool)
        beams.receive = budget.array.focus(aim)
        beams.transmit = beams.receive * np.float32(count**-0.5)
        return beams


def steered_share(beams: Beams) -> float:
    """The part of the scan's power that the beams ask for."""
    return float(np.vdot(beams.transmit, beams.transmit).real)


def transmit_gain(beams: Beams | None, response: Array) -> Array | float:
    """(V,) the scan's gain at the points of a (V, E) response; one where nothing is steered.

    Beams that together ask for more power than there is share what there is.
    """
    if beams is None or not beams.user:
        return 1.0
    steered = steered_share(beams)
    return max(1 - steered, 0.0) + gains(beams.transmit, response).sum(axis=0) / max(steered, 1.0)
