"""Which echoes may be mere sidelobes of a stronger one.

A sidelobe follows its parent from frame to frame, so confirmation cannot tell it from a vehicle.
Its power can. Without a taper, at an offset of k resolution cells, it is at most 1 / (pi k)^2 of
the parent's in range and in range rate, and 1 / (N sin(pi k / N))^2 in angle, for N columns; the
three multiply. A taper lowers the sidelobes, so the bound still holds.
"""

import math

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.settings.radio import SPEED_OF_LIGHT
from isac_ros.settings.scenario import Scenario

_MARGIN = 1.5
"""On the amplitude, for a parent between two cells and for sidelobes that add up."""
_NOISE = 2.5
"""The amplitude that noise of unit power adds at most, but for one case in 5,000."""


def resolution(scenario: Scenario) -> Array:
    """(4,) a cell in m and in m/s; the spacing of the columns in wavelengths, and their number."""
    radio, array = scenario.radio, scenario.array
    cells = SPEED_OF_LIGHT / radio.bandwidth_hz, radio.wavelength / scenario.sensing.dwell
    return np.array((cells[0] / 2, cells[1] / 2, array.spacing_wavelengths, array.columns))


@kernel("f8[:,:], f8[:], b1[:], f8[:]")
def discard_sidelobes(values: Array, snr_db: Array, doubted: Array, cells: Array) -> None:
    """Clear those flags of ``doubted`` whose (M, 3) echo a stronger one's sidelobes explain."""
    suspects = np.flatnonzero(doubted)
    if len(suspects) == 0 or len(snr_db) == 0:
        return
    amplitude = np.exp(snr_db * (math.log(10) / 20))
    suspects = suspects[np.argsort(values[:, 0][suspects])]
    distance = values[:, 0][suspects]
    for parent in range(len(values)):
        peak = _MARGIN * amplitude[parent]
        reach = peak * cells[0] / math.pi  # Farther away, its sidelobes are below the noise.
        for slot in range(np.searchsorted(distance, values[parent, 0] - reach), len(suspects)):
            m = suspects[slot]
            if distance[slot] > values[parent, 0] + reach:
                break
            if amplitude[m] >= amplitude[parent]:
                continue
            lobe, needed = peak, max(amplitude[m] - _NOISE, 1.0)
            for i in range(2):
                lobe /= max(math.pi * abs(values[m, i] - values[parent, i]) / cells[i], 1.0)
            if lobe >= needed:
                phase = math.pi * cells[2] * (math.sin(values[m, 2]) - math.sin(values[parent, 2]))
                doubted[m] &= lobe < needed * max(cells[3] * abs(math.sin(phase)), 1.0)
