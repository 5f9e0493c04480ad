"""The scheduler: it shares a station's slots and power among the users that have beams."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from isac_ros.beams.sharing import Candidates, add_probes, share_out
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import Allocation, Array, Beams, Reports
from isac_ros.radio.budget import Budget
from isac_ros.radio.nr import SYMBOL
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_SNR, _MARGIN, _AVERAGE, _UNHEARD, _BACKOFF, _DRY = range(6)
"""What is kept of a user: reported SNR over noise and other stations, dB, or NaN before a report;
the margin that its lost blocks have earned, dB; its average rate; frames without a report;
a further margin, dB, that grows while whole frames are lost, as there is no second try; and
frames since a block arrived."""
_NEWCOMER = (math.nan, 2.0, 1.0, 0.0, 0.0, 1.0)
_MARGINS, _STEP = (-4.0, 15.0), 0.4
"""dB: the limits of the margin, and what one lost block adds to it."""
_BACKOFF_STEP, _MOST_BACKOFF = 4.0, 24.0
_URGENCY, _MOST_DRY = 6.0, 4
"""Each further frame without data, up to this many, multiplies a user's priority by this."""
_UNREPORTED_DB = 15.0
"""Taken off the SNR that path loss predicts, until there is a report."""
_PROBE = 14 * SYMBOL
"""s for which a beam without data is sent, for its echoes."""


class Scheduler(Protocol):
    """What the scheduler node runs. It is built as ``Class(scenario, station)``."""

    def step(self, beams: Beams, reports: Sequence[Reports], air_time: float) -> Allocation:
        """Spend the share ``air_time`` of the frame for which ``beams`` are meant.

        ``reports`` are those since the last call, and none if the sensing node sends none. A slot
        may have ``network.chains`` streams, and their powers may add up to one.
        """


class FairScheduler:
    """Proportionally fair groups with nulls, and link adaptation with an outer loop."""

    tunable = ("network.nulls", "network.doubt", "network.fairness_time", "network.block_errors")

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._settings, self._period = scenario.network, scenario.frame_period
        self._budget = budget = Budget(scenario)
        self._phase_slope = (budget.array.left * (2 * math.pi / budget.wavelength)).astype("f4")
        self._squint = (scenario.radio.bandwidth_hz / scenario.radio.carrier_hz) ** 2 / 12
        self._names: list[str] = []
        self._table = np.zeros((0, len(_NEWCOMER)))

    def retune(self, scenario: Scenario) -> None:
        """Take new values of the settings in ``tunable``."""
        self._settings = scenario.network

    def step(self, beams: Beams, reports: Sequence[Reports], air_time: float) -> Allocation:
        """See ``Scheduler``."""
        settings, count = self._settings, len(beams.user)
        for report in reports:
            figures = report.snr_db, report.interference_db, report.blocks_sent, report.blocks_lost
            _adapt(self._table, rows_of(self._names, report.user), *figures, settings.block_errors)
        if beams.user != self._names:
            self._table = np.vstack((self._table, _NEWCOMER))[rows_of(beams.user, self._names)]
            self._names = beams.user
        result = Allocation(duration=np.full(settings.slots, air_time / settings.slots))
        if not count:
            return result
        norm = np.sqrt((beams.transmit.view(np.float32) ** 2).sum(axis=1, keepdims=True))
        result.user, result.weights = beams.user, beams.transmit / np.maximum(norm, 1e-9)
        users = self._candidates(beams, result.weights, norm[:, 0] > 1e-9)
        forgetting = min(self._period / settings.slots / settings.fairness_time, 1.0)
        streams = share_out(users, settings.slots, settings.chains, settings.nulls, forgetting)
        self._table[:, _AVERAGE] = users.average
        if settings.management == "isac":
            probe = _PROBE / self._period, settings.chains
            result.duration, streams = add_probes(result.duration, *streams, *probe)
        result.beam, result.slot, result.mcs, result.mix = streams
        return result

    def _candidates(self, beams: Beams, weights: Array, usable: Array) -> Candidates:
        table, array, count = self._table, self._budget.array, len(weights)
        products = np.concatenate((weights, weights * self._phase_slope)).conj() @ weights.T
        products = products.astype(complex)
        doubt = (self._settings.doubt * array.beamwidth) ** 2
        doubt += self._squint * np.sin(beams.angle) ** 2
        guess = 10 * math.log10(self._budget.transmit_snr * array.size) - _UNREPORTED_DB
        snr_db = np.where(np.isnan(table[:, _SNR]), guess - beams.path_loss_db, table[:, _SNR])
        snr = 10 ** (np.nan_to_num(snr_db).clip(-100, 100) / 10)
        return Candidates(
            overlap=products[:count],
            slope=products[count:] * np.sqrt(doubt)[:, None],
            snr=snr * (usable & beams.serving & (table[:, _UNHEARD] == 0)),
            margin=10 ** ((table[:, _MARGIN] + table[:, _BACKOFF]) / 10),
            urgency=_URGENCY ** np.maximum(table[:, _DRY] - 1, 0),
            average=table[:, _AVERAGE].copy(),
        )


@kernel("f8[:,::1], i8[::1], f8[:], f8[:], u4[:], u4[:], f8")
def _adapt(
    table: Array,
    rows: Array,
    snr_db: Array,
    interference_db: Array,
    sent: Array,
    lost: Array,
    target: float,
) -> None:
    """Take one report, in which each user of the table has this row, or -1."""
    for user, row in zip(table, rows):  # noqa: B905
        user[_UNHEARD] = (user[_UNHEARD] + 1) * (row < 0)
        if row >= 0:
            measured = snr_db[row] - interference_db[row]
            steady = abs(measured - user[_SNR]) < 3  # Smooth the noise, but not a shadow's edge.
            user[_SNR] = (measured + user[_SNR]) / 2 if steady else measured
            change = min(_STEP * (lost[row] - target * sent[row]), 3 * _STEP)
            user[_MARGIN] = min(max(user[_MARGIN] + change, _MARGINS[0]), _MARGINS[1])
            user[_DRY] = min(user[_DRY] + 1, _MOST_DRY) * (lost[row] >= sent[row])
            if lost[row] < sent[row]:
                user[_BACKOFF] /= 2
            elif sent[row]:
                user[_BACKOFF] = min(user[_BACKOFF] + _BACKOFF_STEP, _MOST_BACKOFF)
