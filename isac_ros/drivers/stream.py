"""Frames in a continuous stream of samples, as a radio sends and receives them.

    | sync | counter | symbol 0 .. gap | symbol 1 .. gap | ... | silence to the frame's end |

The first element alone sends the two leading OFDM symbols. The receiver hears them through the
direct path from transmitter to receiver, which thereby marks zero range. The counter is one of 64
known symbols, and tells which of the frames sent has come back. Streams are (samples, channels).
"""

from collections import Counter

import numpy as np
from scipy import fft

from isac_ros.errors import InputError
from isac_ros.frames import Array, Beams
from isac_ros.radio import symbols
from isac_ros.radio.numerology import Numerology
from isac_ros.settings.scenario import Scenario

COUNTS = 64

_LEVEL = 0.2
"""Amplitude of one waveform, where 1 is a converter's full scale."""
_CERTAINTY = 30.0
"""Correlation with the sync symbol, over the mean for other signals, that marks a frame."""
_SYNC_CHANNELS = 4


class StreamFormat:
    """Where everything lies in a frame. Raises InputError if it does not all fit."""

    def __init__(self, scenario: Scenario) -> None:
        self.numerology = numerology = Numerology(scenario)
        self._scan = scenario.sensing.surveillance
        self.period = round(scenario.frame_period * numerology.sample_rate)
        """Samples in a frame."""
        starts = 2 * numerology.length + numerology.stride * np.arange(numerology.symbols)
        self.places = starts[:, None] + np.arange(numerology.length)
        """(M, L) each symbol's samples."""
        self.span = int(self.places[-1, -1]) + 1
        if self.span > self.period:
            raise InputError(
                f"frame_period: in a stream, the dwell and two leading symbols take "
                f"{self.span / numerology.sample_rate:g} s, more than {scenario.frame_period:g} s"
            )
        leading = symbols.modulate(
            numerology, symbols.qpsk("sync", 1 + COUNTS, numerology.subcarriers)
        )
        self.sync, self.counters = leading[0], leading[1:]

    def frame(self, number: int, beams: Beams) -> Array:
        """(period, E) samples to send, none larger than one."""
        numerology = self.numerology
        grids = symbols.grids(numerology, symbols.names(beams.user, self._scan))
        weights = symbols.element_weights(beams.transmit, numerology.channels, self._scan)
        sent = np.tensordot(symbols.modulate(numerology, grids), weights, (0, 0))
        leading = np.concatenate((self.sync, self.counters[number % COUNTS]))
        level = min(_LEVEL, 0.999 / max(np.abs(sent).max(), np.abs(leading).max()))
        stream = np.zeros((self.period, numerology.channels), np.complex64)
        stream[: len(leading), 0], stream[self.places] = level * leading, level * sent
        return stream

    def match(self, stream: Array) -> tuple[Array, Array]:
        """For each start: the power of its correlation with sync, and whether that is no chance."""
        length, heard = len(self.sync), stream[:, :_SYNC_CHANNELS].T
        heard = np.where(np.isfinite(heard), heard, 0)
        heard = heard / max(float(np.abs(heard).max()), 1e-30)
        size = fft.next_fast_len(len(stream))
        spectrum = fft.fft(heard, size) * fft.fft(self.sync, size).conj()
        power = (np.abs(fft.ifft(spectrum)[:, : len(stream) - length + 1]) ** 2).sum(axis=0)
        total = np.concatenate(([0], np.cumsum((np.abs(heard) ** 2).sum(axis=0), dtype=float)))
        energy = total[length:] - total[:-length]
        most = (energy + 1e-9 * energy.max()) * np.vdot(self.sync, self.sync).real
        return power, power > most * min(_CERTAINTY / self.numerology.subcarriers, 0.5)

    def find(self, stream: Array) -> int | None:
        """Where a frame starts: at the first path that is within 10 dB of the strongest."""
        power, certain = self.match(stream)
        best = int((power * certain).argmax())
        if not certain[best]:
            return None
        start = max(best - self.numerology.prefix, 0)
        share = min(max(0.1, _CERTAINTY / 2 / self.numerology.subcarriers), 1)
        start += int((power[start : best + 1] >= share * power[best]).argmax())
        while start < best and power[start + 1] > power[start]:
            start += 1
        return start


class Framer:
    """Cuts a stream, which may start anywhere and lose samples anywhere, into frames."""

    def __init__(self, form: StreamFormat, dropped: Counter[str]) -> None:
        self._form, self._dropped = form, dropped
        self.locked = self._fresh = False
        self._chunks: list[Array] = []
        self._held = 0
        """Samples in the chunks; negative while some are still to be skipped."""
        self._margin = 0
        """While locked: the samples held before the frame, in case it has slipped forwards."""
        self._pushed = 0
        self.starts: list[int] = []
        """Where in the stream each frame of the last ``push`` began."""

    def push(self, samples: Array) -> list[tuple[int, Array]]:
        """Take (n, E) samples. Returns the counter and (E, M, L) samples of each whole frame."""
        self._chunks.append(samples[max(-self._held, 0) :])
        self._held += len(samples)
        self._pushed, self.starts = self._pushed + len(samples), []
        form, frames = self._form, []
        search = form.period + 2 * len(form.sync)
        while self._held >= (self._margin + form.span if self.locked else search):
            stream = np.concatenate(self._chunks) if len(self._chunks) > 1 else self._chunks[0]
            if not self.locked:
                start = self._first_start(stream[:search])
                self.locked, self._margin = start is not None, min(start or 0, len(form.sync))
                used = form.period if start is None else start - self._margin
                self._dropped["unsynchronised_frame"] += start is None
            elif self._still_there(stream):
                frames.append(self._cut(stream[self._margin :]))
                self.starts.append(self._pushed - self._held + self._margin)
                used = form.period + self._margin - len(form.sync)
                self._margin = len(form.sync)
            else:
                self.locked, used = False, 0
                self._dropped["lost_sync"] += 1
            self._chunks, self._held = [stream[used:]], self._held - used
        if self._held <= 0:
            self._chunks = []
        return frames

    def _first_start(self, stream: Array) -> int | None:
        """The search spans a little more than a frame, and so may hold two starts."""
        form = self._form
        start = form.find(stream)
        if start is not None and start >= form.period - len(form.sync):
            earlier = form.find(stream[: 4 * len(form.sync)])
            start = start if earlier is None else earlier
        self._fresh = True
        return start

    def _still_there(self, stream: Array) -> bool:
        """Whether the frame starts where it should. One that was just found does."""
        fresh, self._fresh = self._fresh, False
        if fresh:
            return True
        form = self._form
        power, certain = form.match(
            stream[: self._margin + len(form.sync) + form.numerology.prefix]
        )
        around = power[max(self._margin - 2, 0) : self._margin + 3]
        # A path halfway between two samples must not make the start flit from one to the other.
        least = max(0.3 * around.max(), 0.08 * power.max())
        return bool(certain.any() and power[self._margin] > least)

    def _cut(self, stream: Array) -> tuple[int, Array]:
        form, length = self._form, len(self._form.sync)
        with np.errstate(all="ignore"):  # The detector counts frames that are not finite.
            direct = form.sync.conj() @ stream[:length].astype(complex)
            heard = stream[length : 2 * length] @ direct.conj()
            counter = int(np.abs(form.counters.conj() @ heard).argmax())
        return counter, np.ascontiguousarray(stream[form.places].transpose(2, 0, 1))
