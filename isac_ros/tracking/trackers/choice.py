"""The tracker that runs when none is named."""

from isac_ros import plugins
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.tracking.users import Tracker

_FAST_FRAMES = 0.05
"""s. Up to this period the IMM holds its beams as well as the joint tracker, for far less work."""


def choose_tracker(scenario: Scenario, station: StationSettings) -> Tracker:
    """See ``tracker.algorithm``."""
    name = "imm" if scenario.tracker.tuned or scenario.frame_period <= _FAST_FRAMES else "joint"
    name = "extended" if scenario.tracks_bodies else name
    tracker: Tracker = plugins.load("tracker.algorithm", name)(scenario, station)
    return tracker
