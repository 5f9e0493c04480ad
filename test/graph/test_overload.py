"""A node that gets more frames than it can handle."""

import time
from collections import Counter

import numpy as np
from support.processes import node, wait_until
from visualization_msgs.msg import MarkerArray

from isac_ros.evaluation.observation import Observation, StationView
from isac_ros.frames import Access, Detections, Tracks, nanoseconds
from isac_ros.nodes.markers import Markers
from isac_ros.scenario import Scenario
from isac_ros.topology.names import Names

SLOW = """
import time
from isac_ros.frames import Tracks

class Slow:
    def __init__(self, scenario, station):
        self.newest = 0

    def step(self, detections, fixes):
        time.sleep(0.05)
        self.newest = max([self.newest, *(each.stamp for each in fixes)])
        return Tracks(forecast_at=self.newest)
"""


def test_skipping_frames_does_not_leave_another_input_behind(start, peer, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    start(*node("tracker", "rsu0", tracker__algorithm=f"{tmp_path}/slow.py:Slow"))
    tracks = peer.listen("/rsu0/tracks", Tracks)
    fix, echoes = peer.speak("/rsu0/access", Access), peer.speak("/rsu0/detections", Detections)
    stamps = []

    def frame(pause):
        stamps.append(nanoseconds(1 + 0.01 * len(stamps)))
        fix(Access(stamp=stamps[-1]))
        echoes(Detections(stamp=stamps[-1]))
        time.sleep(pause)

    wait_until(
        lambda: frame(0.2) or (tracks and tracks[-1].forecast_at == stamps[-1]), "both inputs"
    )
    tracks.clear()
    for _ in range(180):
        frame(0.01)
    wait_until(lambda: tracks and tracks[-1].stamp == stamps[-1], "the last frame")
    assert len(tracks) < 180
    assert np.median([each.stamp - each.forecast_at for each in tracks]) == 0


def test_a_monitor_that_is_always_behind_sheds_pictures_but_not_all(peer):
    scenario = Scenario()
    draw = Markers(peer.node, scenario, Names(scenario, ""))
    pictures = peer.listen("/markers", MarkerArray)
    seen = Observation(0, 0, {"rsu0": StationView({})}, shed=Counter())
    wait_until(lambda: draw(seen) or (pictures and seen.shed["shed_view"]), "a picture", 60)
