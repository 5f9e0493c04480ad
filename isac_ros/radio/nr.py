"""What stations and users know of 5G NR: its rates, its symbols, and a DFT codebook."""

import math

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.array import AntennaArray
from isac_ros.settings.scenario import Scenario

# fmt: off
EFFICIENCY = np.array((
    0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.6953, 1.9141, 2.1602, 2.4063,
    2.5703, 2.7305, 3.0293, 3.3223, 3.6094, 3.9023, 4.2129, 4.5234, 4.8164, 5.1152,
    5.3320, 5.5547, 5.8906, 6.2266, 6.5703, 6.9141, 7.1602, 7.4063,
))
"""bit/s/Hz of each MCS in table 5.1.3.1-2 of 3GPP TS 38.214."""
_NEEDED_DB = (-4.9, -0.7, 2.7, 5.9, 7.5, 9.1, 10.7, 13.6, 15.3, 16.9, 18.6, 20.2, 23.0, 24.8, 25.6)
"""SINR for 10% block errors at every second MCS and the last, from Sionna's tables to 0.8 dB.
The two at the ends keep their neighbours' distance from Shannon's limit."""
# fmt: on
NEEDED_SINR = 10 ** (np.interp(EFFICIENCY, EFFICIENCY[[*range(0, 28, 2), 27]], _NEEDED_DB) / 10)
"""Linear, for each MCS. A block below it is lost, and one above it arrives."""
SENSING_ONLY = -1
"""The MCS of a stream without data."""

SYMBOL = 1 / 112_000
"""s, at a subcarrier spacing of 120 kHz."""
SSB_BEAMS = 64
SSB_SYMBOLS, ACCESS_SYMBOLS, PILOT_SYMBOLS, REPORT_SYMBOLS = 4, 56, 4, 2
"""For one block; all four messages of a random access; one uplink pilot; and one report."""
REPORTED = 4
"""Beams in a report."""


def overhead(scenario: Scenario, accesses: int, pilots: int, sweeps: int) -> float:
    """The share of a frame that goes on finding and keeping beams, given what happened in one.

    Synchronisation blocks and the wide scan are spread evenly over frames. A swept CSI-RS beam
    takes one symbol; those and the reports on them use all chains at once.
    """
    network = scenario.network
    if network.management == "oracle":
        return 0.0
    symbols = accesses * ACCESS_SYMBOLS + pilots * PILOT_SYMBOLS
    symbols += math.ceil(sweeps * scenario.nr.sweep / network.chains)
    symbols += math.ceil(sweeps / network.chains) * REPORT_SYMBOLS
    steady = SSB_BEAMS * SSB_SYMBOLS * SYMBOL / network.ssb_period
    steady += network.scan_share * scenario.scans
    return min(steady + symbols * SYMBOL / scenario.frame_period, 1.0)


class Codebook:
    """Plane waves from the middle of one row, evenly spaced in the sine of the angle."""

    def __init__(self, scenario: Scenario) -> None:
        array = AntennaArray(scenario.array, scenario.radio.wavelength)
        used = min(scenario.nr.columns or array.columns, array.columns)
        self.step = array.beamwidth * array.columns / used / scenario.nr.oversampling
        count = math.ceil(2 / self.step)
        self.sines = (np.arange(count) - (count - 1) / 2) * self.step
        """(M,) rising."""
        spare = (array.columns - used) // 2
        lit = (np.arange(array.size) >= spare) & (np.arange(array.size) < spare + used)
        phase = np.outer(self.sines, array.left * (2 * math.pi / array.wavelength))
        self.weights = (np.exp(1j * phase) * lit / math.sqrt(used)).astype(np.complex64)
        """(M, E)."""

    def nearest(self, sines: Array) -> Array:
        """The indices of the beams that point closest to these."""
        index = np.rint((sines - self.sines[0]) / self.step)
        return np.clip(index, 0, len(self.sines) - 1).astype(np.int32)
