"""highway.launch.py with 5G NR's beam management, under launch_testing."""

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
    overrides = "duration=1 network.management=nr"
    return launching.describe("highway.launch.py", world="sumo", overrides=overrides)


class TestNr(unittest.TestCase):
    def test_the_run_ends_by_itself_with_the_figures_of_the_simulation(self, proc_info, out):
        launching.wait_for_the_end(proc_info, nodes=5)
        expectations.assert_good_street_links(expectations.summary(out))
        expectations.assert_equals_simulation(out)
