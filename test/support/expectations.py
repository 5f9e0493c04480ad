"""What is asked of a run, however it was started."""

import json
from pathlib import Path

import pytest

from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate

OF_THE_MACHINE = ("latency_p50", "latency_p99", "realtime_factor")


def summary(directory):
    return json.loads((Path(directory) / "summary.json").read_text())


def assert_good_links(figures):
    assert figures["complete"]
    assert figures["rate_fraction"] >= 0.98
    assert figures["within_3db"] >= 0.95
    assert figures["reaccesses"] < 0.05 * figures["users"]


def assert_good_street_links(figures):
    """For a run of a second or two, in which most antennas are still being found."""
    assert figures["complete"]
    assert figures["within_3db"] >= 0.8
    assert figures["spectral_efficiency"] > 0


def assert_equals_simulation(directory):
    """The run's figures are those of its own scenario in one process, with nothing dropped."""
    figures = summary(directory)
    expected = simulate(load_scenario(Path(directory) / "scenario.json"))
    assert figures.pop("dropped") == expected.pop("dropped") == {}
    for key in OF_THE_MACHINE:
        assert figures.pop(key) > 0
        del expected[key]
    assert figures == pytest.approx(expected, rel=0, abs=1e-9)
