"""The oracle: beams on the true antennas, from the best station. A yardstick, not a method."""

import numpy as np

from isac_ros.air.bodies import Bodies
from isac_ros.air.links import Downlink
from isac_ros.frames import Beams, Tracks, nanoseconds
from isac_ros.radio.site import neighbours, ranges
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.synchroniser import Inbox


class OracleStage(Stage):
    """It stands in place of tracker and beamformer, and reads the truth."""

    def reset(self) -> None:
        """See ``Stage``."""
        scenario, name = self.scenario, self.spec.station
        names = name, *neighbours(scenario.stations)[name]
        self._downlink = Downlink(scenario, [scenario.station(each) for each in names])
        self._bodies = Bodies(scenario)

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        (vehicles,), period = inbox["vehicles"], self.scenario.frame_period
        air, stations = self._downlink.stations[0], len(self._downlink.stations)
        reception = self._downlink.receive([None] * stations, vehicles)
        rows = reception.index[reception.best_snr.argmax(axis=0) == 0]
        places = self._bodies.antennas(vehicles) if self.scenario.has_bodies else vehicles.position
        local = air.site.local(places[rows] + period * vehicles.velocity[rows])
        distance, weights = ranges(local), air.budget.array.focus(local)
        beams = Beams(
            stamp=inbox.stamp,
            valid_at=inbox.stamp + nanoseconds(period),
            user=[vehicles.id[row] for row in rows.tolist()],
            serving=np.ones(len(rows), bool),
            transmit=weights,
            receive=weights,
            range=distance,
            angle=np.arcsin(local[:, 1] / distance),
            path_loss_db=-10 * np.log10(air.budget.path_gain(distance)),
            doppler_hz=-air.site.observe(local, vehicles.velocity[rows])[:, 1]
            / air.budget.wavelength,
            codebook_index=np.full(len(rows), -1, np.int32),
        )
        return {"tracks": Tracks(stamp=inbox.stamp), "beams": beams}
