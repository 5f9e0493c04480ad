"""``isac run``: real processes on real DDS."""

import os
import signal

import pytest
from support import expectations
from support.expectations import summary
from support.processes import ISAC, is_alive, node, wait_until
from support.scenes import IDEAL_HIGHWAY

from isac_ros.cli import main

ENDLESS = ("run", *IDEAL_HIGHWAY, "duration=100000")


def test_two_runs_at_once_each_equal_their_own_simulation(start, tmp_path):
    runs = {
        seed: start(
            *ISAC,
            "run",
            *IDEAL_HIGHWAY,
            "duration=2",
            f"seed={seed}",
            f"graph.compose={seed == '2'}",
            "--out",
            seed,
            cwd=tmp_path,
        )
        for seed in "12"
    }
    for seed, run in runs.items():
        run.succeed()
        assert summary(tmp_path / seed)["frames"] == 200
        expectations.assert_good_links(summary(tmp_path / seed))
        expectations.assert_equals_simulation(tmp_path / seed)
    assert summary(tmp_path / "1")["rate_mean"] != summary(tmp_path / "2")["rate_mean"]


def test_nodes_started_by_hand_in_any_order_lose_no_frame(start, peer, tmp_path):
    given = {"scenario": "highway", "duration": 1, "output__directory": tmp_path}
    order = [("world", ""), ("beamformer", "rsu0"), ("monitor", ""), ("sensing", "rsu0")]
    order.insert(1, ("scheduler", "rsu0"))
    processes = [start(*node(name, station, **given)) for name, station in order]
    wait_until(lambda: len(peer.node.get_node_names()) == 6, "five nodes")
    wait_until(lambda: peer.node.count_publishers("/clock"), "the world")
    for process in [*processes, start(*node("tracker", "rsu0", **given))]:
        process.succeed()
    assert summary(tmp_path)["frames"] == 100
    expectations.assert_equals_simulation(tmp_path)


def test_ctrl_c_in_real_time_writes_the_summary_and_leaves_no_process(start, tmp_path):
    run = start(*ISAC, *ENDLESS, "pacing=realtime", "--out", tmp_path)
    run.wait_until_running()
    pids = run.nodes().values()
    run.interrupt()
    run.succeed()
    figures = summary(tmp_path)
    assert len(pids) == 5 and not any(map(is_alive, pids))
    assert not figures["complete"] and figures["frames"] > 0 and figures["rate_ideal"] > 0


@pytest.mark.parametrize(
    ("victim", "number"), [("/world", signal.SIGKILL), ("/rsu0/tracker", signal.SIGTERM)]
)
def test_a_node_that_dies_is_named_and_ends_the_run(start, tmp_path, victim, number):
    run = start(*ISAC, *ENDLESS, "--out", tmp_path)
    run.wait_until_running()
    pids = run.nodes()
    os.kill(pids[victim], number)
    assert run.wait() == 1
    assert f"node {victim}" in run.output
    assert not any(map(is_alive, pids.values()))
    assert summary(tmp_path)["frames"] > 0 and not summary(tmp_path)["complete"]


def test_a_node_that_never_answers_fails_the_run(start, tmp_path):
    run = start(
        *ISAC, *ENDLESS, "graph.leave_out=[tracker]", "graph.timeout=0.3", "--out", tmp_path
    )
    assert run.wait() == 1
    assert "graph.timeout" in run.output


def test_nodes_end_when_the_command_is_killed(start, tmp_path):
    run = start(*ISAC, *ENDLESS, "--out", tmp_path)
    pids = wait_until(lambda: len(found := run.nodes()) == 5 and found, "the nodes").values()
    run.popen.kill()
    assert wait_until(lambda: not any(map(is_alive, pids)), "the nodes to end")


@pytest.mark.parametrize("command", ["run", "simulate"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("radio.power_db=3", ["radio.power_db", "radio.power_dbm"]),
        ("world.file=absent.csv", ["absent.csv"]),
        ("tracker.filter=kalman", ["tracker.filter", "ekf"]),
        ("tracker.algorithm=nowhere:Tracker", ["tracker.algorithm", "nowhere"]),
        ("graph.remap=[echoes:=raw]", ["echoes", "/rsu0/detections"]),
        ("sensing.false_alarm_probability=0.1", ["false_alarm_probability", "limit"]),
        ("output.directory=/proc/results", ["/proc/results"]),
    ],
)
def test_bad_input_exits_2_with_one_message_before_anything_starts(capfd, command, change, words):
    assert main([command, "highway", change]) == 2
    out, err = capfd.readouterr()
    assert out == "" and err.count("\n") == 1
    assert all(word in err for word in words), err
