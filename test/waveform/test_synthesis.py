"""The synthesised samples against the continuous signal, evaluated one sample at a time."""

import hashlib

import numpy as np
import pytest
from support import scenes
from support.samples import SMALL, Bench

from isac_ros.air.echoes import EchoModel
from isac_ros.radio import symbols

QUIET = {"waveform__clutter": 0, "waveform__leakage_db": -300}


def grid_by_definition(name, modulation, count, size):
    digest = np.array(list(hashlib.shake_128(name.encode()).digest(count * size)))
    grid = np.exp(1j * np.pi * (2 * (digest % 4) + 1) / 4).reshape(count, size)
    if modulation == "ofdm":
        return grid
    slow = np.exp(2j * np.pi * np.outer(range(count), range(count)) / count)
    fast = np.exp(-2j * np.pi * np.outer(range(size), range(size)) / size)
    return slow @ grid @ fast / np.sqrt(count * size)


@pytest.mark.parametrize("modulation", ["ofdm", "otfs"])
@pytest.mark.parametrize("dwell", [0.002, 32 * 96 / 100e6])
def test_samples_are_those_of_the_delayed_continuous_signal(modulation, dwell):
    changes = SMALL | QUIET | {"sensing__dwell": dwell, "sensing__surveillance": False}
    bench, truth = Bench(**changes, waveform__modulation=modulation), (17.3, 23.0, 0.4)
    beams = bench.beams((17.3, 0, 0.35))
    samples = bench.iq(truth, 150, beams).samples.reshape(8, 32, 96)
    stride, wavelength, rate = bench.numerology.stride, bench.array.wavelength, 100e6
    index = (stride * np.arange(32)[:, None] + np.arange(96)).ravel()
    distance = truth[0] + truth[1] * (index - 15.5 * stride - 64) / rate
    symbol, within = np.divmod(index - 2 * distance / 299_792_458 * rate, stride)
    grid = grid_by_definition("beam:user0", modulation, 32, 64)[symbol.astype(int)]
    sent = (grid * np.exp(2j * np.pi * np.outer(within - 32, np.arange(-32, 32)) / 64)).sum(1) / 8
    echo = sent * (symbol >= 0) * (within < 96) * np.exp(-4j * np.pi * distance / wavelength)
    (point,) = bench.points(truth)
    elements = np.column_stack((np.zeros(8), (np.arange(8) - 3.5) * wavelength / 2, np.zeros(8)))
    response = np.exp(-2j * np.pi * (np.linalg.norm(point - elements, axis=1) - 17.3) / wavelength)
    expected = np.outer(response, echo) * np.vdot(beams.transmit[0], response)
    expected *= np.sqrt(1e15 / (32 * 64 * 64))
    assert np.abs(samples.reshape(8, -1) - expected).max() < 1e-3 * np.abs(expected).max()


def test_the_snr_follows_the_radar_equation():
    bench = Bench()
    scenario = bench.scenario
    truth = scenes.vehicles(0, {"car": (20, 14, 10, 0)})
    scene = EchoModel(scenario, scenario.stations[0]).scene(truth)
    found = bench.detector.detect(bench.synthesiser.hear(scene, bench.beams([]))).scan
    echo = scenario.radio.wavelength**2 * 10 / ((4 * np.pi) ** 3 * (20**2 + 30**2 + 5**2) ** 2)
    assert found.snr_db == pytest.approx([107 + 10 * np.log10(echo * 8 * 256 * 64)], abs=0.6)


def test_clutter_and_leakage_are_in_the_samples():
    def power(**changes):
        return np.mean(np.abs(Bench(**SMALL | QUIET | changes).iq([], 0).samples) ** 2)

    assert power() == pytest.approx(1, abs=0.03)
    assert power(waveform__leakage_db=-80) == pytest.approx(1 + 10**2.7, rel=0.05)
    assert power(waveform__clutter=50) > 1.5


def test_users_symbols_are_nearly_orthogonal():
    grids = symbols.grids(Bench().numerology, symbols.names(["1", "2", "scan"], True))
    flat = grids.reshape(4, -1)
    assert np.abs(flat.conj() @ flat.T / flat.shape[1] - np.eye(4)).max() < 0.03
