"""One frame's data, less the echoes found so far.

An echo is a direction, a delay, a Doppler shift, and one amplitude for each waveform that lit the
reflector. It is fitted by maximum likelihood and subtracted, which takes its sidelobes with it,
and also the noise that it makes in the other waveforms' matched filters. Echoes that disturb each
other are fitted again in turn, until none moves.

Energies are sums of |data|^2, so an energy over the noise power is an SNR after processing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.radio.numerology import Numerology
from isac_ros.receiver.bank import FilterBank
from isac_ros.receiver.directions import Directions

_FAINT = 4.0
"""SNR under which a waveform's part of an echo would add more noise to the fit than signal."""
_PRECISION = 1e-5
"""Share of an echo's energy under which a disturbance is not worth another fit."""
_MAX_SWEEPS = 8
_NEAREST = 0.1
"""m."""


@dataclass(eq=False)
class Echo:
    """One reflector. Delay and Doppler are in resolution cells."""

    origin: int
    """The row of the search that found it."""
    delay: float
    doppler: float
    direction: tuple[float, float]
    weights: Array
    """(E,) of unit norm, aimed at it."""
    mix: Array
    """(B,) amplitude of each waveform; zero for the faint ones."""
    parts: Array
    """(B,) energy of each waveform."""
    template: Array
    """(M N,) what was subtracted, in the direction of the weights."""
    energy: float = 0.0
    """Of the waveforms in the mix."""
    disturbance: float = 0.0
    """Energy of the change, since its fit, in what other echoes add to it."""


class Residual:
    """(E, M N) data on the time-frequency grid, which is changed in place."""

    def __init__(
        self, data: Array, numerology: Numerology, bank: FilterBank, directions: Directions
    ) -> None:
        self.data = data
        self.echoes: list[Echo] = []
        self._numerology, self._bank, self._directions = numerology, bank, directions

    def distance(self, delay: float) -> float:
        """m."""
        numerology = self._numerology
        return max(delay * numerology.range_cell - numerology.settings.range_offset, _NEAREST)

    def noise(self, weights: Array) -> float:
        """The power that is left in a direction, as it was before clutter removal."""
        return mean_power(weights.conj() @ self.data) / self._bank.kept

    def listen(self, waveform: int, delay: float, doppler: float) -> Array:
        """(E,) one waveform's matched filter outputs, on the scale of its maps."""
        template = self._bank.grids[waveform] * self._bank.ramp(delay, doppler)
        return self.data @ template.conj() / len(template) ** 0.5

    def take(self, origin: int, heard: Array, delay: float, doppler: float) -> Echo:
        """Fit and subtract the echo near a place where ``listen`` heard one."""
        distance = self.distance(delay)
        direction, _ = self._directions.search(heard, distance)
        direction, weights = self._directions.refine(heard, distance, direction)
        empty = np.zeros(0, np.complex64)
        echo = Echo(origin, delay, doppler, direction, weights, empty, empty, empty)
        beam = weights.conj() @ self.data
        self._weigh(echo, beam)
        echo.delay, echo.doppler = self._bank.refine(beam, echo.mix, delay, doppler)
        self._fit(echo)
        self._disturb(echo, echo.energy)
        self.echoes.append(echo)
        return echo

    def settle(self, noise: float) -> None:
        """Fit again, strongest first, the echoes that later ones have disturbed."""
        self.echoes.sort(key=lambda echo: -echo.energy)
        for _ in range(_MAX_SWEEPS):
            moved = False
            for echo in self.echoes:
                if echo.disturbance > 0.1 * noise + _PRECISION * echo.energy:
                    weights, template, moved = echo.weights, echo.template, True
                    _add(self.data, weights, template)
                    self._fit(echo)
                    overlap = np.vdot(weights, echo.weights)
                    change = mean_power(echo.template * overlap - template) * len(template)
                    self._disturb(echo, change + abs(1 - abs(overlap) ** 2) * echo.energy)
            if not moved:
                return

    def separation(self, echo: Echo, delay: Array, doppler: Array) -> Array:
        """How a sidelobe's power falls off from an echo to these places: 1 within a cell."""
        across = signed(doppler - echo.doppler, self._numerology.symbols)
        return 1 / (np.maximum((delay - echo.delay) ** 2, 1) * np.maximum(across**2, 1))

    def _fit(self, echo: Echo) -> None:
        """Improve an echo that is in the data, and subtract it."""
        bank = self._bank
        template = (echo.mix @ bank.grids) * bank.ramp(echo.delay, echo.doppler)
        heard = self.data @ template.conj()
        echo.direction, echo.weights = self._directions.refine(
            heard, self.distance(echo.delay), echo.direction
        )
        beam = echo.weights.conj() @ self.data
        echo.delay, echo.doppler = bank.refine(beam, echo.mix, echo.delay, echo.doppler)
        amplitudes, ramp = self._weigh(echo, beam)
        echo.template, echo.disturbance = (amplitudes @ bank.grids) * ramp, 0.0
        bank.remove_clutter(echo.template)
        _add(self.data, -echo.weights, echo.template)

    def _weigh(self, echo: Echo, beam: Array) -> tuple[Array, Array]:
        """Set an echo's mix and energies. Returns all amplitudes, and the ramp."""
        ramp = self._bank.ramp(echo.delay, echo.doppler)
        amplitudes, echo.parts = self._bank.amplitudes(beam, ramp, echo.doppler)
        noise = mean_power(beam) - echo.parts.sum() / len(beam)
        clear = echo.parts >= min(_FAINT * noise, echo.parts.max())
        echo.mix, echo.energy = amplitudes * clear, float(echo.parts @ clear)
        return amplitudes, ramp

    def _disturb(self, source: Echo, energy: float) -> None:
        """Note on the other echoes that this much of one has changed.

        At k cells, a sidelobe or its slope has at most 1 / (3 k^2) of the power. The noise that
        the symbols make reaches every delay and Doppler, but not every direction.
        """
        for echo in self.echoes:
            if echo is not source:
                across = signed(echo.doppler - source.doppler, self._numerology.symbols)
                share = _fall(echo.delay - source.delay) * _fall(across) + 1 / self.data.shape[1]
                share *= _fall(self._directions.cells_between(echo.direction, source.direction))
                echo.disturbance += energy * share


def _fall(cells: float) -> float:
    return 1 / max(3 * cells * cells, 1)


def signed(doppler: Any, period: int) -> Any:
    """The same Doppler shift, or array of them, nearest to zero."""
    return (doppler + period / 2) % period - period / 2


def mean_power(data: Array) -> float:
    """The mean of |data|^2."""
    return float(np.vdot(data, data).real) / data.size


@kernel("c8[:,::1], c8[::1], c8[::1]")
def _add(data: Array, weights: Array, template: Array) -> None:
    for e in range(len(data)):
        row, weight = data[e], weights[e]
        for i in range(len(template)):
            row[i] += weight * template[i]
