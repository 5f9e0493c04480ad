"""replay.launch.py under launch_testing."""

import sys
import tempfile
import unittest
from pathlib import Path

import pytest
from launch_testing.markers import keep_alive

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import bags, expectations, launching

ORIGINAL = tempfile.TemporaryDirectory()


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    bag = bags.record(ORIGINAL.name, "highway", "duration=1")
    return launching.describe("replay.launch.py", bag=str(bag), record="true")


class TestReplay(unittest.TestCase):
    def test_the_replay_ends_by_itself_with_the_recorded_tracks(self, proc_info, out):
        launching.wait_for_the_end(proc_info, nodes=6)
        before, after = (bags.read_frames(Path(each) / "bag") for each in (ORIGINAL.name, out))
        bags.assert_same_frames(after["/rsu0/tracks"], before["/rsu0/tracks"])
        assert expectations.summary(out)["dropped"] == {}
