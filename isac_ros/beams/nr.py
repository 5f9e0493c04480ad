"""Beam management by 5G NR: a codebook's beams follow users' reports, and nothing is sensed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from isac_ros.frames import SECOND, Access, Beams, Reports, nanoseconds
from isac_ros.radio.budget import Budget
from isac_ros.radio.nr import SSB_BEAMS, Codebook
from isac_ros.radio.site import Site, ranges
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_LINK_FAILURE = nanoseconds(1.0)
"""Silence after which a user is given up, as by the timer T310."""
_SMOOTHING = 0.04
"""s over which the pace of a user's beam is averaged."""


@dataclass(slots=True)
class _User:
    sine: float
    distance: float
    """From the timing of its access, m."""
    stamp: int
    """When ``sine`` held."""
    heard: int
    pace: float = 0.0
    """Of ``sine``, 1/s."""
    reports: int = 0


class BeamManager:
    """An access gives a synchronisation block's direction, and each report refines it."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site, self._budget = Site(station), Budget(scenario)
        self._codebook = Codebook(scenario)
        self._extrapolate = scenario.nr.extrapolate
        self._sector = 2 * math.sin(min(self._site.half_view, math.pi / 2)) / SSB_BEAMS
        self._users: dict[str, _User] = {}

    def admit(self, access: Access) -> None:
        """Take the users that made a random access here."""
        local = self._site.local(access.state[:, :2])
        for name, left, distance in zip(access.user, local[:, 1], ranges(local), strict=True):
            if name not in access.feedback:
                sine = (math.floor(left / distance / self._sector) + 0.5) * self._sector
                self._users[name] = _User(sine, distance, access.stamp, access.stamp)

    def release(self, users: Iterable[str]) -> None:
        """Let go of the users that are turning to another station."""
        for name in users:
            self._users.pop(name, None)

    def step(self, reports: Reports, valid_at: int) -> Beams:
        """The beams for the time ``valid_at``, after these reports."""
        now, codebook = reports.stamp, self._codebook
        for name in reports.user:
            if name in self._users:
                self._users[name].heard = now
        # Between two beams of the codebook, their powers tell where.
        weight = 10 ** ((reports.best_snr_db - reports.best_snr_db[:, :1]) / 5)
        sines = codebook.sines.take(reports.best_beam, mode="clip")
        weight *= np.abs(sines - sines[:, :1]) < 2.5 * codebook.step
        found = (weight * sines).sum(axis=1) / weight.sum(axis=1)
        for name, sine in zip(reports.swept, found.tolist(), strict=True):
            if (user := self._users.get(name)) and now > user.stamp and math.isfinite(sine):
                dt = (now - user.stamp) / SECOND
                if self._extrapolate and user.reports:
                    share = max(min(dt / _SMOOTHING, 1.0), 1 / user.reports)
                    user.pace += share * ((sine - user.sine) / dt - user.pace)
                user.sine, user.stamp, user.reports = sine, now, user.reports + 1
        self._users = {n: u for n, u in self._users.items() if now - u.heard <= _LINK_FAILURE}
        users = self._users.values()
        aims = [u.sine + u.pace * min((valid_at - u.stamp) / SECOND, 0.2) for u in users]
        index, distance = codebook.nearest(np.array(aims)), np.array([u.distance for u in users])
        weights = codebook.weights[index]
        return Beams(
            stamp=now,
            valid_at=valid_at,
            user=list(self._users),
            serving=np.ones(len(index), bool),
            transmit=weights,
            receive=weights,
            range=distance,
            angle=np.arcsin(codebook.sines[index].clip(-1, 1)),
            path_loss_db=-10 * np.log10(self._budget.path_gain(distance)),
            doppler_hz=np.zeros(len(index)),
            codebook_index=index,
        )
