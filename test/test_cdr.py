"""The codec against two independent ones: rosidl's through rclpy, and that of rosbags."""

import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from support.bags import assert_same_frames
from support.messages import to_message

from isac_ros import frames
from isac_ros.bags.messages import deserialise, typestore
from isac_ros.bags.topics import type_name
from isac_ros.common.cdr import Decoder, Encoder, decode, encode, stamp_of
from isac_ros.common.paths import share_directory

KINDS = [getattr(frames, path.stem) for path in sorted((share_directory() / "msg").glob("*.msg"))]
TEXT = st.text("abé/車🚗", max_size=7)
STAMP = st.integers(0, 2**31 * frames.SECOND - 1)


@st.composite
def any_frame(draw, kind):
    random, values = np.random.default_rng(draw(st.integers(0, 999))), {"stamp": draw(STAMP)}
    for name, dtype, shape, rows in frames.layout(kind):
        count = len(values[rows]) if rows else draw(st.integers(0, 3))
        if dtype is None:
            values[name] = draw(st.lists(TEXT, min_size=count, max_size=count))
            continue
        shape = (count, *(extent if extent > 0 else draw(st.integers(0, 3)) for extent in shape))
        numbers = random.uniform(0, 200, shape) * (random.random(shape) < 0.7)
        values[name] = (numbers * (1 - 2j) if dtype.kind == "c" else numbers).astype(dtype)
    for each in dataclasses.fields(kind):
        if each.name not in (*values, "published"):
            number = STAMP if each.name.endswith("_at") else st.integers(0, 255)
            values[each.name] = draw(TEXT if each.type is str else number)
    return kind(**values)


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_a_stream_of_frames_goes_both_ways(kind, data):
    station = data.draw(TEXT)
    encoder, decoder = Encoder(kind, station), Decoder(kind)
    one, other = data.draw(any_frame(kind)), data.draw(any_frame(kind))
    for frame in (one, one, other, one):
        message, ours = to_message(frame, station), encoder(frame)
        assert deserialize_message(ours, type(message)) == message
        name = type_name(kind)
        big = typestore().serialize_cdr(deserialise(ours, name), name, little_endian=False)
        for theirs in (serialize_message(message), bytes(big)):
            assert stamp_of(theirs) == frame.stamp
            assert_same_frames([decoder(theirs)], [frame])


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_damaged_bytes_are_refused_or_still_make_a_whole_frame(kind, data):
    whole = encode(data.draw(any_frame(kind)))
    place = data.draw(st.integers(0, len(whole) - 1))
    with pytest.raises(ValueError, match=kind.__name__):
        decode(kind, whole[:place])
    frame = None
    with contextlib.suppress(ValueError):
        frame = decode(kind, whole[:place] + data.draw(st.binary(min_size=1)) + whole[place + 1 :])
    if frame is not None:
        frames.conform(frame)


def test_arrays_that_disagree_are_named():
    message = to_message(frames.Detections())
    message.range = [1.0, 2.0]
    with pytest.raises(ValueError, match=r"Detections\.range_rate has 0 values, unlike 'range'"):
        decode(frames.Detections, serialize_message(message))
