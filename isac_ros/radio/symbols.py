"""What is sent: each beam's own QPSK symbols, and their samples.

The symbols follow from a name alone, so a receiver needs only the names: byte i of the name's
SHAKE-128 digest gives symbol i, row by row, as exp(j pi (2 (byte mod 4) + 1) / 4). OFDM puts them
on the time-frequency grid X[m, n]. OTFS puts them on the delay-Doppler grid x[k, l], and

    X[m, n] = (M N)^(-1/2) sum over k, l of x[k, l] exp(j 2 pi (m k / M - n l / N))

Both then send each row of X by a unitary inverse FFT, behind a cyclic prefix.
"""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft

from isac_ros.frames import Array
from isac_ros.radio.numerology import Numerology

SCAN = "scan"
"""The name of the wide scan's symbols."""

_QPSK = np.exp(0.25j * np.pi * np.array([1, 3, 5, 7])).astype(np.complex64)


def names(labels: Sequence[str], scan: bool) -> tuple[str, ...]:
    """The names of the symbols in the air: those of the users' beams, then the scan's."""
    return (*(f"beam:{label}" for label in labels), *([SCAN] if scan else []))


def qpsk(name: str, rows: int, columns: int) -> Array:
    """(rows, columns) symbols of a name."""
    digest = hashlib.shake_128(name.encode(errors="replace")).digest(rows * columns)
    return _QPSK[np.frombuffer(digest, np.uint8) & 3].reshape(rows, columns)


def grids(numerology: Numerology, sent: Sequence[str]) -> Array:
    """(B, M, N) time-frequency grids of these names, with unit mean power."""
    shape = (numerology.symbols, numerology.subcarriers)
    rows = [_grid(name, numerology.settings.modulation, *shape) for name in sent]
    return np.array(rows, np.complex64).reshape(-1, *shape)


def element_weights(transmit: Array, channels: int, scan: bool) -> Array:
    """(B, E) factor by which each element sends each name's samples. The scan uses the first."""
    factors = transmit.reshape(-1, channels).conj()
    return np.vstack((factors, np.eye(int(scan), channels, dtype=np.complex64)))


def modulate(numerology: Numerology, grid: Array) -> Array:
    """(..., L) samples of (..., N) subcarriers."""
    spectrum = np.zeros((*grid.shape[:-1], numerology.window), np.complex64)
    spectrum[..., numerology.tones] = grid
    body = fft.ifft(spectrum, norm="ortho", overwrite_x=True)
    return np.concatenate((body[..., -numerology.prefix :], body), axis=-1)


@lru_cache(maxsize=128)
def _grid(name: str, modulation: str, symbols: int, subcarriers: int) -> Array:
    grid = qpsk(name, symbols, subcarriers)
    if modulation == "otfs":
        return fft.ifft(fft.fft(grid, norm="ortho"), axis=0, norm="ortho")
    return grid
