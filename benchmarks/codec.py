"""The package's own CDR codec beside the two libraries that could do its work.

Each turns the detections, tracks and beams of one frame of 20 users into bytes and back. The
libraries need message objects; these share the frames' arrays wherever the library allows it.
Times are CPU time for the three messages.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from isac_ros.bags.messages import typestore
from isac_ros.bags.topics import type_name
from isac_ros.common.cdr import Decoder, Encoder, encode
from isac_ros.frames import Frame
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.scenario import Scenario
from isac_ros.simulation import simulate

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.messages import from_message, to_message


def ours(frame: Frame) -> Callable[[], Any]:
    """One round trip."""
    encoder, decoder = Encoder(type(frame)), Decoder(type(frame))
    return lambda: decoder(encoder(frame))


def rclpy(frame: Frame) -> Callable[[], Any]:
    """By way of rosidl's message classes."""
    kind, message = type(frame), message_type(type(frame))
    return lambda: from_message(
        kind, deserialize_message(serialize_message(to_message(frame)), message)
    )


def rosbags(frame: Frame) -> Callable[[], Any]:
    """From its own message object and back, with no time counted for making a frame of that."""
    store, name = typestore(), type_name(type(frame))
    message = store.deserialize_cdr(encode(frame), name)
    return lambda: store.deserialize_cdr(store.serialize_cdr(replace(message), name), name)


def measure() -> dict[str, float]:
    """The median ms of each."""
    seen: list[Any] = []
    simulate(Scenario(duration=0.5), [seen.append])
    frames = [seen[-1].stations["rsu0"].last(topic) for topic in ("detections", "tracks", "beams")]
    trips = {each.__name__: [each(frame) for frame in frames] for each in (ours, rclpy, rosbags)}
    times: dict[str, list[float]] = {name: [] for name in trips}
    for _ in range(200):
        for name, each in trips.items():
            start = time.thread_time()
            for trip in each:
                trip()
            times[name].append(time.thread_time() - start)
    return {f"codec_{name}_ms": 1e3 * float(np.median(each)) for name, each in times.items()}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
