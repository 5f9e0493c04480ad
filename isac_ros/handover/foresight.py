"""The policy `predictive`: a user goes where no shadow will fall on it, and where there is room.

Each body that this station or a neighbour tracks is moved on at its velocity, as a box whose roof
is just under its antenna. With the map's buildings, those boxes cast the shadows that the street
does. A vehicle that is nobody's user is not foreseen, but its shadow shows in the users' reports.
"""

from collections import Counter

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.frames import Array
from isac_ros.handover.bodies import moved_on
from isac_ros.handover.policy import LATER, NOW, Outlook
from isac_ros.radio.budget import Budget
from isac_ros.radio.diffraction import building_prisms, shadow_db, with_boxes
from isac_ros.radio.element import element_gains
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_DEEPEST = 40.0
"""dB: a deeper shadow is no worse."""
_SPARE_LENGTH, _SPARE_WIDTH = 1.5, 0.2
"""m by which a body is taken to be larger than its echoes showed."""
_LORRY, _LORRY_LENGTH, _LORRY_WIDTH = 2.6, 10.0, 2.5
"""m: a body with its antenna this high is taken to be at least this long and wide."""
_UNDER_THE_ANTENNA = 0.1
_FADING_DB = 3.0
"""Of a reported loss, this much is put down to fading and to the beam."""
_CROWDING_DB = 3.0
"""The cost of a station's load, for each doubling of its users beyond its chains."""


class PredictivePolicy:
    """The cost is free-space loss, less the element's gain, plus shadows and load."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._sites = {each.name: Site(each) for each in scenario.stations}
        self._buildings = building_prisms(scenario.buildings)
        self._wavelength, self._ground = scenario.radio.wavelength, station.target_height
        self._chains = scenario.network.chains if scenario.shares_air else np.inf
        self._has_pattern, self._budget = scenario.has_bodies, Budget(scenario)

    def cost(self, outlook: Outlook) -> Array:
        """See ``Policy``. A shadow counts from one lead time before it falls."""
        sites = [self._sites[name] for name in outlook.stations]
        cost = 20 * np.log10(outlook.distance)
        load = Counter(outlook.server.values())
        for place, name in enumerate(outlook.stations):
            joining = [outlook.server.get(user) != name for user in outlook.user]
            crowd = np.maximum((load[name] + np.array(joining, float)) / self._chains, 1.0)
            cost[:, place] += _CROWDING_DB * np.log2(crowd)[:, None]
        users, boxes, antennas, velocity = self._bodies(outlook)
        rows, foreseen = rows_of(outlook.user, users), np.zeros_like(cost)
        if len(users):
            lead = outlook.times[1] - outlook.times[0]
            times = [*outlook.times, outlook.times[-1] + lead]
            loss = np.array([self._loss(sites, boxes, antennas, velocity, dt) for dt in times])
            loss[NOW : LATER + 1] = np.maximum(loss[:-1], loss[1:])
            foreseen[rows >= 0] = loss[:-1].transpose(2, 1, 0)[rows[rows >= 0]]
        if outlook.snr_db:
            snr_db = np.array([outlook.snr_db.get(user, np.inf) for user in outlook.user])
            free_space = 10 * np.log10(self._budget.ideal_snr(outlook.distance[:, 0, NOW]))
            reported = free_space - snr_db - _FADING_DB
            foreseen[:, 0] = np.maximum(foreseen[:, 0], reported[:, None])
        return cost + foreseen

    def _bodies(self, outlook: Outlook) -> tuple[list[str], Array, Array, Array]:
        """Each user once, as of now: (N, 5) boxes, (N, 3) antennas and (N, 2) velocities."""
        found: dict[str, int] = {}
        parts, count = [np.zeros((0, 10))], 0
        for station, extents in outlook.extents.items():
            for row, user in enumerate(extents.user, count):
                if user not in found or outlook.server.get(user) == station:
                    found[user] = row
            now = moved_on(extents, outlook.stamp)
            parts.append(np.hstack((now.body, now.antenna, now.motion[:, :2])))
            count += len(extents.user)
        table = np.concatenate(parts)[list(found.values())]
        boxes, tall = table[:, :5], table[:, 7] - self._ground > _LORRY
        boxes[tall, 3:] = np.maximum(boxes[tall, 3:], (_LORRY_LENGTH, _LORRY_WIDTH))
        boxes[:, 3:] += _SPARE_LENGTH, _SPARE_WIDTH
        return list(found), boxes, table[:, 5:8], table[:, 8:]

    def _loss(
        self, sites: list[Site], boxes: Array, antennas: Array, velocity: Array, dt: float
    ) -> Array:
        """(S, N) dB by shadows and the element's pattern, ``dt`` s from now."""
        boxes, antennas = boxes.copy(), antennas.copy()
        boxes[:, :2] += dt * velocity
        antennas[:, :2] += dt * velocity
        prisms = with_boxes(boxes, antennas[:, 2] - _UNDER_THE_ANTENNA, self._buildings)
        arrays, own = np.array([site.position for site in sites]), np.arange(len(boxes))
        loss = shadow_db(arrays, antennas, prisms, own, self._wavelength).clip(0, _DEEPEST)
        if self._has_pattern:
            loss -= 10 * np.log10([element_gains(antennas, site.pose) for site in sites])
        return loss
