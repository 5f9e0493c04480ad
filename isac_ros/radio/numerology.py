"""The sizes and times of a frame, and what they can and cannot measure.

A frame has M symbols, evenly spread over the dwell. Each is a cyclic prefix and one FFT window.
Between the symbols a station is free to send data, and the receiver does not listen.
"""

import math

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.radio import SPEED_OF_LIGHT, StationSettings
from isac_ros.settings.scenario import Scenario

MAX_SAMPLES = 2**23
"""In one frame, over all channels."""


class Numerology:
    """One scenario's waveform. Raises InputError if its settings contradict each other."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.settings = waveform = scenario.waveform
        self.channels = scenario.array.columns * scenario.array.rows
        self.subcarriers, self.symbols = waveform.subcarriers, waveform.symbols
        self.window = waveform.subcarriers + waveform.guard_subcarriers
        """Samples in the FFT."""
        self.prefix = waveform.prefix
        self.length = self.prefix + self.window
        self.shape = (self.channels, self.symbols, self.length)
        """Of ``Iq.samples``."""
        self.sample_rate = scenario.radio.bandwidth_hz * self.window / self.subcarriers
        self.stride = round(scenario.sensing.dwell * self.sample_rate / self.symbols)
        """Samples from the start of one symbol to that of the next."""
        self.early = self.prefix // 16
        """Samples by which the FFT starts early, for the ringing that comes before a path."""
        self.tones = np.arange(self.subcarriers) - self.subcarriers // 2
        """(N,) each subcarrier's distance from the carrier, in subcarriers."""
        self._check_sizes()
        self.dwell = self.symbols * self.stride / self.sample_rate
        self.range_cell = SPEED_OF_LIGHT / (2 * scenario.radio.bandwidth_hz)
        """m."""
        self.speed_cell = scenario.radio.wavelength / (2 * self.dwell)
        """m/s."""
        self.reach = (self.prefix - self.early) * self.subcarriers / self.window
        """The longest delay that the prefix covers, in range cells."""

    def calibration(self) -> Array:
        """(E,) complex gain of each receive channel."""
        gain = 10 ** (np.array(self.settings.gain_db or (0.0,)) / 20)
        phase = np.radians(self.settings.phase_deg or (0.0,))
        return np.broadcast_to(gain * np.exp(1j * phase), self.channels).astype(np.complex64)

    def check_coverage(self, station: StationSettings) -> None:
        """Raise InputError unless range, speed and angle are unambiguous all over the coverage."""
        scenario = self._scenario
        farthest = slant_range(station) + self.settings.range_offset
        if farthest > self.reach * self.range_cell:
            needed = 2 * farthest / SPEED_OF_LIGHT * self.sample_rate
            raise InputError(
                f"waveform.prefix: {self.prefix} samples at {self.sample_rate / 1e6:g} MS/s give "
                f"an unambiguous range of {self.reach * self.range_cell:.1f} m, but {station.name} "
                f"covers {farthest:.1f} m. Raise the prefix to {math.ceil(needed * 16 / 15)}, "
                "or lower radio.bandwidth_hz or the station's max_range"
            )
        fastest, wanted = self.speed_cell * self.symbols / 2, scenario.sensing.max_speed
        if wanted > fastest:
            raise InputError(
                f"waveform.symbols: {self.symbols} symbols in {self.dwell * 1e3:g} ms give an "
                f"unambiguous speed of {fastest:.1f} m/s, but sensing.max_speed is {wanted:g} m/s. "
                f"Raise the symbols to {math.ceil(2 * wanted / self.speed_cell)}, "
                "or lower sensing.dwell or sensing.max_speed"
            )
        spacing = scenario.array.spacing_wavelengths
        widest = 2 * math.degrees(math.asin(min(0.5 / spacing, 1)))
        if station.field_of_view_deg > widest + 1e-9:
            raise InputError(
                f"field_of_view_deg: one panel with elements {spacing:g} wavelengths apart gives "
                f"unambiguous angles over {widest:.1f} degrees, but {station.name} covers "
                f"{station.field_of_view_deg:g}"
            )

    def _check_sizes(self) -> None:
        dwell, period = self._scenario.sensing.dwell, self._scenario.frame_period
        if self.prefix > self.window // 2:
            raise InputError(
                f"waveform.prefix: {self.prefix} samples are more than half a symbol of "
                f"{self.window}; raise waveform.subcarriers"
            )
        if self.stride < self.length:
            raise InputError(
                f"sensing.dwell: {self.symbols} symbols of {self.length} samples at "
                f"{self.sample_rate / 1e6:g} MS/s take "
                f"{self.symbols * self.length / self.sample_rate:g} s, but the dwell is {dwell:g} s"
            )
        if dwell > period:
            raise InputError(f"sensing.dwell: {dwell:g} s is longer than a frame of {period:g} s")
        if math.prod(self.shape) > MAX_SAMPLES:
            raise InputError(
                f"waveform: {self.channels} channels of {self.symbols} symbols of {self.length} "
                f"samples make {math.prod(self.shape):,} a frame; the limit is {MAX_SAMPLES:,}"
            )
        for key in ("gain_db", "phase_deg"):
            if (count := len(getattr(self.settings, key))) not in (0, self.channels):
                raise InputError(f"waveform.{key}: {count} values for {self.channels} channels")


def slant_range(station: StationSettings) -> float:
    """From the array to the far edge of the coverage, m."""
    return math.hypot(station.max_range, station.position[2] - station.target_height)
