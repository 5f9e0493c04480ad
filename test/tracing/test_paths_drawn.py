import numpy as np

from isac_ros.air.channel import LinkPaths
from isac_ros.evaluation.paths import drawn_paths
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings


def test_the_report_gets_each_strong_way_once_and_in_map():
    antenna = (20, 0, -4)
    turns = [(15, 0, -6), antenna, (10, 5, -2), (10, -30, -2)]  # ground, none, wall, far wall
    corners = np.array([(turn, antenna) for turn in turns], float)
    paths = LinkPaths(np.ones(4, int), corners[:, 0], np.array([0.5, 1, 0.3j, 0.01]), None, corners)
    assert drawn_paths(paths, ["a", "b"], Site(StationSettings())) == [
        ["b", 0, [(0, 8000)]],
        ["b", 10, [(-5000, -2000), (0, 8000)]],
    ]
