"""Settings that change during a run."""

from operator import attrgetter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import bags
from support.scenes import IDEAL

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.scenario import load_scenario
from isac_ros.settings.tuning import Change
from isac_ros.simulation import Simulation
from isac_ros.stages.base import StageRunner
from isac_ros.stages.tuning import TUNABLE_KEYS
from isac_ros.topology import topology
from isac_ros.world.traffic import open_traffic

NEEDED = {
    "extents": ("channel.model=street", "tracker.algorithm=extended", "extended.pilot_period=0.01"),
    "allocation": ("network.model=shared",),
}


@given(st.integers(0, 2**61), st.sampled_from([2, 0.1, 1e-9, True, "far_field"]))
def test_a_change_survives_as_text_to_the_nanosecond(stamp, value):
    change = Change(stamp, "/rsu0/tracker", "tracker.x", value)
    assert Change.parse(str(change)) == change


@pytest.fixture(scope="module")
def truth():
    traffic = open_traffic(load_scenario("highway", ["duration=0.2"]))
    yield list(traffic)
    traffic.close()


def outputs(truth, topic, *changes):
    simulation, frames = (
        Simulation(load_scenario("highway", [*IDEAL, "tracker.algorithm=imm", *changes])),
        [],
    )
    simulation.listeners.append(lambda name, frame: name == topic and frames.append(frame))
    for vehicles in truth:
        simulation.step(vehicles)
    return frames


@pytest.mark.parametrize(
    ("node", "topic", "change"),
    [
        ("tracker", "tracks", "tracker.acceleration_noise=5"),
        ("tracker", "tracks", "tracker.mode_duration=0.1"),
        ("tracker", "tracks", "tracker.clutter_density=50"),
        ("beamformer", "beams", "beamformer.wavefront=far_field"),
        ("beamformer", "beams", "beamformer.phase_bits=3"),
        ("tracker", "extents", "extended.pilot_doubt=1e-9"),
        ("scheduler", "allocation", "network.nulls=false"),
        ("scheduler", "allocation", "network.fairness_time=0.001"),
    ],
)
def test_a_change_holds_from_its_frame_as_if_it_had_been_set_from_the_start(
    truth, node, topic, change
):
    def run(*changes):
        return outputs(truth, f"/rsu0/{topic}", *NEEDED.get(topic, ()), *changes)

    bags.assert_same_frames(run(f"graph.tuning=['0 /rsu0/{node} {change}']"), run(change))
    plain, tuned = run(), run(f"graph.tuning=['0.1 /rsu0/{node} {change}']")
    bags.assert_same_frames(plain[:10], tuned[:10])
    assert tuned[10].user == plain[10].user != []
    with pytest.raises(AssertionError):
        bags.assert_same_frames(plain[10:11], tuned[10:11])


def tuner(executable, *changes):
    scenario = load_scenario("highway", changes)
    spec = next(node for node in topology(scenario) if node.executable == executable)
    return StageRunner(scenario, spec, lockstep=True).tuner


def test_a_setting_that_the_algorithm_would_ignore_is_refused():
    joint = tuner("tracker", "tracker.algorithm=joint")
    joint.request({"tracker.max_coast": 2})
    with pytest.raises(InputError, match=r"turn_noise cannot change .* tracker\.max_coast can"):
        joint.request({"tracker.turn_noise": 2})
    assert tuner("sensing").keys == []


def test_every_tunable_setting_is_a_single_value_and_never_a_path_or_code():
    """A bag's changes are applied unasked."""
    scenario = load_scenario("highway")
    for key in TUNABLE_KEYS:
        assert isinstance(attrgetter(key)(scenario), int | float | str)
        with pytest.raises(InputError):
            load_scenario("highway", [f"{key}=some.py:Class"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("soon tracker.max_coast=2", "TIME NODE KEY=VALUE"),
        ("1 /rsu7/tracker tracker.max_coast=2", "/rsu0/tracker"),
        ("1 /rsu0/tracker tracker.filter=ekf", "tracker.max_coast"),
        ("1 /rsu0/tracker tracker.max_coast=-1", "greater than 0"),
        ("1 /rsu0/sensing tracker.max_coast=2", "cannot change"),
    ],
)
def test_a_bad_list_of_changes_exits_2(capfd, tmp_path, text, words):
    assert main(["simulate", "highway", f"graph.tuning=['{text}']", "--out", str(tmp_path)]) == 2
    assert words in capfd.readouterr().err
