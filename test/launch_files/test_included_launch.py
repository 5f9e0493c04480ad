"""Two copies of highway.launch.py inside a user's own launch file, under launch_testing."""

import sys
import unittest
from pathlib import Path

import pytest
from launch.actions import GroupAction
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from launch_testing.markers import keep_alive

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import expectations, launching


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    def highway(seed, **arguments):
        settings = f"duration=1 seed={seed}"
        return launching.include("highway.launch.py", world="sumo", overrides=settings, **arguments)

    (north, north_out), (south, south_out) = highway(1), highway(2, namespace="south")
    actions = [
        SetParameter("robot_name", "r2"),
        SetRemap("detections", "my_radar/echoes"),
        GroupAction([PushRosNamespace("north"), SetRemap("/north/vehicles", "/truth"), north]),
        GroupAction([south]),
    ]
    return launching.in_private_domain(actions), {"outs": (north_out, south_out)}


class TestIncluded(unittest.TestCase):
    def test_each_copy_gives_the_figures_that_it_gives_alone(self, proc_info, proc_output, outs):
        proc_output.assertWaitFor("robot_name", timeout=300)
        launching.wait_for_the_end(proc_info, nodes=2 * launching.count_nodes("highway"))
        for out in outs:
            expectations.assert_equals_simulation(out)
        north, south = map(expectations.summary, outs)
        assert north["complete"] and north["rate_mean"] != south["rate_mean"]
