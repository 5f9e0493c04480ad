"""Sensing: truth and the beams in the air become echoes and uplink fixes."""

from isac_ros.air.echoes import EchoModel
from isac_ros.air.links import beam_lifetime
from isac_ros.air.uplink import Uplink
from isac_ros.beams.illumination import transmit_gain
from isac_ros.frames import Beams, Frame, nanoseconds
from isac_ros.radio.site import neighbours
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_beams
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology.rates import Slots

_LONGEST_GAP = nanoseconds(0.5)
"""Between two scans of a station that is behind, so that no track coasts for ever."""


class SensingStage(Stage):
    """The simulated air of one station."""

    def reset(self) -> None:
        """See ``Stage``."""
        scenario, name = self.scenario, self.spec.station
        others = neighbours(scenario.stations)[name]
        self._topics = ["beams", *(f"{other}/beams" for other in others)]
        self._beams: dict[str, Beams] = {}
        self._echoes = EchoModel(scenario, scenario.station(name))
        self._uplink = Uplink(scenario, [scenario.station(each) for each in (name, *others)])
        self._lifetime = beam_lifetime(scenario.frame_period)
        self.conforms = scenario.sensing.level == "measurement"
        self._slots, self._scanned_at = Slots(scenario), -_LONGEST_GAP
        self._synthesiser = None
        if scenario.sensing.level == "waveform":
            from isac_ros.air.samples import Synthesiser

            self._synthesiser = Synthesiser(scenario, scenario.station(name))

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        (vehicles,) = inbox["vehicles"]
        in_air = [self._in_air(topic, inbox) for topic in self._topics]
        scene = self._echoes.scene(vehicles)
        beams = in_air[0] or self._silence()
        outbox: dict[str, Frame] = {"access": self._uplink.step(vehicles, in_air)}
        if self._synthesiser is not None:
            return {**outbox, "iq": self._synthesiser.hear(scene, beams)}
        outbox["detections"] = self._echoes.hear_beams(scene, beams)
        light = self._in_air("illumination", inbox) if "illumination" in inbox else None
        if self.scenario.sensing.surveillance and self._scans(inbox):
            outbox["scan"] = self._echoes.hear_scan(scene, transmit_gain(light, scene.response))
        return outbox

    def _scans(self, inbox: Inbox) -> bool:
        """Whether to scan in this frame. Under overload the scan makes way for the beams."""
        if not self._slots.is_due(inbox.stamp):
            return False
        if inbox.behind and inbox.stamp - self._scanned_at < _LONGEST_GAP:
            self.dropped["shed_scan"] += 1
            return False
        self._scanned_at = inbox.stamp
        return True

    def _in_air(self, topic: str, inbox: Inbox) -> Beams | None:
        """A station's newest beams; None once they are so old that it must be off the air."""
        if inbox[topic]:
            elements = self.scenario.array.columns * self.scenario.array.rows
            self._beams[topic] = clean_beams(inbox[topic][-1], elements, self.dropped)
        beams = self._beams.setdefault(topic, Beams(valid_at=inbox.stamp))
        return beams if inbox.stamp - beams.valid_at <= self._lifetime else None

    def _silence(self) -> Beams:
        return Beams(valid_at=self._beams["beams"].valid_at)
