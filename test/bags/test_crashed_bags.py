"""What ``ros2 bag record`` leaves when it crashes is read whole, and never changed."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import zstandard
from mcap.reader import make_reader
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from support import bags

from isac_ros.bags.reader import Bag
from isac_ros.bags.replay import replay_scenario
from isac_ros.common.cdr import stamp_of
from isac_ros.nodes.runtime.convert import installed_type

ECHOES = "/rsu0/detections"
STAMPS = [10**7 * number for number in range(100)]


def stamps(path):
    """Of the detections; and reading them leaves every byte in the folder as it was."""
    folder = path if path.is_dir() else path.parent
    before = {each.name: each.read_bytes() for each in folder.iterdir()}
    bag = Bag(path)
    found = [stamp_of(each.data) for each in bag.messages([ECHOES])]
    assert bag.topics[ECHOES].messages == len(found)
    assert {each.name: each.read_bytes() for each in folder.iterdir()} == before
    return found


def part(bag, folder, frames, storage="SQLITE3", **options):
    """The storage file of a bag of these frames' detections."""
    bags.rewrite(bag, folder, ECHOES.__eq__, lambda found: found[frames], storage, **options)
    return next(each for each in folder.iterdir() if each.suffix != ".yaml")


@pytest.mark.parametrize(
    ("storage", "suffix", "metadata"), [("MCAP", "mcap", False), ("SQLITE3", "db3", True)]
)
def test_finished_compressed_parts_are_read_with_the_open_one(
    bag, tmp_path, storage, suffix, metadata
):
    (crashed := tmp_path / "crashed").mkdir()
    for number, frames in ((0, slice(25)), (9, slice(25, 50)), (10, slice(50, 100))):
        data = part(bag, tmp_path / f"run_{number}", frames, storage).read_bytes()
        packed = zstandard.compress(data)
        if number > 0:
            (crashed / f"run_{number}.{suffix}").write_bytes(data)
        if number < 10:  # The second was being packed.
            (crashed / f"run_{number}.{suffix}.zstd").write_bytes(
                packed[: -200 if number else None]
            )
    (crashed / f"run_11.{suffix}").touch()
    if metadata:  # As of the first split.
        shutil.copy(tmp_path / "run_0" / "metadata.yaml", crashed)
        shutil.copy(crashed / f"run_10.{suffix}", crashed / f"recovered.{suffix}")
    assert stamps(crashed) == STAMPS and Bag(crashed).cut_off
    assert stamps(crashed / f"run_0.{suffix}.zstd") == STAMPS[:25]


def test_compressed_messages_are_read_without_the_metadata_that_says_so(bag, tmp_path):
    compression = CompressionMode.MESSAGE, CompressionFormat.ZSTD
    part(bag, tmp_path / "a", slice(100), compression=compression)
    (tmp_path / "a" / "metadata.yaml").unlink()
    assert stamps(tmp_path / "a") == STAMPS


def test_messages_that_are_still_in_the_write_ahead_log_are_read(bag, tmp_path):
    whole = part(bag, tmp_path / "whole", slice(100))
    live = part(bag, tmp_path / "live", slice(30))
    with closing(sqlite3.connect(whole)) as source, closing(sqlite3.connect(live)) as recorder:
        recorder.execute("PRAGMA journal_mode=WAL")
        rows = source.execute("SELECT * FROM messages WHERE id > 30").fetchall()
        recorder.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        recorder.commit()
        crashed = shutil.copytree(live.parent, tmp_path / "crashed")
    (crashed / "metadata.yaml").unlink()
    assert (crashed / "live.db3-wal").stat().st_size
    assert stamps(crashed) == stamps(crashed / "live.db3") == STAMPS and Bag(crashed).cut_off


@pytest.mark.parametrize("name", ["run #2", "what?", "50%25 süd"])
def test_a_path_may_hold_what_a_uri_may_not(bag, tmp_path, name):
    folder = part(bag, tmp_path / "a", slice(100)).parent.rename(tmp_path / name)
    assert stamps(folder) == stamps(folder / "a.db3") == STAMPS


def test_another_topics_unknown_definition_is_no_damage(bag, tmp_path):
    path = part(bag, tmp_path / "a", slice(100))
    with closing(sqlite3.connect(path)) as database:
        database.execute("INSERT INTO topics VALUES (9, '/lidar', 'maker/msg/Raw', 'cdr', '', '')")
        database.execute(
            "INSERT INTO message_definitions VALUES (9, 'maker/msg/Raw', 'unknown', '', '')"
        )
        database.commit()
    assert stamps(path.parent) == STAMPS


def test_our_channels_have_the_type_hash_that_ros_computes(bag, peer):
    with (bag / "bag.mcap").open("rb") as file:
        summary = make_reader(file).get_summary()
    for channel in summary.channels.values():
        peer.node.create_publisher(
            installed_type(summary.schemas[channel.schema_id].name), channel.topic, 1
        )
        (info,) = peer.node.get_publishers_info_by_topic(channel.topic)
        assert channel.metadata["topic_type_hash"] == str(info.topic_type_hash)
        assert "offered_qos_profiles" in channel.metadata


def test_a_bag_of_a_run_in_a_namespace_plays(bag, tmp_path):
    path = part(bag, tmp_path / "a", slice(100))
    with closing(sqlite3.connect(path)) as database:
        database.execute("UPDATE topics SET name = '/lab/north' || name")
        database.commit()
    scenario = replay_scenario(str(path), "highway")
    assert scenario.replay.namespace == "/lab/north"
    assert len(list(Bag(path, scenario.replay.namespace).messages([ECHOES]))) == 100
