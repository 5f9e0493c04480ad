"""A bench for the waveform level: reflectors at chosen places and SNRs, and a detector."""

import math
from collections import Counter

import numpy as np

from isac_ros.air.samples import Reflectors, Synthesiser
from isac_ros.frames import Beams
from isac_ros.radio.array import AntennaArray
from isac_ros.radio.numerology import Numerology
from isac_ros.receiver.detector import Detector
from isac_ros.scenario import load_scenario

EXACT = {"sensing__floor_std": [1e-9] * 3}
SMALL = {
    "waveform__subcarriers": 64,
    "waveform__symbols": 32,
    "waveform__prefix": 32,
    "waveform__clutter": 2,
    "sensing__dwell": 0.002,
    "stations__0__max_range": 40,
}


def lab(**changes):
    """sdr_lab, with changes whose dots are written as double underscores."""
    return load_scenario("sdr_lab", {k.replace("__", "."): v for k, v in changes.items()})


class Bench:
    def __init__(self, **changes):
        self.scenario = scenario = lab(**changes)
        self.numerology = Numerology(scenario)
        self.array = AntennaArray(scenario.array, scenario.radio.wavelength)
        self.dropped = Counter()
        self.synthesiser = Synthesiser(scenario, scenario.stations[0])
        self.detector = Detector(scenario, scenario.stations[0], self.dropped)

    def points(self, targets):
        """(n, 3) in station axes of rows of range, range rate, angle; a little below the array."""
        distance, _, angle = np.reshape(targets, (-1, 3)).T
        left, up = np.sin(angle), -0.2 * np.cos(angle)
        return distance[:, None] * np.column_stack((np.sqrt(1 - left**2 - up**2), left, up))

    def beams(self, targets):
        weights = self.array.focus(self.points(targets))
        users = [f"user{number}" for number in range(len(weights))]
        return Beams(user=users, transmit=weights, receive=weights)

    def iq(self, targets, snr_db, beams=None, stamp=0):
        """``snr_db`` is after processing: under an ideal beam if there are beams, else the scan."""
        targets = np.reshape(targets, (-1, 3)).astype(float)
        gain = self.numerology.symbols * self.numerology.subcarriers * self.array.size
        gain *= self.array.size if beams else 1
        snr = np.broadcast_to(10 ** (np.asarray(snr_db) / 10) / gain, len(targets))
        response = self.array.response(self.points(targets))
        reflectors = Reflectors(targets[:, 0], targets[:, 1], response, snr)
        return self.synthesiser.receive(stamp, reflectors, beams or Beams())

    def hear(self, *arguments, **options):
        return self.detector.detect(self.iq(*arguments, **options))

    def cells(self):
        return np.array((self.numerology.range_cell, self.numerology.speed_cell))

    def bound(self, snr_db, angle):
        """Standard deviations, by inverting the Fisher matrix of a tone on the three-way grid."""
        numerology, wavelength = self.numerology, self.array.wavelength
        spacing = numerology.sample_rate / numerology.window
        slopes = np.meshgrid(
            4 * math.pi / 299_792_458 * spacing * np.arange(numerology.subcarriers),
            4
            * math.pi
            / wavelength
            * numerology.dwell
            * np.linspace(0, 1, numerology.symbols, False),
            2 * math.pi / wavelength * math.cos(angle) * self.array.left,
        )
        rows = np.array([*(each.ravel() for each in slopes), np.ones(slopes[0].size)])
        fisher = 2 * 10 ** (snr_db / 10) * rows @ rows.T / rows.shape[1]
        return np.sqrt(np.diag(np.linalg.inv(fisher))[:3])


def accuracy(bench, trials, snr_db=20, seed=0):
    """RMS error over the bound, and over the reported deviation, and the share detected."""
    random, by_bound, by_report = np.random.default_rng(seed), [], []
    bound, reach = bench.bound(snr_db, 0), bench.scenario.stations[0].max_range
    for stamp in range(trials):
        speed = random.choice((-1, 1)) * random.uniform(2 * bench.cells()[1], 35)
        truth = np.array((random.uniform(8, reach), speed, random.uniform(-1, 1)))
        found = bench.hear(truth, snr_db, bench.beams(truth), stamp).beams
        near = np.flatnonzero((np.abs(found.values - truth)[:, :2] < bench.cells()).all(axis=1))
        if len(near):
            error = found.values[near[0]] - truth
            by_bound.append(error / bound * (1, 1, math.cos(truth[2])))
            by_report.append(error / np.sqrt(found.variances[near[0]]))
    ratios = (np.sqrt(np.mean(np.square(each), axis=0)) for each in (by_bound, by_report))
    return *ratios, len(by_bound) / trials


def false_alarms(bench, frames):
    """Alarms over those that the setting allows, in two beams and in the scan."""
    scenario, (range_cell, speed_cell) = bench.scenario, bench.cells()
    beams, counts = bench.beams([(20, 0, -0.5), (20, 0, 0.3)]), np.zeros(2)
    nearest, farthest = 3.0, scenario.stations[0].max_range
    for stamp in range(frames):
        heard = bench.hear([], 0, beams, stamp)
        counts += [
            ((nearest < d.range) & (d.range < farthest)).sum() for d in (heard.beams, heard.scan)
        ]
    cells = (farthest - nearest) / range_cell * 2 * scenario.sensing.max_speed / speed_cell
    half_view = math.radians(scenario.stations[0].field_of_view_deg) / 2
    directions = 2 * math.sin(half_view) / bench.array.beamwidth
    allowed = frames * cells * scenario.sensing.false_alarm_probability * np.array((2, directions))
    return counts / allowed
