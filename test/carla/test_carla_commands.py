"""``isac run``, ``simulate`` and ``check`` with the CARLA world, against the stand-in."""

import importlib.util
import os
import shlex
import shutil
import signal
from contextlib import closing

import numpy as np
import pytest
from stand_in_scenes import BESIDE_THE_RING, at, closed_port, needs_client, on_the_ring
from support.expectations import assert_equals_simulation, assert_good_links, summary
from support.processes import ISAC, wait_until
from support.scenes import IDEAL, ideal, public_data

needs_client()

from stand_in import StandIn  # noqa: E402
from stand_in_roads import RING, TOWN04_HIGHWAY, town  # noqa: E402

from isac_ros.cli import main  # noqa: E402
from isac_ros.radio.site import Site  # noqa: E402
from isac_ros.scenario import load_scenario  # noqa: E402
from isac_ros.simulation import simulate  # noqa: E402


@pytest.fixture
def server():
    with closing(StandIn()) as server:
        yield server


@pytest.fixture
def town04():
    return public_data("carla/Town04.xodr").read_text()


def test_a_run_keeps_its_links_and_leaves_the_server_as_found(server, start, tmp_path):
    run = start(*ISAC, "run", *on_the_ring(server.port, "duration=4"), "--out", tmp_path)
    run.succeed()
    assert len(server.spawned) == 10 and server.is_as_found()
    assert summary(tmp_path)["frames"] == 400 and summary(tmp_path)["users"] >= 3
    assert_good_links(summary(tmp_path))
    assert_equals_simulation(tmp_path)


@pytest.mark.parametrize(
    ("event", "status", "words"),
    [
        ("Ctrl-C", 0, "Ended early"),
        ("/rsu0/tracker", 1, "node /rsu0/tracker was killed"),
        ("/world", 1, "node /world was killed"),
        ("server", 1, "has not answered for 3 s"),
    ],
)
def test_every_way_out_writes_the_summary_and_cleans_up(
    server, start, tmp_path, event, status, words
):
    scenario = on_the_ring(server.port, "duration=100000", "world.carla.timeout=3")
    run = start(*ISAC, "run", *scenario, "--out", tmp_path)
    wait_until(lambda: server.calls["tick_cue"] > 60 or run.popen.poll(), "frames")
    assert len(server.spawned) == 10 and not server.is_as_found(), run.output
    if event == "Ctrl-C":
        run.interrupt()
    elif event == "server":
        server.close()
    else:
        os.kill(run.nodes()[event], signal.SIGKILL)
    assert run.wait() == status
    assert words in run.output and "Traceback" not in run.output
    assert summary(tmp_path)["frames"] > 0 and not summary(tmp_path)["complete"]
    if event == "/world":  # Its client process cleans up alone.
        wait_until(server.is_as_found, "the clean-up", 30)
    assert event == "server" or server.is_as_found()


def test_ctrl_c_ends_a_passive_simulation_that_waits_for_a_tick(server, start, tmp_path):
    waiting = "world.carla.mode=passive", "world.carla.timeout=9000", "duration=100000"
    run = start(*ISAC, "simulate", *on_the_ring(server.port, *waiting), "--out", tmp_path)
    wait_until(lambda: server.calls["get_actors_by_id"] or run.popen.poll(), "the first tick")
    server.streaming = False
    run.interrupt()
    run.succeed()
    assert not summary(tmp_path)["complete"]


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_no_server_is_one_message_whose_hint_works(command, capfd, tmp_path):
    port = closed_port()
    words = ["town04", *IDEAL, *at(port), "duration=2", f"--out={tmp_path}/out"]
    assert main([command, *words]) == 1
    out, err = capfd.readouterr()
    assert out == "" and err.count("\n") == 1 and f"127.0.0.1:{port}" in err
    assert err.endswith(" world:=sumo\n") and not list(tmp_path.iterdir())
    assert main(["simulate", *words, err.split()[-1]]) == 0
    assert_good_links(summary(tmp_path / "out"))


@pytest.mark.skipif(
    not (shutil.which("ros2") and importlib.util.find_spec("launch_ros")),
    reason="ROS 2's launch_ros is not installed",
)
def test_the_launch_file_uses_carla_unless_told_otherwise(start, domain, tmp_path):
    def launch(port):
        changes = "duration=3", "world.carla.autopilot=false", "world.carla.vehicles=10"
        overrides = shlex.join(changes + IDEAL + BESIDE_THE_RING)
        words = "host:=127.0.0.1", f"port:={port}", f"out:={tmp_path}", f"overrides:={overrides}"
        return start("ros2", "launch", "isac_ros", "highway.launch.py", *words)

    refused = launch(closed_port())
    assert refused.wait() == 1
    assert refused.output.count("world:=sumo") == 1 and "process started" not in refused.output
    with closing(StandIn({"Town04": RING})) as server:
        launch(server.port).succeed()
    assert server.loaded == "Town04" and len(server.spawned) == 10 and server.is_as_found()
    assert_good_links(summary(tmp_path))


def test_check_only_reads_the_server_and_its_suggestion_works(server, capsys):
    words = ["check", *on_the_ring(server.port)]
    assert main([*words, "stations.0.position=[900,0,6]"]) == 0
    said = capsys.readouterr().out
    assert "covers 0 m of lane" in said
    assert main([*words, *shlex.split(said.partition("Try ")[2])]) == 0
    said = capsys.readouterr().out
    assert "m of lane" in said and "covers 0" not in said and "Warning" not in said
    assert all(call.startswith(("get_", "query_", "version")) for call in server.calls)
    assert main(["check", *on_the_ring(closed_port())]) == 0
    assert "Coverage is not known: no CARLA server" in capsys.readouterr().out


def test_the_shipped_station_stands_beside_a_level_stretch_of_town04s_highway(town04):
    site = Site(load_scenario("town04").stations[0])
    waypoints = town(town04)[0].generate_waypoints(2.0)
    places = [waypoint.transform.location for waypoint in waypoints]
    points = np.array([(place.x, -place.y, place.z) for place in places])
    local = site.local(points)
    inside = site.covers(local)
    assert 8 < np.hypot(local[:, 0], local[:, 1]).min() < 20
    seen = [w for w, covered in zip(waypoints, inside, strict=True) if covered]
    assert np.mean([w.road_id in TOWN04_HIGHWAY for w in seen if not w.is_junction]) > 0.85
    assert len({w.lane_id for w in seen if w.road_id == 41}) == 8 and 2 * len(seen) > 1200
    assert np.abs(points[inside, 2] + 0.8 - site.target_height).max() < 1.5


def test_town04_keeps_its_links_and_the_sumo_station_is_warned_of(town04, caplog, capsys):
    with closing(StandIn({"Town04": town04})) as server:
        figures = simulate(ideal("town04", [*at(server.port), "duration=6"]))
        assert server.loaded == "Town04" and len(server.spawned) == 80 and server.is_as_found()
        assert main(["check", "highway", "world=carla", *at(server.port)]) == 0
    assert_good_links(figures)
    assert figures["users"] >= 5 and figures["position_rmse"] < 0.2 and not caplog.text
    assert "Warning: station rsu0 has target_height 0 m" in capsys.readouterr().out
