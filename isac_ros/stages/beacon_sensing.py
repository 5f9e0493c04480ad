"""Sensing by beacons: truth and the combiners in use become samples and uplink fixes."""

from dataclasses import replace

import numpy as np

from isac_ros.air.beacons import FRAME_DRAWS, VEHICLE_DRAWS, complex_normal, receive
from isac_ros.common.numerics import FrameRandom
from isac_ros.frames import Array, Combiners, Sounding, Vehicles
from isac_ros.radio.beacons import BeaconModel, SubArrays
from isac_ros.radio.site import Site
from isac_ros.stages.base import Outbox
from isac_ros.stages.beacon_checks import clean_combiners
from isac_ros.stages.sensing import SensingStage
from isac_ros.stages.synchroniser import Inbox


class BeaconSensingStage(SensingStage):
    """The simulated uplink of one station. A user sends a beacon while the combiners name it."""

    def reset(self) -> None:
        """See ``Stage``."""
        super().reset()
        self._site = Site(self.scenario.station(self.spec.station))
        self._model = BeaconModel(self.scenario)
        self._combiners = Combiners()
        self._senders: dict[str, tuple[FrameRandom, Array]] = {}

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        (vehicles,) = inbox["vehicles"]
        in_air = [self._in_air(topic, inbox) for topic in self._topics]
        if sent := inbox["combiners"]:
            self._combiners = clean_combiners(sent[-1], self.scenario.array, self.dropped)
        sounding = replace(
            self._sound(vehicles),
            beams_valid_at=self._beams["beams"].valid_at,
            beam_labels=in_air[0].user if in_air[0] else [],
        )
        return {"access": self._uplink.step(vehicles, in_air), "sounding": sounding}

    def _sound(self, vehicles: Vehicles) -> Sounding:
        used, now = self._combiners, vehicles.stamp
        if not used.user or now - used.valid_at > self._lifetime:
            return Sounding(stamp=now)
        place = {name: row for row, name in enumerate(vehicles.id) if vehicles.is_user[row]}
        present = np.array([user in place for user in used.user])
        local = np.ones((len(present), 3))
        rows = [place[user] for user in used.user if user in place]
        local[present] = self._site.local(vehicles.position[rows])
        heard = present & self._site.covers(local)
        self._senders = {user: self._senders.get(user) or self._sender(user) for user in used.user}
        streams, lasting = zip(*self._senders.values(), strict=True)
        draws = np.array([complex_normal(stream.at(now), FRAME_DRAWS) for stream in streams])
        parts = SubArrays(
            used.first_row[None], used.rows[None], used.repeats[None], used.weights[None]
        )
        samples = receive(
            self._model, local[None], heard[None], parts, draws[None], np.array(lasting)[None]
        )
        return Sounding(
            stamp=now,
            user=used.user,
            first_row=used.first_row,
            rows=used.rows,
            repeats=used.repeats,
            weights=used.weights,
            sample=samples.value[0],
            heard=heard,
            channel=samples.channel[0],
        )

    def _sender(self, user: str) -> tuple[FrameRandom, Array]:
        """A user's own stream of draws, which others do not affect, and its lasting draws."""
        seed, station = self.scenario.seed, self.spec.station
        lasting = FrameRandom(seed, station, "beacon offset", user).at(0)
        return FrameRandom(seed, station, "beacon", user), complex_normal(lasting, VEHICLE_DRAWS)
