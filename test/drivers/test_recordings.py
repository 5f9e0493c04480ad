"""SigMF files, read and written by the sigmf library on the other side."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support.samples import SMALL, Bench, lab

from isac_ros.drivers.recordings import Player, Recorder
from isac_ros.drivers.stream import StreamFormat
from isac_ros.errors import InputError
from isac_ros.frames import Beams, Iq

sigmf = pytest.importorskip("sigmf")

TRUTH = (21.0, 9.0, 0.3)
SLOW = {"radio__bandwidth_hz": 2e6, "frame_period": 0.0025}
FORM = StreamFormat(lab(**SMALL | SLOW))


def record(base, datatype="cf32"):
    bench = Bench(**SMALL, drivers__sigmf={"record": str(base), "datatype": datatype})
    frames = [bench.iq(TRUTH, 40, bench.beams([TRUTH] * n), 10**18 + n) for n in range(3)]
    recorder = Recorder(bench.scenario, "rsu0", bench.dropped)
    for frame in (*frames, Iq(), replace(frames[0], samples=np.nan * frames[0].samples)):
        recorder.write(frame)
    recorder.close()
    assert bench.dropped == {"unrecorded_iq": 2}
    return frames


def play(path, dropped=None, **changes):
    scenario = lab(**SMALL | changes, drivers__sigmf__play=str(path))
    return list(Player(scenario, "rsu0", Counter() if dropped is None else dropped))


def foreign(base, samples, datatype="cf32_le", captures=((0, {}),)):
    samples.tofile(f"{base}.sigmf-data")
    info = {"core:datatype": datatype, "core:num_channels": 8}
    recording = sigmf.SigMFFile(data_file=f"{base}.sigmf-data", global_info=info)
    for start, fields in captures:
        recording.add_capture(start, dict(fields))
    recording.tofile(base)
    return recording


@pytest.mark.parametrize(("datatype", "error"), [("cf32", 0), ("ci16", 3e-5)])
def test_a_recording_is_valid_and_plays_back(tmp_path, datatype, error):
    frames = record(tmp_path / "a.1", datatype)
    theirs = sigmf.fromfile(tmp_path / "a.1.sigmf-meta")
    theirs.validate()
    assert theirs.sample_count == 3 * 32 * 96 and theirs.num_channels == 8
    channel = theirs.read_samples(0, 32 * 96)[:, 5]
    ours = frames[0].samples.reshape(8, -1)[5]
    assert channel / channel[0] == pytest.approx(ours / ours[0], abs=0.01)
    for sent, back in zip(frames, play(tmp_path / "a.1.sigmf-data"), strict=True):
        assert (back.stamp, back.beam_labels, back.channels) == (sent.stamp, sent.beam_labels, 8)
        np.testing.assert_array_equal(back.receive.ravel(), sent.receive.ravel())
        assert np.abs(back.samples - sent.samples).max() <= error * np.abs(sent.samples).max()
    with pytest.raises(InputError, match="exists"):
        record(tmp_path / "a.1")


def test_frames_from_elsewhere_give_their_echo_also_from_an_archive(tmp_path):
    bench = Bench(**SMALL)
    frames = [bench.iq(TRUTH, 40, stamp=n).samples.reshape(8, -1).T.copy() for n in range(2)]
    values = (np.concatenate(frames).view(np.float32) * 20).astype(">i2")
    foreign(tmp_path / "a", values, "ci16_be").tofile(tmp_path / "b.sigmf")
    for name in ("a", "b.sigmf"):
        first, second = play(tmp_path / name)
        assert second.stamp - first.stamp == 10_000_000
        found = bench.detector.detect(second).scan
        assert found.values[found.snr_db.argmax()] == pytest.approx(TRUTH, abs=0.1)


def test_an_unframed_stream_is_cut_into_frames(tmp_path):
    sent = [FORM.frame(number, Beams()) for number in (62, 63, 0, 2)]
    foreign(tmp_path / "a", np.concatenate(sent)[777:])
    dropped = Counter()
    frames = play(tmp_path / "a", dropped, **SLOW)
    assert [frame.stamp for frame in frames] == [0, 2_500_000, 7_500_000]
    assert +dropped == {"lost_stream_frame": 1}
    np.testing.assert_array_equal(frames[0].samples[:96], sent[1][192:288, 0])


def stream(*parts):
    """Each part is a frame's number, or as a float so many frames of noise."""
    random = np.random.default_rng(0)
    pieces = [
        FORM.frame(part, Beams())
        if isinstance(part, int)
        else random.normal(0, 0.01, (round(part * FORM.period), 16)).view(complex)
        for part in parts
    ]
    return np.concatenate(pieces).astype(np.complex64)


def numbers(frames):
    return [frame.stamp / 2_500_000 for frame in frames]


def test_a_transmitter_that_starts_late_or_pauses_gives_its_frames_at_their_times(tmp_path, caplog):
    foreign(tmp_path / "a", stream(12.3, 0, 1, 2, 66.0, 0, 1))
    frames = play(tmp_path / "a", **SLOW)
    assert numbers(frames) == [12, 13, 14, 81, 82] and not caplog.text
    np.testing.assert_array_equal(frames[0].samples[:96], stream(0)[192:288, 0])


def test_a_recording_without_any_frame_start_is_played_with_a_warning(tmp_path, caplog):
    foreign(tmp_path / "a", stream(2.0))
    assert play(tmp_path / "a", **SLOW) and "no frame start" in caplog.text


@pytest.mark.parametrize(
    ("key", "times", "third"),
    [
        ("core:datetime", ["2024-05-01T11:59:30.25Z", "2024-05-01T12:00:30.250000000Z"], 24_000),
        ("core:datetime", ["2024-05-01T12:00:00.999Z", "2024-05-01T12:00:01.004Z"], 2),
        ("core:datetime", ["2024-05-01T12:00:00Z", "2024-05-01T12:00:01Z"], 2),  # too coarse
        ("core:global_index", [500, 500 + 24_000 * FORM.period], 24_000),
    ],
)
@pytest.mark.parametrize("layout", ["stream", "frames"])
def test_captures_keep_the_time_between_them(tmp_path, key, times, third, layout):
    samples = stream(0, 1, 2, 3) if layout == "stream" else stream(4.0)[: 4 * 32 * 96]
    captures = [(0, {key: times[0]}), (len(samples) // 2, {key: times[1]})]
    foreign(tmp_path / "a", samples, captures=captures)
    assert numbers(play(tmp_path / "a", **SLOW)) == pytest.approx([0, 1, third, third + 1])


def test_empty_headers_and_an_intermediate_frequency_are_taken(tmp_path):
    fields = {"core:header_bytes": 0, "core:frequency": 3.5e9}
    foreign(tmp_path / "a", stream(0, 1), captures=[(0, fields)])
    with pytest.raises(InputError, match=r"set drivers\.sigmf\.intermediate_hz=3500000000"):
        play(tmp_path / "a", **SLOW)
    with pytest.raises(InputError, match="intermediate frequency 35"):
        play(tmp_path / "a", **SLOW, drivers__sigmf__intermediate_hz=2e9)
    assert len(play(tmp_path / "a", **SLOW, drivers__sigmf__intermediate_hz=3.5e9)) == 2


def test_a_recording_cut_short_plays_its_whole_frames(tmp_path):
    record(tmp_path / "a")
    data, dropped = tmp_path / "a.sigmf-data", Counter()
    data.write_bytes(data.read_bytes()[:-1001])
    assert len(play(tmp_path / "a", dropped)) == 2 and dropped == {"truncated_iq": 1}


@pytest.mark.parametrize(
    ("changes", "edit", "words"),
    [
        ({"array__columns": 4}, None, "channels 8, but the scenario has 4"),
        ({"radio__carrier_hz": 24e9}, None, "carrier 28000000000.0, but"),
        ({"waveform__modulation": "otfs"}, None, "modulation 'ofdm', but the scenario has 'otfs'"),
        ({}, lambda meta: meta["global"].update({"core:datatype": "rf32_le"}), "real samples"),
        ({}, lambda meta: meta["global"].pop("core:datatype"), "no SigMF recording"),
        (
            {},
            lambda meta: meta["global"]["core:extensions"][0].update(version="2.0.0"),
            "2.0.0.*1.0",
        ),
        ({}, lambda meta: meta["captures"][1].update({"isac_ros:receive": [1]}), "capture 1"),
        ({}, lambda meta: meta["global"].update({"core:dataset": "gone.bin"}), "no such file"),
    ],
)
def test_a_recording_that_does_not_fit_is_refused(tmp_path, changes, edit, words):
    record(tmp_path / "a")
    path = tmp_path / "a.sigmf-meta"
    meta = json.loads(path.read_text())
    if edit:
        edit(meta)
    path.write_text(json.dumps(meta), encoding="utf-16")
    with pytest.raises(InputError, match=words):
        play(path, **changes)
