"""Sensing: truth and the beams in the air become echoes and uplink fixes."""

from isac_ros.air.delivery import SILENCE, as_sent, deliver
from isac_ros.air.echoes import EchoModel
from isac_ros.air.links import beam_lifetime
from isac_ros.air.propagation import Propagation
from isac_ros.air.reports import Reporter
from isac_ros.air.uplink import Uplink
from isac_ros.beams.illumination import transmit_gain
from isac_ros.frames import (
    Access,
    Allocation,
    Beams,
    Detections,
    Frame,
    Reports,
    Vehicles,
    nanoseconds,
)
from isac_ros.radio.site import neighbours
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_beams
from isac_ros.stages.network_checks import clean_allocation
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
        stations = [scenario.station(each) for each in (name, *others)]
        self._uplink = Uplink(scenario, stations)
        self._air = [Propagation.shared(scenario, each) for each in stations]
        self._reporter = Reporter(scenario, stations[0]) if scenario.shares_air else None
        self._allocations: dict[str, Allocation] = {}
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
        beams, management = in_air[0] or self._silence(), self.scenario.network.management
        if management == "oracle":
            access = Access(stamp=inbox.stamp)
        else:
            access = self._uplink.step(vehicles, in_air, (inbox.get("extents") or [None])[-1])
        outbox: dict[str, Frame] = {"access": access}
        if self._reporter is not None:
            outbox["reports"], beams = self._share(self._reporter, inbox, vehicles, beams, access)
        if management != "isac":  # Nobody listens for echoes; this says which beams were sent.
            sent = Detections(
                stamp=inbox.stamp, beams_valid_at=beams.valid_at, beam_labels=beams.user
            )
            return {**outbox, "detections": sent}
        scene = self._echoes.scene(vehicles)
        if self._synthesiser is not None:
            return {**outbox, "iq": self._synthesiser.hear(scene, beams)}
        outbox["detections"] = self._echoes.hear_beams(scene, beams)
        light = self._in_air("illumination", inbox) if "illumination" in inbox else None
        if self.scenario.sensing.surveillance and self._scans(inbox):
            outbox["scan"] = self._echoes.hear_scan(scene, transmit_gain(light, scene.response))
        return outbox

    def _scans(self, inbox: Inbox) -> bool:
        """Whether to scan in this frame. Under overload the scan makes way for the beams."""
        if "scan" in self.unread or not self._slots.is_due(inbox.stamp):
            return False
        if inbox.behind and inbox.stamp - self._scanned_at < _LONGEST_GAP:
            self.dropped["shed_scan"] += 1
            return False
        self._scanned_at = inbox.stamp
        return True

    def _share(
        self, reporter: Reporter, inbox: Inbox, vehicles: Vehicles, beams: Beams, access: Access
    ) -> tuple[Reports, Beams]:
        """What users report of a shared network's frame, and the beams as they were really sent."""
        sent = [
            self._allocation(topic[: -len("beams")] + "allocation", inbox) for topic in self._topics
        ]
        delivery = deliver(vehicles, *zip(self._air, sent, strict=True))
        reports = reporter.step(vehicles, beams, delivery, access.busy)
        reports.allocation_valid_at = sent[0].valid_at
        return reports, as_sent(beams, sent[0])

    def _allocation(self, topic: str, inbox: Inbox) -> Allocation:
        """Like ``_in_air``, with silence for a station that is off the air."""
        if inbox[topic]:
            self._allocations[topic] = clean_allocation(
                inbox[topic][-1], self.scenario, self.dropped
            )
        sent = self._allocations.get(topic, SILENCE)
        return sent if inbox.stamp - sent.valid_at <= self._lifetime else SILENCE

    def _in_air(self, topic: str, inbox: Inbox) -> Beams | None:
        """A station's newest beams; None once they are so old that it must be off the air."""
        if inbox[topic]:
            elements = self.scenario.array.columns * self.scenario.array.rows
            self._beams[topic] = clean_beams(inbox[topic][-1], elements, self.dropped)
        beams = self._beams.get(topic) or self._beams.setdefault(topic, Beams(valid_at=inbox.stamp))
        return beams if inbox.stamp - beams.valid_at <= self._lifetime else None

    def _silence(self) -> Beams:
        return Beams(valid_at=self._beams["beams"].valid_at)
