"""The tracker that runs when none is named."""

from isac_ros import plugins
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.tracker import TrackerSettings
from isac_ros.tracking.users import Tracker

_FAST_FRAMES = 0.05
"""s. Up to this period the IMM holds its beams as well as the joint tracker, for far less work."""


def choose_tracker(scenario: Scenario, station: StationSettings) -> Tracker:
    """`imm` for fast frames, or if one of its own settings was changed; otherwise `joint`."""
    shared = {"algorithm", "max_coast"}
    tuned = scenario.tracker.model_dump(exclude=shared) != TrackerSettings().model_dump(
        exclude=shared
    )
    name = "imm" if tuned or scenario.frame_period <= _FAST_FRAMES else "joint"
    tracker: Tracker = plugins.load("tracker.algorithm", name)(scenario, station)
    return tracker
