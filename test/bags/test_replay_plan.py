"""What a replay decides before any node starts: its scenario, its graph and its frames."""

import json
import shutil
import struct
from collections import Counter
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support.bags import record, rewrite

from isac_ros.bags.playlist import Playlist
from isac_ros.bags.reader import Bag
from isac_ros.bags.replay import replay_scenario
from isac_ros.bags.storage import Message
from isac_ros.cli import main
from isac_ros.common.cdr import encode, stamp_of
from isac_ros.errors import InputError
from isac_ros.frames import Access, Detections, Vehicles
from isac_ros.scenario import load_scenario, shipped_scenarios
from isac_ros.topology import topology
from isac_ros.topology.graph import Port

DETECTIONS, ACCESS = "/rsu0/detections", "/rsu0/access"
MEASURED = (DETECTIONS, ACCESS, "/rsu0/scan", "/vehicles")


def with_scenario(bag, path, **sections):
    """A copy of a bag whose scenario has some keys changed."""
    file = shutil.copytree(bag, path) / "metadata.yaml"
    metadata = yaml.safe_load(file.read_text())
    custom = metadata["rosbag2_bagfile_information"]["custom_data"]
    content = json.loads(custom["isac_ros"])
    for name, keys in sections.items():
        content["scenario"].setdefault(name, {}).update(keys)
    custom["isac_ros"] = json.dumps(content)
    file.write_text(yaml.safe_dump(metadata))
    return str(path)


def executables(scenario):
    return {node.executable for node in topology(scenario)}


def play(path):
    dropped = Counter()
    ports = topology(replay_scenario(str(path)))[0].outputs
    return ports, list(Playlist(Bag(path), ports, dropped).in_lockstep()), dropped


@pytest.mark.parametrize("name", shipped_scenarios())
def test_in_every_shipped_graph_each_input_of_a_replay_has_one_writer(name):
    nodes = topology(load_scenario(name, ["replay.bag=x", "pacing=lockstep", "output.record=true"]))
    written = Counter(node.resolve(port) for node in nodes for port in node.outputs)
    assert all(written[node.resolve(port)] == 1 for node in nodes for port in node.inputs)
    names = {node.executable for node in nodes}
    assert {"player", "tracker", "beamformer"} <= names and not {"world", "sensing"} & names


def test_a_plug_in_that_a_bag_names_runs_only_when_the_user_names_it(bag, tmp_path, capfd):
    code, trace = tmp_path / "mine.py", tmp_path / "imported"
    code.write_text(f"open({str(trace)!r}, 'w').close()\nclass Mine: ...\n")
    path = with_scenario(bag, tmp_path / "x", tracker={"motion_models": ["cv", f"{code}:Mine"]})
    assert main(["replay", path]) == 2
    assert "tracker.motion_models" in capfd.readouterr().err
    assert main(["report", path]) == 0 and not trace.exists()
    for models in (("cv", "ct"), (f"{code}:Mine",)):
        scenario = replay_scenario(path, "", [f"tracker.motion_models={json.dumps(models)}"])
        assert scenario.tracker.motion_models == models


def test_no_path_and_no_output_is_taken_from_a_bag(bag, tmp_path):
    place = str(tmp_path / "elsewhere")
    path = with_scenario(
        bag,
        tmp_path / "x",
        output={"directory": place, "live": True},
        world={"source": "file", "file": place},
        drivers={"sigmf": {"record": place}},
        graph={"leave_out": ["tracker"]},
    )
    scenario = replay_scenario(path)
    assert place not in scenario.model_dump_json() and not scenario.graph.leave_out
    assert executables(scenario) == executables(replay_scenario(str(bag)))


def test_a_bag_of_detections_alone_gets_its_period_and_users_from_its_tracks(bag, tmp_path, caplog):
    path = rewrite(bag, tmp_path / "x", DETECTIONS.__eq__, lambda messages: messages[::5])
    scenario = replay_scenario(str(path))
    assert scenario.frame_period == 0.05 and not scenario.replay.truth
    assert "admission" in executables(scenario) and "--scenario" in caplog.text


def test_other_topic_names_are_refused_by_name_or_remapped(tmp_path):
    rule = "detections:=/radar/echoes"
    own = record(tmp_path, "highway", "duration=0.05", f"graph.remap=['{rule}']")
    path = str(rewrite(own, tmp_path / "x", lambda topic: topic != "/rsu0/scan"))
    with pytest.raises(InputError, match=r"no /rsu0/detections.*/radar/echoes.*--remap"):
        replay_scenario(path)
    for scenario in (replay_scenario(str(own)), replay_scenario(path, remap=[rule])):
        assert "radar/echoes" in [port.topic for port in topology(scenario)[0].outputs]


def test_a_bag_of_something_else_is_refused_with_its_topics(bag, tmp_path):
    with pytest.raises(InputError, match="its topics are /clock"):
        replay_scenario(str(rewrite(bag, tmp_path / "x", "/clock".__eq__)))


def test_topics_with_stamps_of_their_own_are_played_in_real_time(bag, tmp_path, caplog):
    def shift(messages):
        for topic, time, data in messages:
            if topic == DETECTIONS:
                data = data[:8] + struct.pack("<I", stamp_of(data) + 3_000_000) + data[12:]
            yield topic, time, data

    path = rewrite(bag, tmp_path / "x", MEASURED.__contains__, shift)
    assert replay_scenario(str(path)).pacing == "realtime" and "real time" in caplog.text


@given(st.sets(st.integers(1, 18), max_size=5), st.lists(st.integers(0, 10**9), min_size=7))
def test_frames_are_whole_and_in_order_however_they_were_recorded(lost, delays):
    ports = (
        Port("truth", Vehicles),
        Port("echoes", Detections),
        Port("fix", Access, sporadic=True),
    )
    stamps, messages = [frame * 10**7 for frame in range(20)], []
    for port in ports:
        logged = 0
        for frame, stamp in enumerate(stamps):
            logged = max(logged, stamp + delays[len(messages) % len(delays)])
            if port is ports[0] or frame not in lost:
                messages.append(
                    Message(f"/{port.topic}", logged, 0, encode(port.kind(stamp=stamp)))
                )
    messages.sort(key=lambda message: message.logged)
    bag = SimpleNamespace(topics={each.topic for each in messages}, messages=lambda _: messages)
    dropped = Counter()
    batches = list(Playlist(bag, ports, dropped).in_lockstep())
    assert [batch.stamp for batch in batches] == stamps
    for batch in batches:
        sent = sorted((port.topic, stamp_of(data)) for port, data in batch.messages)
        assert sent == sorted((port.topic, batch.stamp) for port in ports)
    assert dropped == Counter(missing_echoes=len(lost))


def test_garbage_repeats_and_an_unfinished_frame_are_counted(bag, tmp_path):
    def spoil(messages):
        echoes = [each for each in messages if each[0] == DETECTIONS]
        others = [each for each in messages if each is not echoes[-1]]
        return [*others, echoes[5], (*echoes[9][:2], echoes[9][2][:40])]

    _, batches, dropped = play(rewrite(bag, tmp_path / "x", MEASURED.__contains__, spoil))
    assert len(batches) == 99 and dropped["unfinished_vehicles"] == 1
    assert dropped["repeated_rsu0/detections"] == dropped["malformed_rsu0/detections"] == 1
