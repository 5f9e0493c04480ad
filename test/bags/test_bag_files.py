"""What is in a recording, and what is left of it after a mishap."""

import json
import resource
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from support.bags import assert_same_frames, read_frames, rewrite
from support.processes import ISAC
from support.scenes import IDEAL_HIGHWAY, ideal, scenario

from isac_ros import frames
from isac_ros.bags.messages import encode_clock
from isac_ros.bags.reader import Bag
from isac_ros.bags.topics import CLOCK
from isac_ros.bags.writer import BagWriter
from isac_ros.cli import main
from isac_ros.common.cdr import stamp_of
from isac_ros.errors import InputError
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate

STAMPS = [frame * 10_000_000 for frame in range(100)]


def stamps(path, topic="/rsu0/detections"):
    return [stamp_of(message.data) for message in Bag(path).messages([topic])]


def test_another_reader_decodes_every_topic_by_the_definitions_inside(bag):
    heard = {}
    with (bag / "bag.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        assert reader.get_header().profile == "ros2"
        for _, channel, message, decoded in reader.iter_decoded_messages():
            heard.setdefault(channel.topic, []).append((message.log_time, decoded))
        assert reader.get_summary().statistics.message_count == sum(map(len, heard.values()))
    for topic in ("/clock", "/vehicles", "/links", "/rsu0/detections", "/rsu0/tracks"):
        assert [time for time, _ in heard[topic]] == STAMPS
    assert heard["/rsu0/beams"][7][1].header.frame_id == "rsu0"
    assert heard["/clock"][7][1].clock.nanosec == STAMPS[7]
    assert len(heard["/roads"][0][1].markers[0].points) > 1
    inside = json.loads(heard["/scenario"][0][1].data)["scenario"]
    assert load_scenario(json.dumps(inside)) == ideal("highway", ["duration=1"])


def test_rclpy_reads_back_what_the_loop_made(bag):
    made = []
    simulate(ideal("highway", ["duration=1"]), [made.append])
    recorded = read_frames(bag)
    assert_same_frames(recorded["/vehicles"], [seen.vehicles for seen in made])
    for topic in ("detections", "tracks", "beams", "access"):
        expected = [seen.stations["rsu0"].last(topic) for seen in made]
        assert_same_frames(recorded[f"/rsu0/{topic}"], expected)


def test_the_metadata_has_ros_own_type_hashes_and_the_qos(bag):
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = {t["topic_metadata"]["name"]: t for t in metadata["topics_with_message_count"]}
    assert (metadata["version"], metadata["storage_identifier"]) == (8, "mcap")
    durability = {
        name: yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])[0]["durability"]
        for name, topic in topics.items()
    }
    assert (durability["/roads"], durability["/rsu0/tracks"]) == (1, 2)
    generated = Path(sys.prefix) / "share/isac_ros/msg/Tracks.json"
    if not generated.exists():
        pytest.skip("rosidl's type descriptions are not in this environment's prefix")
    hashes = {
        h["type_name"]: h["hash_string"] for h in json.loads(generated.read_text())["type_hashes"]
    }
    assert (
        topics["/rsu0/tracks"]["topic_metadata"]["type_description_hash"]
        == hashes["isac_ros/msg/Tracks"]
    )


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_recording_is_never_overwritten(bag, capfd, command):
    before = {path: path.read_bytes() for path in bag.parent.rglob("*") if path.is_file()}
    assert main([command, "highway", "--record", "--out", str(bag.parent)]) == 2
    assert "never overwritten" in capfd.readouterr().err
    assert before == {path: path.read_bytes() for path in before}


@settings(max_examples=12)
@given(st.floats(0.45, 0.9999))
def test_a_bag_cut_anywhere_gives_the_messages_before_the_cut(bag, tmp_path_factory, share):
    whole = (bag / "bag.mcap").read_bytes()
    path = tmp_path_factory.mktemp("cut") / "bag.mcap"
    path.write_bytes(whole[: int(share * len(whole))])
    kept = stamps(path.parent)
    assert Bag(path).cut_off and Bag(path).scenario()["duration"] == 1
    assert kept == STAMPS[: len(kept)] and len(kept) >= 100 * share - 50


def test_a_full_disk_is_told_and_costs_less_than_a_second(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))

    words = [*ISAC, "simulate", *IDEAL_HIGHWAY, "--record", "--out", tmp_path]
    result = subprocess.run(words, preexec_fn=limit, capture_output=True, text=True, check=False)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "File too large" in result.stderr and "can still be replayed" in result.stderr
    ran = json.loads((tmp_path / "summary.json").read_text())["frames"]
    assert ran - 100 < len(stamps(tmp_path)) <= ran + 1 and ran > 100


def test_an_hour_takes_no_more_memory_than_a_minute(tmp_path):
    writer = BagWriter(scenario(output__directory=str(tmp_path)))
    encode_clock(0)
    tracemalloc.start()
    for second in range(3600):
        writer.write(CLOCK, encode_clock(second * frames.SECOND))
        if second == 60:
            minute, _ = tracemalloc.get_traced_memory()
    hour, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    writer.close()
    assert hour - minute < 50_000
    assert len(stamps(tmp_path, "/clock")) == 3600


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("mode", [None, "FILE", "MESSAGE"])
def test_bags_of_other_recorders_are_read(bag, tmp_path, storage, mode):
    compression = mode and (CompressionMode[mode], CompressionFormat.ZSTD)
    keep = "/rsu0/detections".__eq__
    path = rewrite(bag, tmp_path / "x", keep, storage=storage, compression=compression)
    assert stamps(path) == STAMPS and Bag(path).scenario() is None
    if not mode:
        (path / "metadata.yaml").unlink()
        assert stamps(path) == stamps(next(path.iterdir())) == STAMPS


def _edit(name, change):
    def spoil(path):
        (path / name).write_bytes(change((path / name).read_bytes()))

    return spoil


def _flip(data):
    middle = len(data) // 5
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_edit("bag.mcap", _flip), "bag.mcap: the bag is damaged"),
        (_edit("bag.mcap", lambda data: b""), "cut off before its first message"),
        (_edit("bag.mcap", lambda data: data[:3000]), "cut off before its first message"),
        (_edit("bag.mcap", lambda data: b"time,id,x,y\n"), "not a bag"),
        (_edit("bag.mcap", lambda data: b"#ROSBAG V2.0\n"), "ROS 1"),
        (_edit("metadata.yaml", lambda data: b"a: [1"), "metadata.yaml: the bag is damaged"),
        (_edit("metadata.yaml", lambda data: b"a: 1"), "not the metadata of a rosbag2"),
        (
            _edit("metadata.yaml", lambda d: d.replace(b" version: 8", b" version: 12")),
            "version 12",
        ),
        (_edit("metadata.yaml", lambda d: d.replace(b'_bag": 1', b'_bag": 2')), "format version 2"),
        (_edit("bag.mcap", lambda d: d.replace(b"[] snr_db", b"[] snr_dB")), "other fields"),
        (lambda path: (path / "bag.mcap").unlink(), "bag.mcap: No such file"),
        (lambda path: [file.unlink() for file in path.iterdir()], "--record"),
        (shutil.rmtree, "No such file"),
    ],
)
def test_a_spoilt_bag_exits_2_with_the_cause(bag, tmp_path, capfd, spoil, words):
    path = shutil.copytree(bag, tmp_path / "copy")
    spoil(path)
    for command in ("replay", "report"):
        assert main([command, str(path)]) == 2
        assert words in capfd.readouterr().err


def test_a_missing_bag_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"absent\.mcap"):
        Bag(tmp_path / "absent.mcap")
