"""The two ZeroMQ streams between a station and a GNU Radio flowgraph.

Each carries bare complex float32 vectors with one entry for each channel, as GNU Radio's ZMQ stream
blocks do when they pass no tags. The radio's clock sets the pace: the bridge sends a little faster
than the wall clock, but never gets more than a few frames ahead of those that have come back.
"""

import logging
from collections import Counter
from typing import Any

import numpy as np

from isac_ros.drivers.stream import COUNTS, Framer, StreamFormat
from isac_ros.errors import InputError, require
from isac_ros.frames import Beams, Iq, nanoseconds
from isac_ros.settings.scenario import Scenario

log = logging.getLogger(__name__)

MAX_FRAME_BYTES = 2**28

_AHEAD = 8
"""Frames on their way."""
_LEAD = 2
"""Frames sent early, for the radio to buffer."""
_STALL = 0.25
"""s, beyond a frame, after which the stream has stopped, or beams are out of date."""
_SILENCE = nanoseconds(5)
_MESSAGES_AT_ONCE = 1000
_TAG_HEADER = b"\xf0\x5f\x01"


def check_bridge(scenario: Scenario) -> StreamFormat:
    """The stream's format. Raises InputError if the bridge cannot run."""
    require("zmq", "sdr")
    form = StreamFormat(scenario)
    size = 8 * form.period * form.numerology.channels
    if size > MAX_FRAME_BYTES:
        raise InputError(
            f"radio.bandwidth_hz: the stream would carry {size / 1e6:.0f} MB a frame; "
            f"the limit is {MAX_FRAME_BYTES / 1e6:.0f} MB"
        )
    return form


class Bridge:
    """Sends the waveform of the newest beams, and frames what the radio receives."""

    def __init__(self, scenario: Scenario, station: str, dropped: Counter[str]) -> None:
        self._form = check_bridge(scenario)
        self._framer, self._dropped = Framer(self._form, dropped), dropped
        self._period = nanoseconds(scenario.frame_period)
        self._stall = nanoseconds(_STALL) + self._period
        self.beams = Beams()
        """What to send next."""
        self._sent: dict[int, tuple[int, int, Beams]] = {}
        """Number, stamp and beams of the last frame with each counter."""
        self._number, self._heard = 0, -1
        self._stamp = self._due = self._sent_at = self._framed_at = 0
        self._rest = b""
        self._has_samples = self._told = False
        self._zmq = zmq = require("zmq", "sdr")
        settings = scenario.drivers.zmq
        shift = 2 * [each.name for each in scenario.stations].index(station)
        self._source = _shifted(settings.receive, shift)
        pushes = settings.pattern == "push"
        self._key = b"" if pushes else settings.key.encode()
        self._heard_key: bytes | None = None
        self._context = zmq.Context()
        self._out: Any = self._context.socket(zmq.PUSH if pushes else zmq.PUB)
        self._in: Any = self._context.socket(zmq.PULL if pushes else zmq.SUB)
        self._out.sndhwm = _AHEAD
        if not pushes:
            self._in.subscribe(self._key)
        for key, attach in (("transmit", self._out.bind), ("receive", self._in.connect)):
            endpoint = _shifted(getattr(settings, key), shift)
            try:
                attach(endpoint)
            except zmq.ZMQError as error:
                self.close()
                cause = zmq.strerror(error.errno)
                raise InputError(f"drivers.zmq.{key}: cannot use {endpoint}: {cause}") from error

    def poll(self, now: int) -> list[Iq]:
        """Send what is due at this wall time, ns, and return the frames that have come in."""
        self._send(now)
        frames = self._receive()
        self._framed_at = now if frames or not self._framed_at else self._framed_at
        if now - self._framed_at > _SILENCE + self._period and not self._told:
            self._told = True
            log.warning(
                f"no frame start in the samples from {self._source}: check the sample rate, the "
                "vector length, and that the receiver hears the first transmitter directly"
                if self._has_samples
                else f"no samples from {self._source}; is the flowgraph running?"
                + " Does it send drivers.zmq.key?" * bool(self._key)
            )
        return frames

    def close(self) -> None:
        """Close both sockets."""
        self._context.destroy(linger=0)

    def _send(self, now: int) -> None:
        waiting = self._number - self._heard > _AHEAD and now - self._sent_at < self._stall
        if waiting or now < self._due or not self._out.poll(0, self._zmq.POLLOUT):
            return
        self._stamp += self._period
        if now - self._stamp > self._stall:
            self._stamp, self._due = now, now - _LEAD * self._period
        stale = self._stamp - self.beams.valid_at > self._stall + _AHEAD * self._period
        beams = Beams() if stale else self.beams
        try:
            parts = [*filter(None, [self._key]), self._form.frame(self._number, beams)]
            self._out.send_multipart(parts, self._zmq.NOBLOCK, copy=False)
        except self._zmq.Again:
            self._dropped["unsent_frame"] += 1
        self._sent[self._number % COUNTS] = (self._number, self._stamp, beams)
        self._number, self._sent_at = self._number + 1, now
        self._due += self._period - self._period // 1000

    def _receive(self) -> list[Iq]:
        channels, frames = self._form.numerology.channels, []
        for _ in range(_MESSAGES_AT_ONCE):
            try:
                *key, data = self._in.recv_multipart(self._zmq.NOBLOCK)
            except self._zmq.Again:
                break
            if not self._is_our_stream(b"".join(key)):
                continue
            if not self._has_samples and data.startswith(_TAG_HEADER):
                raise InputError(f"{self._source} sends tags: set the ZMQ sink's Pass Tags to No")
            # A flowgraph may interleave the channels itself, and then ends a message anywhere.
            data, self._has_samples = self._rest + data, True
            whole = len(data) // (8 * channels) * channels
            samples, self._rest = np.frombuffer(data, np.complex64, whole), data[8 * whole :]
            for counter, cut in self._framer.push(samples.reshape(-1, channels)):
                if frame := self._identify(counter):
                    frame.channels, frame.samples = channels, cut.ravel()
                    frames.append(frame)
            if frames:
                break
        return frames

    def _is_our_stream(self, key: bytes) -> bool:
        """A PUB sink sends its key ahead of the samples. ZeroMQ itself compares only its start."""
        if self._key:
            return key == self._key
        if self._heard_key not in (None, key):
            keys = " and ".join(
                repr(each.decode(errors="replace")) for each in (self._heard_key, key)
            )
            raise InputError(f"{self._source} sends the keys {keys}; choose with drivers.zmq.key")
        self._heard_key = key
        return True

    def _identify(self, counter: int) -> Iq | None:
        number, stamp, beams = self._sent.get(counter, (-1, 0, self.beams))
        if number <= self._heard:
            self._dropped["unknown_stream_frame"] += 1
            return None
        if self._heard >= 0 and number > self._heard + 1:
            self._dropped["lost_stream_frame"] += number - self._heard - 1
        self._heard = number
        return Iq(
            stamp=stamp,
            beams_valid_at=beams.valid_at,
            beam_labels=beams.user,
            receive=beams.receive,
        )


def _shifted(endpoint: str, shift: int) -> str:
    if not endpoint.startswith("tcp://"):
        return f"{endpoint}.{shift // 2}" if shift else endpoint
    host, _, port = endpoint.rpartition(":")
    return f"{host}:{int(port) + shift}"
