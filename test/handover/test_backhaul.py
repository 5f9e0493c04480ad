"""Messages between stations: their size, their way, and their checks."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from support.messages import from_message, to_message
from support.scenes import ideal

from isac_ros.common.cdr import serialised_size
from isac_ros.frames import SECOND, Backhaul, Detections, Tracks
from isac_ros.handover.backhaul import Channel
from isac_ros.handover.wire import pack, unpack
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.settings.handover import HandoverSettings
from isac_ros.stages.base import StageRunner
from isac_ros.stages.synchroniser import Synchroniser
from isac_ros.topology import topology
from isac_ros.topology.graph import Port

NAMES = st.lists(st.text("abcß.1", min_size=1, max_size=9), max_size=4)
ESTIMATE = pack(np.array([[-70, 0, 30, 0.0]]), np.eye(4)[None] / 100, np.array([0]))


def message(users=("car",), echoes=1, priors=1):
    return Backhaul(
        echoes=np.tile([[80, 20, -1], [1e-3, 1e-3, 1e-6]], (echoes, 1, 1)),
        priors=np.tile(np.append(0.9, ESTIMATE), (priors, 1)),
        user=list(users),
        role=np.full(len(users), 3, np.uint8),
        estimate=np.tile(ESTIMATE, (len(users), 1)),
        server=np.zeros(len(users), np.uint32),
        since=np.zeros(len(users), np.uint64),
    )


@given(NAMES, st.integers(0, 3), st.integers(0, 3), st.text("rsu0", min_size=1, max_size=9))
def test_counted_bytes_are_those_of_rclpy(users, echoes, priors, station):
    scan = Detections.from_columns(np.ones((echoes, 3)), np.ones((echoes, 3)), beam_labels=users)
    full = replace(scan, beam=np.zeros(echoes, np.int32), snr_db=np.ones(echoes))
    for frame in (scan, full, message(users, echoes, priors)):
        data = serialize_message(to_message(frame, station))
        assert serialised_size(frame, station) == len(data)
    back = from_message(Backhaul, deserialize_message(data, message_type(Backhaul)))
    assert back.user == users and np.array_equal(back.echoes, frame.echoes)


def test_an_estimate_survives_packing():
    random = np.random.default_rng(0)
    mean, root = random.normal(size=(3, 5)), random.normal(size=(3, 5, 5))
    covariance = root @ root.transpose(0, 2, 1)
    means, covariances = unpack(pack(mean, covariance, np.array([2, 0])))
    assert means[:, :4] == pytest.approx(mean[[2, 0], :4])
    assert covariances[:, :4, :4] == pytest.approx(covariance[[2, 0], :4, :4])


def test_the_channel_loses_its_share_delays_the_rest_and_counts_every_fault():
    dropped, step = Counter(), SECOND // 100
    channel = Channel(HandoverSettings(loss=0.2, delay=0.05), 1, ("a", "b"), dropped)
    ages = [
        now - each.stamp
        for now in range(0, 2005 * step, step)
        for each in channel.carry([Backhaul(stamp=now)] * (now < 2000 * step), now)
    ]
    assert set(ages) == {5 * step} and len(ages) == pytest.approx(1600, abs=60)
    assert dropped == {"lost_backhaul": 2000 - len(ages)}
    channel = Channel(HandoverSettings(), 1, ("a", "b"), dropped := Counter())
    assert [m.stamp for m in channel.carry([Backhaul(stamp=n) for n in (2, 1, 2)], 9)] == [1, 2]
    assert channel.carry([Backhaul(stamp=0)], 9) == []
    assert dropped == {"repeated_backhaul": 1, "late_backhaul": 1}


@pytest.mark.parametrize(
    ("field", "index", "value"),
    [
        (None, None, None),
        ("echoes", 0, np.nan),
        ("echoes", 4, 0.0),
        ("priors", 0, 1.5),
        ("priors", 2, np.inf),
        ("estimate", 4, -1.0),
        ("estimate", 5, 50.0),
        ("estimate", 13, np.nan),
        ("server", 0, 3),
        ("since", 0, 2**63),
    ],
)
def test_an_impossible_message_is_counted_and_has_no_effect(field, index, value):
    scenario = ideal("corridor", ["sensing.surveillance=false"])
    spec = next(node for node in topology(scenario) if node.name == "/rsu1/handover")
    runner, sent = StageRunner(scenario, spec, lockstep=False), message()
    if field:
        getattr(sent, field).flat[index] = value
    runner.push("rsu0/backhaul/rsu1", sent)
    runner.push("tracks", Tracks(stamp=SECOND // 100))
    roles = dict(runner.advance(flush=True))["roles"]
    assert runner.dropped == ({"impossible_backhaul": 1} if field else {})
    assert roles.sense == roles.user == ([] if field else ["car"])


def test_a_standby_input_sets_the_pace_only_while_the_first_is_silent():
    ports = [Port(name, Detections, standby=True) for name in "ab"]
    queues, steps = Synchroniser(ports, 0.01, 0.03, Counter()), []
    for frame in range(30):
        for topic in "b" if 10 <= frame < 20 else "ab":
            queues.push(topic, Detections(stamp=frame * SECOND // 100, beam_labels=[topic]))
        while inbox := queues.pop():
            steps.append((inbox.stamp * 100 // SECOND, bool(inbox["a"][0].beam_labels)))
    assert steps == [(n, not 10 <= n < 20) for n in range(30) if n not in (10, 11, 12)]
