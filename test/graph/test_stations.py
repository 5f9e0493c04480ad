"""Several stations as real processes on real DDS: together, on separate networks, and dying."""

import os
import shutil
import signal
import subprocess

import pytest
from support.expectations import summary
from support.processes import ISAC, wait_until
from support.scenes import IDEAL_CORRIDOR

from isac_ros.frames import Links
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate

PAIR = "stations=[{position: [-75, -22, 6]}, {position: [75, -22, 6]}]"


def assert_hands_over_as_in_one_process(directory):
    figures = summary(directory)
    expected = simulate(load_scenario(directory / "scenario.json"))
    assert figures["complete"] and figures["handovers"] > 0 and figures["reaccesses"] == 0
    assert figures.pop("dropped") == expected.pop("dropped")
    for key in ("latency_p50", "latency_p99", "realtime_factor"):
        del figures[key], expected[key]
    assert figures == pytest.approx(expected, rel=0, abs=1e-9)


def test_a_lossy_run_with_a_fusion_node_equals_its_simulation(start, tmp_path):
    changes = ("handover.mode=centralized", "handover.loss=0.2", "handover.delay=0.05")
    start(
        *ISAC, "run", *IDEAL_CORRIDOR, PAIR, "duration=1.5", *changes, "--out", tmp_path
    ).succeed()
    assert summary(tmp_path)["dropped"]["lost_backhaul"] > 10
    assert_hands_over_as_in_one_process(tmp_path)


@pytest.fixture
def hosts():
    """Three network namespaces on a bridge of their own: the words that run a command in each."""
    names = [f"isac{os.getpid()}-{number}" for number in range(3)]

    def ip(words, check=True):
        return subprocess.run(["ip", *words.split()], capture_output=True, text=True, check=check)

    if not shutil.which("ip"):
        pytest.skip("network namespaces need iproute2")
    try:
        for words in (f"netns add {names[0]}", f"-n {names[0]} link add lan type bridge"):
            if (result := ip(words, check=False)).returncode:
                pytest.skip(f"cannot make a network of namespaces: {result.stderr.strip()}")
        for number, name in enumerate(names):
            if number:
                ip(f"netns add {name}")
                ip(f"-n {names[0]} link add to{number} type veth peer name lan netns {name}")
                ip(f"-n {names[0]} link set to{number} master lan up")
            ip(f"-n {name} address add 192.0.2.{number + 1}/24 dev lan")
            ip(f"-n {name} link set lo up")
            ip(f"-n {name} link set lan up")
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names:
            ip(f"netns delete {name}", check=False)


def test_stations_on_hosts_of_their_own_equal_the_simulation(hosts, start, tmp_path):
    # Namespaces share /dev/shm, through which Fast DDS would otherwise pass the data.
    network = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    command = (*ISAC, "run", *IDEAL_CORRIDOR, PAIR, "duration=1.5", "graph.compose=true")
    runs = [
        start(*host, *command, "--station", name, "--out", tmp_path, env=os.environ | network)
        for host, name in zip(hosts, ("none", "rsu0", "rsu1"), strict=True)
    ]
    for run in runs:
        run.succeed()
    assert_hands_over_as_in_one_process(tmp_path)
    for host in hosts[1:]:
        sent = subprocess.check_output([*host, "cat", "/sys/class/net/lan/statistics/tx_bytes"])
        assert int(sent) > summary(tmp_path)["backhaul_bytes"]


def test_a_killed_station_is_covered_for_and_rejoins(start, peer, tmp_path):
    parked = {"shared": -20, "hidden": -100, "other": 100}
    rows = [f"{time},{name},{x},5" for time in range(600) for name, x in parked.items()]
    (tmp_path / "parked.csv").write_text("\n".join(["time,id,x,y", *rows]))
    command = (*ISAC, "run", *IDEAL_CORRIDOR, PAIR, f"world.file={tmp_path}/parked.csv")
    command += ("world.source=file", "pacing=realtime", "frame_period=0.1", "duration=590")

    def part(name):
        return start(*command, "graph.compose=true", "--station", name, "--out", tmp_path)

    heard = []
    peer.node.create_subscription(message_type(Links), "/links", heard.append, 10)

    def wait_for(**servers):
        heard.clear()
        wait_until(
            lambda: sum(dict(zip(m.user, m.station, strict=True)) == servers for m in heard) > 5,
            f"{servers}",
        )

    rest, first, second = part("none"), part("rsu0"), part("rsu1")
    wait_for(shared="rsu0", hidden="rsu0", other="rsu1")
    for pid in first.nodes().values():
        os.kill(pid, signal.SIGKILL)
    wait_for(shared="rsu1", hidden="", other="rsu1")
    again = part("rsu0")
    wait_for(shared="rsu0", hidden="rsu0", other="rsu1")
    rest.interrupt()
    for run in (rest, second, again):
        run.succeed()
    assert first.wait() == 1 and summary(tmp_path)["identity_swaps"] == 0
