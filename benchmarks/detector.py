"""The detector's speed on one core, and IQ frames lost between processes, at sdr_lab's size."""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from isac_ros.air.echoes import EchoModel
from isac_ros.air.samples import Synthesiser
from isac_ros.frames import Beams, Iq
from isac_ros.receiver.detector import Detector
from isac_ros.running.supervisor import claim_domain
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.topology import IQ
from isac_ros.world.traffic import open_traffic

SENT = 500
"""Frames, one every 10 ms."""
_PATIENCE = 20.0


def measure() -> dict[str, Any]:
    """Frames a second with each modulation, and what became of those sent over DDS."""
    figures: dict[str, Any] = {}
    with threadpool_limits(1):
        for modulation in ("ofdm", "otfs"):
            scenario = load_scenario("sdr_lab", {"waveform.modulation": modulation})
            frames = _frames(scenario)
            detector = Detector(scenario, scenario.stations[0], Counter())
            detector.detect(frames[0])
            start = time.process_time()
            for frame in frames:
                detector.detect(frame)
            figures[f"{modulation}_frames_per_s"] = len(frames) / (time.process_time() - start)
    figures["beams_mean"] = float(np.mean([len(frame.beam_labels) for frame in frames]))
    figures["frame_bytes"] = frames[0].samples.nbytes
    return figures | _transport(frames[0].samples.size)


def _frames(scenario: Scenario) -> list[Iq]:
    """Five stretches of 30 frames from all over the scenario, with a beam on each vehicle."""
    station, frames = scenario.stations[0], []
    echoes, synthesiser = EchoModel(scenario, station), Synthesiser(scenario, station)
    with closing(open_traffic(scenario)) as traffic:
        for vehicles in (each for number, each in enumerate(traffic) if number % 400 >= 370):
            scene = echoes.scene(vehicles)
            weights = (scene.response * scene.response.shape[1] ** -0.5).astype(np.complex64)
            beams = Beams(user=scene.id, transmit=weights, receive=weights)
            frames.append(synthesiser.hear(scene, beams))
    return frames


def _transport(samples: int) -> dict[str, Any]:
    with claim_domain(alone=True) as domain:
        local = {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        options: dict[str, Any] = {"env": os.environ | local, "text": True}
        command = [sys.executable, __file__]
        with subprocess.Popen([*command, "send", str(samples)], **options):
            return json.loads(subprocess.check_output([*command, "receive"], **options))


def _send(samples: int) -> None:
    import rclpy
    from rclpy.duration import Duration

    from isac_ros.common.cdr import encode
    from isac_ros.nodes.runtime.convert import message_type
    from isac_ros.nodes.transport import allow_large_messages

    allow_large_messages()
    rclpy.init()
    publisher = rclpy.create_node("sender").create_publisher(message_type(Iq), IQ.topic, IQ.depth)
    frame = Iq(channels=8, samples=np.ones(samples, np.complex64))
    deadline = time.monotonic() + _PATIENCE
    while not publisher.get_subscription_count() and time.monotonic() < deadline:
        time.sleep(0.05)
    due = time.monotonic() + 0.5
    for frame.stamp in range(SENT):
        time.sleep(max(due - time.monotonic(), 0))
        due = max(due + 0.01, time.monotonic())
        publisher.publish(encode(frame))
    publisher.wait_for_all_acked(Duration(seconds=2))


def _receive() -> None:
    import rclpy

    from isac_ros.nodes.runtime.inputs import DdsInput

    rclpy.init()
    node, delays = rclpy.create_node("receiver"), {}

    def hear(_: str, frame: Any) -> None:
        delays[frame.stamp] = (time.time_ns() - frame.published) / 1e6

    DdsInput(node, IQ, IQ.topic, hear, Counter())
    deadline = time.monotonic() + _PATIENCE
    while SENT - 1 not in delays and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
    figures = {"iq_sent": SENT, "iq_lost": SENT - len(delays)}
    middle = float(np.median(list(delays.values()))) if delays else None
    print(json.dumps(figures | {"iq_delay_p50_ms": middle}))


if __name__ == "__main__":
    if sys.argv[1:2] == ["send"]:
        _send(int(sys.argv[2]))
    elif sys.argv[1:] == ["receive"]:
        _receive()
    else:
        print(json.dumps(measure(), indent=2))
