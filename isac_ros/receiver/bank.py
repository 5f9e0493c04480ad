"""The matched filters of the B waveforms in the air, on the time-frequency grid.

An echo at delay d and Doppler v, both in resolution cells, is the grid of symbols times

    ramp[m, n] = exp(j 2 pi (v t_m - d f_n))        t, f: centred, and spanning one unit each

Whatever stands still multiplies a waveform's subcarrier by the same number in every symbol. Clutter
is therefore removed exactly, for all waveforms at once, by projecting each subcarrier's M symbols
off the B sequences sent on it. That costs an echo the share B / M of its energy, and a slow one
more. Templates are projected alike, so estimates stay unbiased down into the notch.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio import symbols
from isac_ros.radio.numerology import Numerology

FIRST_DELAY = -1
"""Of a map's first column, in cells, so that a path at zero range is a peak."""

_RIDGE = 1e-5
"""Share of its energy that a template is taken to keep in the middle of the notch."""


class FilterBank:
    """All that follows from the names of the waveforms alone."""

    def __init__(self, numerology: Numerology, names: tuple[str, ...]) -> None:
        self.names = names
        grids = symbols.grids(numerology, names)
        count, self._symbols, self._subcarriers = grids.shape
        self.grids = grids.reshape(count, -1)
        """(B, M N)."""
        self._times, self._tones = _centred(self._symbols), _centred(self._subcarriers)
        shift = np.exp(2j * np.pi * FIRST_DELAY * self._tones) / self.grids.shape[1] ** 0.5
        self._shift = shift.astype(np.complex64)
        self._buffers = [np.zeros(0, np.complex64)] * 2
        self._delays = math.ceil(numerology.reach) + 1 - FIRST_DELAY
        self._notched = numerology.settings.clutter_removal
        self._basis = np.zeros((0, *grids.shape[1:]), np.complex64)
        if self._notched:
            self._basis = np.ascontiguousarray(np.linalg.qr(grids.T)[0].T)
        self.kept = 1 - len(self._basis) / self._symbols
        """Share of white noise that clutter removal leaves."""
        self._lags = np.fft.fftfreq(2 * self._symbols, 0.5)
        self._gram = self._gram_series(grids)

    def ramp(self, delay: float, doppler: float) -> Array:
        """(M N,)."""
        return _ramp(self._times, self._tones, delay, doppler)

    def remove_clutter(self, data: Array) -> None:
        """Project (K, M N) data, in place."""
        _project(data.reshape(-1, self._symbols, self._subcarriers), self._basis)

    def maps(self, data: Array, waveforms: Sequence[int], density: int) -> Array:
        """(K, Doppler, delay) outputs of K waveforms' matched filters, each for its row of data.

        There are ``density`` points to a cell. Doppler is in the FFT's order, and white noise keeps
        the power that it has in the data. The next call overwrites the result.
        """
        count, size = self._symbols, self._subcarriers
        shape = (len(data), density * count, density * self._delays)
        padded, maps = self._scratch(0, (count, density * size)), self._scratch(1, shape)
        for row, waveform, result in zip(data, waveforms, maps, strict=True):
            _match(row, self.grids[waveform], self._shift, padded)
            profiles = fft.ifft(padded, norm="forward", overwrite_x=True)
            result[:count], result[count:] = profiles[:, : shape[2]], 0
            spectrum = fft.fft(result, axis=0, overwrite_x=True)
            if not np.may_share_memory(spectrum, result):
                result[:] = spectrum
        return maps

    def amplitudes(self, data: Array, ramp: Array, doppler: float) -> tuple[Array, Array]:
        """Least-squares amplitude of each waveform's echo in (M N,) data, and each one's energy."""
        gram = np.exp(2j * np.pi * doppler * self._lags) @ self._gram
        gram = gram.reshape(len(self.names), -1)
        amplitude = np.linalg.solve(gram, (self.grids @ (data.conj() * ramp)).conj())
        return amplitude.astype(np.complex64), np.abs(amplitude) ** 2 * gram.diagonal().real

    def refine(self, data: Array, mix: Array, delay: float, doppler: float) -> tuple[float, float]:
        """Maximum-likelihood delay and Doppler near a guess, for a (B,) mix of the waveforms."""
        matched = (data * (mix @ self.grids).conj()).reshape(self._symbols, -1)
        energy = self._gram @ np.outer(mix.conj(), mix).ravel()
        return _climb(
            matched, energy, self._lags, self._times, self._tones, delay, doppler, self._notched
        )

    def doppler_information(self, doppler: float) -> float:
        """Fisher information on Doppler, over that of an equally strong echo far from the notch."""
        return _information(self._times, doppler) if self._notched else 1.0

    def _scratch(self, slot: int, shape: tuple[int, ...]) -> Array:
        """Memory that is used again: fresh pages would cost as much as the FFTs in them."""
        size = math.prod(shape)
        if len(self._buffers[slot]) < size:
            self._buffers[slot] = np.empty(size, np.complex64)
        return self._buffers[slot][:size].reshape(shape)

    def _gram_series(self, grids: Array) -> Array:
        """(2 M, B B) Fourier series in Doppler of the projected templates' inner products."""
        count = len(grids)
        lost = np.zeros((2 * self._symbols, count, count), complex)
        for vector in self._basis:
            overlap = fft.ifft(vector.conj() * grids, 2 * self._symbols, axis=1, norm="forward")
            overlap = np.ascontiguousarray(overlap.transpose(1, 0, 2))
            lost += overlap.conj() @ overlap.transpose(0, 2, 1)
        series = -fft.fft(lost, axis=0, norm="forward")
        series[0] += self.grids.conj().astype(complex) @ self.grids.T
        series[0] += _RIDGE * self.grids.shape[1] * np.eye(count)
        return series.reshape(len(series), -1)


def _centred(count: int) -> Array:
    return (np.arange(count) - (count - 1) / 2) / count


@inner
def _phasors(places: Array, turns: float) -> Array:
    """exp(j 2 pi turns places), for evenly spaced places."""
    result = np.empty(len(places), np.complex64)
    value = np.exp(2j * math.pi * turns * places[0])
    step = np.exp(2j * math.pi * turns * (places[1] - places[0]))
    for i in range(len(places)):
        result[i] = value
        value *= step
    return result


@kernel("f8[::1], f8[::1], f8, f8")
def _ramp(times: Array, tones: Array, delay: float, doppler: float) -> Array:
    slow, fast = _phasors(times, doppler), _phasors(tones, -delay)
    ramp = np.empty((len(slow), len(fast)), np.complex64)
    for m in range(len(slow)):
        turn = slow[m]
        for n in range(len(fast)):
            ramp[m, n] = turn * fast[n]
    return ramp.reshape(-1)


@kernel("c8[::1], c8[::1], c8[::1], c8[:,::1]")
def _match(data: Array, grid: Array, shift: Array, padded: Array) -> None:
    size = len(shift)
    for m in range(len(padded)):
        heard, sent, row = data[m * size :], grid[m * size :], padded[m]
        for n in range(size):
            row[n] = heard[n] * sent[n].conjugate() * shift[n]
        row[size:] = 0


@kernel("c8[:,:,::1], c8[:,:,::1]")
def _project(data: Array, basis: Array) -> None:
    part = np.empty(data.shape[2], np.complex64)
    for k in range(len(data)):
        for q in range(len(basis)):
            part[:] = 0
            for m in range(data.shape[1]):
                row, vector = data[k, m], basis[q, m]
                for n in range(len(part)):
                    part[n] += vector[n].conjugate() * row[n]
            for m in range(data.shape[1]):
                row, vector = data[k, m], basis[q, m]
                for n in range(len(part)):
                    row[n] -= vector[n] * part[n]


@kernel("f8[::1], f8")
def _information(times: Array, doppler: float) -> float:
    """Twelve times the mean square of the part of a template's slope that is not the template."""
    turns = 2 * math.pi * max(abs(doppler), 0.01)
    mean = slope = square = 0.0
    for t in times:
        mean += math.cos(turns * t) / len(times)
        slope += t * math.sin(turns * t) / len(times)
        square += t * t / len(times)
    energy = 1 - mean * mean
    return (square - slope * slope - (mean * slope) ** 2 / energy) / (energy * square)


@kernel("c8[:,::1], c16[::1], f8[::1], f8[::1], f8[::1], f8, f8, b1")
def _climb(
    matched: Array,
    energy: Array,
    lags: Array,
    times: Array,
    tones: Array,
    delay: float,
    doppler: float,
    notched: bool,
) -> tuple[float, float]:
    """Fisher scoring on ln(|sum of matched * conj(ramp)|^2 / energy(doppler))."""
    plain, weighted = np.empty(len(tones), np.complex64), np.empty(len(tones), np.complex64)
    for _ in range(16):
        slow, fast = _phasors(times, -doppler), _phasors(tones, delay)
        plain[:] = 0
        weighted[:] = 0
        for m in range(len(times)):
            row, turn, time = matched[m], slow[m], np.float32(times[m])
            for n in range(len(tones)):
                value = row[n] * turn
                plain[n] += value
                weighted[n] += value * time
        total = by_delay = by_doppler = 0j
        for n in range(len(tones)):
            total += plain[n] * fast[n]
            by_delay += plain[n] * fast[n] * tones[n]
            by_doppler += weighted[n] * fast[n]
        if total == 0:
            break
        along, across = -(by_delay / total).imag, (by_doppler / total).imag
        if notched:
            level = slope = 0.0
            for i in range(len(lags)):
                term = energy[i] * np.exp(2j * math.pi * doppler * lags[i])
                level += term.real
                slope -= term.imag * lags[i]
            across = (across - slope / (2 * level)) / _information(times, doppler)
        along = min(max(along * 6 / math.pi, -0.35), 0.35)
        across = min(max(across * 6 / math.pi, -0.35), 0.35)
        delay, doppler = delay + along, doppler + across
        if abs(along) + abs(across) < 1e-3:
            break
    return delay, doppler
