"""Finding frames in a stream, and the bridge between real ZeroMQ sockets."""

import itertools
import socket
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.expectations import summary
from support.processes import ISAC, wait_until
from support.samples import SMALL, lab

from isac_ros.drivers.bridge import Bridge
from isac_ros.drivers.stream import Framer, StreamFormat
from isac_ros.errors import InputError
from isac_ros.frames import Beams, Detections, nanoseconds

zmq = pytest.importorskip("zmq")

SLOW = SMALL | {
    "array__columns": 2,
    "radio__bandwidth_hz": 2e6,
    "frame_period": 0.0025,
    "sensing__level": "external",
}
FORM = StreamFormat(lab(**SLOW))


def received(count, lead=0):
    """The frames sent, and a stream in which both channels hear the first element, with noise."""
    sent = np.concatenate([np.zeros((lead, 2)), *(FORM.frame(n, Beams()) for n in range(count))])
    noise = np.random.default_rng(lead).normal(0, 0.02, (len(sent), 4)).view(complex)
    return (sent[:, :1] * (1, 0.5j) + noise).astype(np.complex64)


def cut(stream, chunk):
    dropped = Counter()
    framer = Framer(FORM, dropped)
    chunks = (stream[start : start + chunk] for start in range(0, len(stream), chunk))
    return [frame for each in chunks for frame in framer.push(each)], +dropped


@given(st.integers(0, 12_000), st.integers(50, 30_000))
def test_frames_are_found_wherever_the_stream_starts_and_however_it_is_chopped(lead, chunk):
    stream = received(4, lead)
    frames, dropped = cut(stream, chunk)
    assert [counter for counter, _ in frames] == [0, 1, 2, 3]
    assert set(dropped) <= {"unsynchronised_frame"}
    for counter, samples in frames:
        first = lead + counter * 5000 + 2 * 96
        np.testing.assert_array_equal(samples[:, 1], stream[first + 125 : first + 221].T)


@pytest.mark.parametrize("lost", [1, 40, 3000, 7000, -1, -700])
def test_the_framer_recovers_from_lost_and_from_extra_samples(lost):
    stream = received(8)
    frames, dropped = cut(np.concatenate((stream[:11_000], stream[11_000 + lost :])), 999)
    assert dropped["lost_sync"] == 1
    assert [counter for counter, _ in frames][-3:] == [5, 6, 7]
    np.testing.assert_array_equal(frames[-1][1][:, 0], stream[35_192 : 35_192 + 96].T)


def test_the_first_path_marks_zero_range_even_if_a_later_one_is_stronger():
    stream = received(2, 300)
    assert FORM.find((stream + 1.2 * np.roll(stream, 9, axis=0))[:5200]) == 300


@pytest.mark.parametrize("filling", [0, np.nan, "noise"])
def test_no_frame_is_found_where_there_is_none(filling):
    stream = received(0, 60_000) if filling == "noise" else np.full((60_000, 2), filling, "c8")
    assert cut(stream, 4096) == ([], {"unsynchronised_frame": 11})


@pytest.fixture
def radio(tmp_path):
    """A bridge, and the two sockets of a flowgraph."""
    ends = {name: f"ipc://{tmp_path}/{name[0]}" for name in ("transmit", "receive")}
    dropped, context = Counter(), zmq.Context()
    source, sink = context.socket(zmq.PULL), context.socket(zmq.PUSH)
    sink.bind(ends["receive"])
    bridge = Bridge(lab(**SLOW, drivers__zmq=ends), "rsu0", dropped)
    source.connect(ends["transmit"])
    yield bridge, source, sink, dropped
    bridge.close()
    context.destroy(linger=0)


def test_a_frame_comes_back_with_the_beams_that_were_sent_in_it(radio):
    bridge, source, sink, dropped = radio
    now, frames, count = nanoseconds(100), [], 0
    weights = np.full((1, 2), 0.7, np.complex64)

    def turn():
        nonlocal now, count
        bridge.beams = Beams(valid_at=now, user=[str(count)], transmit=weights, receive=weights)
        frames.extend(bridge.poll(now))
        if count < 12 and source.poll(100):
            data, count, now = source.recv(), count + 1, now + nanoseconds(0.0025)
            if count != 6:
                sink.send(data[:1001]), sink.send(data[1001:])
        return frames and frames[-1].beam_labels == ["11"]

    wait_until(turn, "the last frame", 30)
    numbers = [int(frame.beam_labels[0]) for frame in frames]
    assert numbers == [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11]
    assert [frame.stamp - frames[0].stamp for frame in frames] == [n * 2_500_000 for n in numbers]
    assert +dropped == {"lost_stream_frame": 1}


@pytest.mark.parametrize("key", ["", "rx"])
def test_a_pub_sink_with_a_key_gives_frames_and_a_second_stream_is_not_mixed_in(tmp_path, key):
    ends = {name: f"ipc://{tmp_path}/{name[0]}" for name in ("transmit", "receive")}
    with ExitStack() as stack:
        context = zmq.Context()
        stack.callback(context.destroy, linger=0)
        source, sink = context.socket(zmq.SUB), context.socket(zmq.PUB)
        sink.bind(ends["receive"])
        settings = lab(**SLOW, drivers__zmq=ends | {"pattern": "pub", "key": key})
        bridge = stack.enter_context(closing(Bridge(settings, "rsu0", Counter())))
        source.subscribe(key)
        source.connect(ends["transmit"])
        clock = itertools.count(nanoseconds(100), nanoseconds(0.3))

        def turn(*keys):
            while source.poll(10):
                *sent_key, samples = source.recv_multipart()
                assert sent_key == [b"rx"] * bool(key)
                for each in keys:
                    sink.send_multipart([each, samples])
            return bridge.poll(next(clock))

        assert wait_until(lambda: turn(b"rx"), "a frame", 30)[0].channels == 2
        if key:
            assert all(wait_until(lambda: turn(b"rx", b"rx2"), "a frame", 30) for _ in range(3))
        else:
            with pytest.raises(InputError, match=r"'rx' and 'rx2'.*drivers\.zmq\.key"):
                wait_until(lambda: turn(b"rx", b"rx2") and False, "the refusal", 30)


def test_tags_are_refused(radio):
    bridge, _, sink, _ = radio
    sink.send(b"\xf0\x5f\x01" + bytes(16 + 160))
    with pytest.raises(InputError, match="Pass Tags"):
        wait_until(lambda: bridge.poll(1), "the refusal", 30)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        endpoint = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        ends = {"transmit": endpoint, "receive": endpoint}
        with pytest.raises(InputError, match=f"drivers.zmq.transmit: cannot use {endpoint}"):
            Bridge(lab(**SLOW, drivers__zmq=ends), "rsu0", Counter())


def python_with_gnu_radio():
    for python in (sys.executable, "/usr/bin/python3"):
        probe = [python, "-I", "-c", "import gnuradio.zeromq"]
        if Path(python).exists() and not subprocess.run(probe, capture_output=True).returncode:
            return python
    return pytest.skip("GNU Radio is not installed")


def test_the_detector_recovers_the_delay_and_shift_of_a_gnu_radio_flowgraph(start, peer, tmp_path):
    python = python_with_gnu_radio()
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        transmit, receive = (f"tcp://127.0.0.1:{each.getsockname()[1]}" for each in (a, b))
    echo = ("--delay", 7.4, "--shift", 230, "--angle", 0.3)
    ends = ("--transmit", transmit, "--receive", receive)
    start(python, "-I", Path(__file__).with_name("flowgraph.py"), *ends, *echo)
    settings = (f"drivers.zmq.transmit={transmit}", f"drivers.zmq.receive={receive}")
    run = start(*ISAC, "run", "gnuradio", "duration=1000", *settings, "--out", tmp_path)
    heard = peer.listen("/rsu0/detections", Detections)

    def in_beam():
        return [each for each in heard if (each.beam == 0).any()]

    wait_until(lambda: len(in_beam()) >= 10 or run.popen.poll() is not None, "echoes of a beam")
    assert run.popen.poll() is None, run.output
    run.interrupt()
    run.succeed()
    for frames, beam in ((heard, -1), (in_beam(), 0)):
        best = [d.values[np.where(d.beam == beam, d.snr_db, -99).argmax()] for d in frames]
        distance, range_rate, angle = np.array(best).T
        assert 2 * distance / 299_792_458 * 1.25e6 == pytest.approx(7.4, abs=0.03)
        assert -2 * range_rate * 5.9e9 / 299_792_458 == pytest.approx(230, abs=1.5)
        assert angle == pytest.approx(0.3, abs=0.02)
    assert "lost_sync" not in summary(tmp_path)["dropped"]
