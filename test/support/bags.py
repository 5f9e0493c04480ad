"""Making bags, and reading them with other code than the product's."""

import dataclasses
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader, StoragePlugin, Writer

from isac_ros import frames
from isac_ros.cli import main
from isac_ros.nodes.runtime.convert import message_type
from support.expectations import OF_THE_MACHINE, summary
from support.messages import from_message


def record(directory, *words):
    """The bag of ``isac simulate`` with these arguments."""
    assert main(["simulate", *map(str, words), "--record", "--out", str(directory)]) == 0
    return Path(directory) / "bag"


def read_frames(bag):
    """The frames of each topic, as the mcap library reads them and rclpy decodes them."""
    found = defaultdict(list)
    with (Path(bag) / "bag.mcap").open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            if schema.name.startswith("isac_ros/"):
                kind = getattr(frames, schema.name.rpartition("/")[2])
                decoded = deserialize_message(message.data, message_type(kind))
                found[channel.topic].append(from_message(kind, decoded))
    return dict(found)


def assert_same_frames(ours, theirs):
    assert len(ours) == len(theirs) > 0
    for one, other in zip(ours, theirs, strict=True):
        for each in dataclasses.fields(one):
            if each.name != "published":
                a, b = getattr(one, each.name), getattr(other, each.name)
                if np.size(a) or np.size(b):  # The width of an empty array is not sent.
                    np.testing.assert_array_equal(a, b, f"{each.name} at {one.stamp}")


def assert_reproduced(original, replayed, frames):
    before, after = read_frames(original / "bag"), read_frames(replayed / "bag")
    assert any(topic.endswith("/tracks") for topic in after)
    for topic, made in after.items():
        if topic.endswith(("/tracks", "/beams", "/links")):
            assert len(made) == frames, topic
        assert len(made) == len(before[topic]), topic
        assert_same_frames(made, before[topic])
    figures, expected = summary(replayed), summary(original)
    assert figures.pop("dropped") == expected.pop("dropped") == {}
    for key in OF_THE_MACHINE:
        del figures[key], expected[key]
    assert figures == pytest.approx(expected, rel=0, abs=1e-9)


def rewrite(bag, path, keep=lambda topic: True, change=None, storage="SQLITE3", compression=None):
    """A copy as ``ros2 bag record`` would make it: by the wall clock, and with no scenario.

    ``change`` turns the list of (topic, log time, data) into another.
    """
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(*compression)
    with Reader(bag) as reader, writer:
        kept = [c for c in reader.connections if c.topic != "/scenario" and keep(c.topic)]
        made = {
            c.topic: writer.add_connection(
                c.topic, c.msgtype, msgdef=c.msgdef.data, rihs01=c.digest
            )
            for c in kept
        }
        messages = [
            (c.topic, 1_700_000_000 * 10**9 + t, data) for c, t, data in reader.messages(kept)
        ]
        for topic, time, data in change(messages) if change else messages:
            writer.write(made[topic], time, data)
    return path
