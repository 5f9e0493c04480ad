"""Finding echoes in delay-Doppler maps, at a constant false-alarm rate.

Each user's map is that of its own waveform through its own receive beam. The scan's is the best of
all directions. A peak counts if it passes the threshold over the greater of two noise estimates:
the mean over all cells of the unambiguous map, and an order statistic of the cells at its own
delay, which follows the ridge that phase noise draws through a strong reflector.

A first, coarse pass takes the strong echoes out. Fine passes follow, until one finds nothing that
could hide another echo. A fine map has several points to a cell, each nearly independent as far as
rare peaks go, so the threshold is ln(points / false-alarm probability).
"""

import math

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.radio.numerology import Numerology
from isac_ros.receiver.bank import FIRST_DELAY, FilterBank
from isac_ros.receiver.directions import DENSITY, Directions
from isac_ros.receiver.residual import Echo, Residual, mean_power, signed

MAX_ECHOES = 100
"""In one frame. The search for more is given up, and that is counted."""

_MAX_PASSES = 6
_HIDES = 20.0
"""An echo this many times over the threshold has sidelobes that pass it."""
_RIDGE = 1.7 * math.log(2)
"""The median at one delay, over the mean of the map, that noise alone hardly ever reaches."""
_NOISE_PEAK = 12.0
"""Over its mean, of the noise that an echo's symbols make in the other matched filters."""
_CHUNK = 4096


class Search:
    """The search of one frame. Its rows are the users' beams, and then the scan if there is one."""

    def __init__(
        self,
        residual: Residual,
        numerology: Numerology,
        bank: FilterBank,
        directions: Directions,
        receive: Array,
        false_alarm_probability: float,
        least_noise: float,
    ) -> None:
        self._residual, self._numerology = residual, numerology
        self._bank, self._directions, self._receive = bank, directions, receive
        self._least_noise = least_noise
        points = np.full(len(bank.names), float(DENSITY**2))
        points[len(receive) :] *= len(directions.combiners) / directions.cells
        self.thresholds = np.log(points / false_alarm_probability)
        """(B,) SNR."""
        self.first_maps = np.zeros((0, 0, 0), np.float32)
        """(B, Doppler, delay) power in each cell, before any echo was taken out."""
        self.exhausted = False
        """Whether the search was given up."""

    def run(self) -> None:
        """Move the echoes from the residual's data to its list."""
        for number in range(_MAX_PASSES):
            hidden = self._pass(DENSITY if number else 1)
            self._residual.settle(max(mean_power(self._residual.data), self._least_noise))
            if self.exhausted or (number and not hidden):
                return
        self.exhausted = True

    def _pass(self, density: int) -> bool:
        """Try each peak, strongest first. Returns whether echoes may still be hidden."""
        residual, users = self._residual, len(self._receive)
        power, channels, noise = self._maps(density)
        if density == 1:
            self.first_maps = power
        row, line, column = _peaks(power, noise * self.thresholds).T
        height = power[row, line, column]
        delay, doppler = column / density + FIRST_DELAY, line / density
        floor = np.zeros(len(row))
        for echo in residual.echoes:
            floor = np.maximum(floor, self._remains(echo, delay, doppler))
        stale, hidden = np.zeros(len(row)), False
        for peak in np.argsort(-height, kind="stable").tolist():
            index, place = row[peak], (float(delay[peak]), float(doppler[peak]))
            # The scan may hear several directions in one cell.
            while height[peak] > max(floor[peak], stale[peak]):
                heard = residual.listen(index, *place)
                if index < users:
                    weights, ridge = self._receive[index], power[index, :, column[peak]]
                else:
                    _, weights = self._directions.search(heard, residual.distance(place[0]))
                    ridge = channels[:, :, column[peak]]
                    ridge = np.abs(weights.conj() @ ridge if density > 1 else ridge[0]) ** 2
                level = max(noise[index], np.sort(ridge)[len(ridge) // 2] / _RIDGE)
                strength = abs(np.vdot(weights, heard)) ** 2
                if index == users and strength > level * self.thresholds[index]:
                    # What strong echoes leave behind is noise from their direction alone.
                    level = max(level, residual.noise(weights) * self._bank.kept)
                needed = level * self.thresholds[index]
                if strength <= max(needed, floor[peak]):
                    break
                if len(residual.echoes) == MAX_ECHOES:
                    self.exhausted = True
                    return True
                echo = residual.take(int(index), heard, *place)
                floor = np.maximum(floor, self._remains(echo, delay, doppler))
                if echo.energy > _HIDES * needed:
                    # What its sidelobes and its noise explain is left to the next pass's maps.
                    share = 0.5 * residual.separation(echo, delay, doppler)
                    share += _NOISE_PEAK / residual.data.shape[1]
                    stale, hidden = np.maximum(stale, share * echo.energy), True
                if index < users or echo.energy > _HIDES * needed:
                    break
        return hidden

    def _maps(self, density: int) -> tuple[Array, Array, Array]:
        """(B, Doppler, delay) power, the scan's complex map on each channel, and (B,) noise."""
        data, users, bank = self._residual.data, len(self._receive), self._bank
        beams = self._receive.conj() @ data
        noise = [max(mean_power(beam), self._least_noise) for beam in beams]
        maps = bank.maps(beams, range(users), density)
        power = np.zeros((len(bank.names), *maps.shape[1:]), np.float32)
        for one, total in zip(maps, power, strict=False):
            _add_power(one, total)
        if users < len(bank.names):
            heard = data if density > 1 else data[:1]
            noise.append(max(mean_power(heard), self._least_noise))
            maps, best = bank.maps(heard, [users] * len(heard), density), power[users]
            for one in maps:
                _add_power(one, best)
            if density > 1:
                # No direction gathers more than all channels hold, so most cells need no search.
                cells = np.flatnonzero(best > np.float32(noise[-1] * self.thresholds[-1]))
                for start in range(0, len(cells), _CHUNK):
                    some = cells[start : start + _CHUNK]
                    summed = self._directions.combiners @ maps.reshape(len(data), -1)[:, some]
                    best.flat[some] = np.abs(summed).max(axis=0) ** 2
        return power, maps, np.array(noise)

    def _remains(self, echo: Echo, delay: Array, doppler: Array) -> Array:
        """The most that a subtracted echo is taken to leave behind at these places.

        Hardware is never quite the model, and nor is a reflector that moves during the dwell.
        """
        numerology = self._numerology
        cells = signed(echo.doppler, numerology.symbols)
        drift = cells * numerology.speed_cell * numerology.dwell / numerology.range_cell
        share = 10 ** (-numerology.settings.sidelobe_db / 10) + drift**2 / 4
        return share * echo.energy * self._residual.separation(echo, delay, doppler)


@kernel("c8[:,::1], f4[:,::1]")
def _add_power(values: Array, total: Array) -> None:
    given, made = values.reshape(-1), total.reshape(-1)
    for i in range(len(given)):
        made[i] += given[i].real * given[i].real + given[i].imag * given[i].imag


@kernel("f4[:,:,::1], f8[::1]")
def _peaks(power: Array, thresholds: Array) -> Array:
    """(P, 3) indices of the points that pass their map's threshold and their eight neighbours."""
    maps, lines, columns = power.shape
    found, count = np.empty((power.size // 4 + maps * (lines + columns), 3), np.int32), 0
    for b in range(maps):
        for i in range(lines):
            for j in range(columns):
                value = power[b, i, j]
                if value <= thresholds[b]:
                    continue
                highest = count < len(found)
                for line in (i - 1, i, (i + 1) % lines):
                    for column in range(max(j - 1, 0), min(j + 2, columns)):
                        highest &= power[b, line, column] <= value
                if highest:
                    found[count, 0], found[count, 1], found[count, 2] = b, i, j
                    count += 1
    return found[:count]
