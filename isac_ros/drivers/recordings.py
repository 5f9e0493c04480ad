"""Samples in SigMF recordings.

Ours hold the symbols alone, frame after frame, with the channels interleaved. Each frame is one
capture, whose ``isac_ros`` fields keep the rest of its message. A recording from elsewhere is
either a stream in the bridge's format, or such frames without the fields.
"""

import json
import logging
import math
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.common.textfile import MEGABYTE, read_text
from isac_ros.drivers.captures import Stretch, stretches
from isac_ros.drivers.stream import COUNTS, Framer, StreamFormat
from isac_ros.errors import InputError, RunError, require
from isac_ros.frames import Array, Iq, conform, nanoseconds
from isac_ros.radio.numerology import Numerology
from isac_ros.settings.scenario import Scenario

log = logging.getLogger(__name__)

FORMAT_VERSION = "1.0.0"

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_OVERRIDE = "drivers.sigmf.intermediate_hz"
_FULL_SCALE = 32767
_LATEST_STAMP = nanoseconds(2**31 - 1)


def base_name(scenario: Scenario, key: str, station: str) -> str:
    """The station's value of ``drivers.sigmf.KEY``, without the suffix of either file."""
    path: str = getattr(scenario.drivers.sigmf, key)
    if not path:
        raise InputError(f"drivers.sigmf.{key}: give the recording's path")
    if len(scenario.stations) > 1 and "{station}" not in path:
        raise InputError(f"drivers.sigmf.{key}: with several stations, it must contain {{station}}")
    return path.replace("{station}", station).removesuffix(_META).removesuffix(_DATA)


def check_recorder(scenario: Scenario, station: str) -> str:
    """The base name to record to. Raises InputError if that would overwrite a recording."""
    require("sigmf", "sdr")
    base = base_name(scenario, "record", station).removesuffix(".sigmf")
    for path in (base + _META, base + _DATA):
        if Path(path).exists():
            raise InputError(f"drivers.sigmf.record: {path} exists; give a new name")
    return base


class Recorder:
    """Writes frames as they come. What a crash leaves still plays, as the scan alone."""

    def __init__(self, scenario: Scenario, station: str, dropped: Counter[str]) -> None:
        self._base, self._dropped = check_recorder(scenario, station), dropped
        self._numerology = numerology = Numerology(scenario)
        self._carrier = scenario.radio.carrier_hz
        self._datatype = scenario.drivers.sigmf.datatype
        self._global = {
            "core:datatype": f"{self._datatype}_le",
            "core:sample_rate": numerology.sample_rate,
            "core:num_channels": numerology.channels,
            "core:recorder": "isac_ros",
            "core:extensions": [{"name": "isac_ros", "version": FORMAT_VERSION, "optional": True}],
            "isac_ros:waveform": _waveform(numerology),
        }
        self._captures: list[dict[str, Any]] = []
        try:
            Path(self._base).parent.mkdir(parents=True, exist_ok=True)
            self._file = open(self._base + _DATA, "xb")  # noqa: SIM115
            self._describe()
        except OSError as error:
            raise InputError(f"cannot record to {self._base}: {error.strerror}") from error

    def write(self, iq: Iq) -> None:
        """Add one frame."""
        channels, count, length = shape = self._numerology.shape
        if iq.channels != channels or iq.samples.size != math.prod(shape):
            self._dropped["unrecorded_iq"] += 1
            return
        values = np.ascontiguousarray(iq.samples.reshape(channels, -1).T).view("<f4")
        peak = float(np.abs(values).max())
        if not math.isfinite(peak) or not np.isfinite(iq.receive).all():
            self._dropped["unrecorded_iq"] += 1
            return
        capture = {
            "core:sample_start": len(self._captures) * count * length,
            "core:frequency": self._carrier,
            "isac_ros:stamp": iq.stamp,
            "isac_ros:beams_valid_at": iq.beams_valid_at,
            "isac_ros:beam_labels": list(iq.beam_labels),
            "isac_ros:receive": iq.receive.ravel().view(np.float32).tolist(),
        }
        if self._datatype == "ci16":
            values = np.rint(values / np.float32(peak or 1) * _FULL_SCALE).astype("<i2")
            capture["isac_ros:scale"] = peak * (_FULL_SCALE + 1) / _FULL_SCALE
        try:
            self._file.write(values.data)
        except OSError as error:
            raise RunError(f"cannot write {self._base}{_DATA}: {error.strerror}") from error
        self._captures.append(capture)

    def close(self) -> None:
        """Write the metadata of all frames."""
        try:
            with self._file:
                self._describe()
        except OSError as error:
            raise RunError(f"cannot write {self._base}{_META}: {error.strerror}") from error

    def _describe(self) -> None:
        content = {"global": self._global, "captures": self._captures, "annotations": []}
        recording = require("sigmf", "sdr").SigMFFile(content)
        partial = Path(f"{self._base}{_META}.partial")
        partial.write_text(recording.dumps(pretty=False) + "\n", encoding="utf-8")
        partial.replace(self._base + _META)


class Player:
    """The frames of a recording. Raises InputError unless it has the scenario's waveform."""

    def __init__(self, scenario: Scenario, station: str, dropped: Counter[str]) -> None:
        self._scenario, self._dropped = scenario, dropped
        self._numerology = numerology = Numerology(scenario)
        self._length = numerology.symbols * numerology.length
        base = base_name(scenario, "play", station)
        self._name = base if base.endswith(_ARCHIVES) else base + _META
        self._recording = self._open(base)
        self._captures = self._recording.get_captures()
        self._check()
        self._framed = [self._header(n, each) for n, each in enumerate(self._captures)]
        if not all(self._framed):
            self._framed = []
        total, rate = self._recording.sample_count, numerology.sample_rate
        try:
            self._stretches = [] if self._framed else stretches(self._captures, total, rate)
        except ValueError as error:
            raise InputError(f"{self._name}: {error}") from error

    def __iter__(self) -> Iterator[Iq]:
        """Finds out first, which may take a while, how a recording from elsewhere is laid out."""
        if self._framed:
            frames = self._ours()
        elif form := self._stream_format():
            frames = (frame for each in self._stretches for frame in self._cut(form, each))
        else:
            log.warning(
                f"{self._name} has no frame start of the bridge's anywhere, so it is played as "
                "whole frames back to back from its first sample"
            )
            frames = self._back_to_back()
        channels = self._numerology.channels
        return (
            Iq(**{**vars(frame), "channels": channels, "samples": samples.ravel()})
            for frame, samples in self._rising(frames)
        )

    def _rising(self, frames: Iterator[tuple[Iq, Array]]) -> Iterator[tuple[Iq, Array]]:
        """Where a capture's time is too early for the frames before it, it follows on from them."""
        period, last, delay = nanoseconds(self._scenario.frame_period), None, 0
        for frame, samples in frames:
            if not self._framed:
                if last is not None and frame.stamp + delay <= last:
                    delay = last + period - frame.stamp
                last = frame.stamp = frame.stamp + delay
            yield frame, samples

    def _ours(self) -> Iterator[tuple[Iq, Array]]:
        for frame, capture in zip(self._framed, self._captures, strict=True):
            assert frame is not None
            if (
                start := capture["core:sample_start"]
            ) + self._length > self._recording.sample_count:
                self._dropped["truncated_iq"] += 1
            else:
                scale = np.float32(capture.get("isac_ros:scale", 1))
                yield frame, self._read(start, self._length).T * scale

    def _back_to_back(self) -> Iterator[tuple[Iq, Array]]:
        period, length = nanoseconds(self._scenario.frame_period), self._length
        for first, end, stamp in self._stretches:
            self._dropped["truncated_iq"] += bool((end - first) % length)
            for number, start in enumerate(range(first, end - length + 1, length)):
                yield Iq(stamp=stamp + number * period), self._read(start, length).T

    def _stream_format(self) -> StreamFormat | None:
        """The bridge's format, if the recording has a frame start anywhere."""
        try:
            form = StreamFormat(self._scenario)
        except InputError:
            return None
        step, total = form.period, self._recording.sample_count
        for start in range(0, total - form.span + 1, step):
            if form.find(self._read(start, step + len(form.sync))) is not None:
                return form
        return None

    def _cut(self, form: StreamFormat, stretch: Stretch) -> Iterator[tuple[Iq, Array]]:
        framer, period = Framer(form, self._dropped), nanoseconds(self._scenario.frame_period)
        number, last = 0, None
        for start in range(stretch.first, stretch.end, form.period):
            frames = framer.push(self._read(start, min(form.period, stretch.end - start)))
            for (counter, samples), place in zip(frames, framer.starts, strict=True):
                if last is None:
                    number = place // form.period
                else:
                    step = _frames_between(counter - last[0], (place - last[1]) / form.period)
                    self._dropped["lost_stream_frame"] += step - 1
                    number += step
                last = counter, place
                yield Iq(stamp=stretch.stamp + number * period), samples

    def _read(self, start: int, count: int) -> Array:
        """(n, E), up to the recording's end."""
        count = min(count, self._recording.sample_count - start)
        try:
            return self._recording.read_samples(start, count).reshape(count, -1)
        except (OSError, ValueError) as error:
            raise RunError(f"{self._name}: cannot read the samples: {error}") from error

    def _open(self, base: str) -> Any:
        sigmf = require("sigmf", "sdr")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if base.endswith(_ARCHIVES):
                    return sigmf.fromfile(base, skip_checksum=True)
                content = json.loads(read_text(self._name, 1000 * MEGABYTE))
                if not isinstance(content, dict) or not isinstance(content.get("global"), dict):
                    raise ValueError("it has no 'global' object")
                if type(content["global"].get("core:num_channels", 1)) is not int:
                    raise ValueError("core:num_channels must be a whole number")
                dataset = content["global"].get("core:dataset")
                data = Path(base).with_name(dataset) if dataset else Path(base + _DATA)
                if not data.is_file() or not data.stat().st_size:
                    raise InputError(f"{data}: {'is empty' if data.is_file() else 'no such file'}")
                recording = sigmf.SigMFFile({"captures": [], "annotations": [], **content})
                if any(each.get("core:header_bytes") for each in recording.get_captures()):
                    raise ValueError("headers within the samples are not supported")
                # A recording that was cut short may end within a sample.
                size = data.stat().st_size - content["global"].get("core:trailing_bytes", 0)
                size -= size % (recording.get_sample_size() * recording.num_channels)
                recording.set_data_file(data, skip_checksum=True, size_bytes=size)
                return recording
        except InputError:
            raise
        except Exception as error:  # The library raises whatever a wrong value leads to.
            raise InputError(f"{self._name}: is no SigMF recording: {error}") from error

    def _check(self) -> None:
        numerology, given = self._numerology, self._recording.get_global_info()
        if not str(given.get("core:datatype")).startswith("c"):
            raise InputError(f"{self._name}: has real samples ({given['core:datatype']}), not IQ")
        extensions = given.get("core:extensions")
        for each in extensions if isinstance(extensions, list) else ():
            ours = isinstance(each, dict) and each.get("name") == "isac_ros"
            if ours and str(each.get("version")).split(".")[0] != FORMAT_VERSION[0]:
                raise InputError(
                    f"{self._name}: the recording has format version {each.get('version')}, "
                    f"and this isac_ros reads version {FORMAT_VERSION}"
                )
        pairs = [
            ("channels", given.get("core:num_channels", 1), numerology.channels),
            ("sample rate", given.get("core:sample_rate"), numerology.sample_rate),
        ]
        labelled, what = self._scenario.drivers.sigmf.intermediate_hz, "intermediate frequency"
        if labelled is None:
            labelled, what = self._scenario.radio.carrier_hz, "carrier"
        pairs += [(what, capture.get("core:frequency"), labelled) for capture in self._captures]
        if isinstance(waveform := given.get("isac_ros:waveform"), dict):
            pairs += [(key, waveform.get(key), ours) for key, ours in _waveform(numerology).items()]
        for what, theirs, ours in pairs:
            numbers = isinstance(theirs, int | float) and isinstance(ours, float)
            if theirs not in (None, ours) and not (numbers and abs(theirs - ours) < 1e-4 * ours):
                hint = f". If that is an intermediate frequency, set {_OVERRIDE}={theirs}"
                raise InputError(
                    f"{self._name}: {what} {theirs!r}, but the scenario has {ours!r}"
                    + hint * (what == "carrier")
                )
        if self._recording.sample_count < self._length:
            raise InputError(
                f"{self._name}: has {self._recording.sample_count} samples on each channel, "
                f"and one frame takes {self._length}"
            )

    def _header(self, number: int, capture: dict[str, Any]) -> Iq | None:
        """The message of one of our captures, without its samples."""
        if "isac_ros:stamp" not in capture:
            return None
        try:
            times = capture["isac_ros:stamp"], capture.get("isac_ros:beams_valid_at", 0)
            counts = (*times, capture["core:sample_start"])
            if not all(type(each) is int and 0 <= each <= _LATEST_STAMP for each in counts):
                raise ValueError("stamps and core:sample_start must be whole numbers from 0")
            float(capture.get("isac_ros:scale", 1))
            frame = Iq(
                stamp=times[0],
                beams_valid_at=times[1],
                beam_labels=list(map(str, capture.get("isac_ros:beam_labels", ()))),
                receive=np.array(capture.get("isac_ros:receive", ()), "f4").view(np.complex64),
            )
            conform(frame)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self._name}: capture {number} is faulty: {error}") from error
        return frame


def _frames_between(counted: int, by_samples: float) -> int:
    """From one frame to the next that was found, by the step of the counter and of their places.

    The counter shows what lost samples hide. The places show a pause, after which it may restart.
    A transmitter that repeats one frame never advances it.
    """
    step = counted % COUNTS or 1
    return step if by_samples < 2.5 or 0 <= step - by_samples < 2.5 else round(by_samples)


def _waveform(numerology: Numerology) -> dict[str, Any]:
    keys = {"modulation", "subcarriers", "guard_subcarriers", "symbols", "prefix"}
    return {**numerology.settings.model_dump(include=keys), "dwell": numerology.dwell}
