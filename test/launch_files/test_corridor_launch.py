"""corridor.launch.py under launch_testing."""

import sys
import unittest
from pathlib import Path

import pytest
from launch_testing.markers import keep_alive

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import expectations, launching


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    return launching.describe("corridor.launch.py", overrides="duration=2")


class TestCorridor(unittest.TestCase):
    def test_the_run_ends_by_itself_with_the_figures_of_the_simulation(self, proc_info, out):
        launching.wait_for_the_end(proc_info, nodes=17)
        expectations.assert_good_street_links(expectations.summary(out))
        assert expectations.summary(out)["handovers"] >= 5
        expectations.assert_equals_simulation(out)
