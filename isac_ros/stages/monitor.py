"""The monitor: truth, beams and tracks become link figures."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from isac_ros.air.bodies import Bodies
from isac_ros.air.delivery import SILENCE, deliver
from isac_ros.air.links import Downlink, beam_lifetime
from isac_ros.common.names import rows_of
from isac_ros.evaluation.observation import Observation, StationView
from isac_ros.evaluation.summary import Summary
from isac_ros.frames import Allocation, Beams, Links, Throughput, Tracks, Vehicles
from isac_ros.radio.budget import rate
from isac_ros.radio.plane import seeming_places
from isac_ros.radio.site import neighbours
from isac_ros.settings.scenario import Scenario
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_beams, clean_tracks
from isac_ros.stages.network_checks import clean_allocation, clean_extents
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.rates import slot_length

Observer = Callable[[Observation], None]

_KEPT_FRAMES = 64


class MonitorStage(Stage):
    """Puts each frame together as an ``Observation``, and shows it to its observers."""

    conforms = True

    def __init__(self, scenario: Scenario, spec: NodeSpec) -> None:
        super().__init__(scenario, spec)
        self._downlink = Downlink(scenario, scenario.stations)
        self._bodies = Bodies(scenario) if scenario.has_bodies else None
        self._neighbours = neighbours(scenario.stations)
        self._elements = scenario.array.columns * scenario.array.rows
        self._topics: dict[str, dict[str, str]] = {each.name: {} for each in scenario.stations}
        """For each station: what it calls its topics, and what this node does."""
        for port in spec.inputs:
            name, _, topic = port.topic.partition("/")
            if topic:
                self._topics[name][topic] = port.topic
        self._uncounted: Counter[str] = Counter()  # The nodes that use a frame count its faults.
        self.summary = Summary(scenario)
        self.observers: list[Observer] = [self.summary.add]

    def reset(self) -> None:
        """Forget the beams. The figures go on adding up over a bag's loops."""
        names = [station.name for station in self.scenario.stations]
        self._recent: dict[str, dict[int, Beams]] = {name: {} for name in names}
        self._latest: dict[str, Tracks] = {}
        self._hold = 2 * slot_length(self.scenario)
        self._allocations: dict[str, dict[int, Allocation]] = {name: {} for name in names}
        self._last_sent: dict[str, Beams | None] = {}
        self._lifetime = beam_lifetime(self.scenario.frame_period)
        self._heard_at: dict[str, dict[int, int]] = {name: {} for name in names}

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        views = {name: self._view(name, inbox) for name in self._topics}
        seen = Observation(inbox.stamp, inbox[self.spec.inputs[0].topic][0].published, views)
        seen.fused = self._held("scene", inbox["scene"], inbox.stamp) if "scene" in inbox else None
        seen.shed = self.dropped if inbox.behind else None
        if "vehicles" in inbox:
            self._score(seen, inbox["vehicles"][0])
        for observer in self.observers:
            observer(seen)
        outputs = {"throughput": seen.throughput, "links": seen.links}
        return {topic: frame for topic, frame in outputs.items() if frame is not None}

    def _view(self, name: str, inbox: Inbox) -> StationView:
        view = StationView({own: inbox[topic] for own, topic in self._topics[name].items()})
        recent, heard_at, uncounted = self._recent[name], self._heard_at[name], self._uncounted
        view.frames["tracks"] = [clean_tracks(each, uncounted) for each in view.frames["tracks"]]
        for topic in ("scene", "targets"):
            if topic in view.frames:
                view.frames[topic] = self._held(f"{name}/{topic}", view.frames[topic], inbox.stamp)
        measured = "sounding" if "sounding" in view.frames else "detections"
        for detections in view.frames[measured]:
            heard_at[detections.stamp] = detections.published
        for beams in view.frames["beams"]:
            recent[beams.valid_at] = clean_beams(beams, self._elements, uncounted)
            if sent := heard_at.pop(beams.stamp, 0):
                view.latencies.append((beams.published - sent) / 1e9)
        old = self._last_sent.get(name)
        if detections := view.last(measured):
            # Without word of which beams were in the air, they are taken to have been on time.
            aimed_at = detections.beams_valid_at or detections.stamp
            view.late = aimed_at < detections.stamp - self.scenario.frame_period * 0.5e9
            view.in_air = recent.get(aimed_at)
            if view.late and not detections.beam_labels:
                view.in_air = None
            self._last_sent[name] = view.in_air
        elif "vehicles" in inbox and old and 0 < inbox.stamp - old.valid_at <= self._lifetime:
            view.in_air, view.late = old, True  # The station skipped this frame.
        if "allocation" in view.frames:
            self._find_allocation(view, self._allocations[name])
        if extents := view.frames.get("extents"):
            view.frames["extents"] = [clean_extents(each, uncounted) for each in extents]
        for store in (recent, heard_at, self._allocations[name]):
            while len(store) > _KEPT_FRAMES:
                del store[next(iter(store))]
        return view

    def _find_allocation(self, view: StationView, recent: dict[int, Allocation]) -> None:
        """The one that the reports name, or without reports the one made for the beams."""
        for allocation in view.frames["allocation"]:
            recent[allocation.valid_at] = clean_allocation(
                allocation, self.scenario, self._uncounted
            )
        if view.in_air is not None:
            reports = view.last("reports")
            valid_at = reports.allocation_valid_at if reports else view.in_air.valid_at
            view.allocation = recent.get(valid_at)
            view.late |= valid_at < view.in_air.valid_at

    def _held(self, topic: str, frames: list[Tracks], now: int) -> list[Tracks]:
        """Between two scans, the tracks of the last one stand."""
        if frames:
            self._latest[topic] = frames[-1]
        elif (last := self._latest.get(topic)) and now - last.stamp < self._hold:
            return [last]
        return frames

    def _score(self, seen: Observation, vehicles: Vehicles) -> None:
        views = seen.stations.values()
        reception = self._downlink.receive([view.in_air for view in views], vehicles)
        snr = reception.snr
        accesses = [access for view in views for access in view.frames.get("access", ())]
        if busy := {user for access in accesses for user in access.busy}:
            snr = snr * [user not in busy for user in reception.user]
        with np.errstate(divide="ignore"):
            loss_db = 10 * np.log10(reception.ideal_snr / snr)
        names = [*seen.stations, ""]
        seen.vehicles, seen.reception = vehicles, reception
        for view, air in zip(views, self._downlink.stations, strict=True):
            view.paths = air.links(vehicles).paths
        if self._bodies is not None:
            seen.antennas = self._bodies.antennas(vehicles)
            for view, air in zip(views, self._downlink.stations, strict=True):
                view.places = seeming_places(seen.antennas, air.site.pose)
        if self.scenario.shares_air:
            seen.throughput = self._throughput(seen, vehicles, reception.user, busy)
        seen.links = Links(
            stamp=seen.stamp,
            user=reception.user,
            station=[names[number] for number in reception.station.tolist()],
            rate=rate(snr),
            rate_ideal=rate(reception.ideal_snr),
            loss_db=loss_db,
        )

    def _throughput(
        self, seen: Observation, vehicles: Vehicles, users: list[str], busy: set[str]
    ) -> Throughput:
        """A user with two servers takes the better one's data, and one in an access takes none."""
        pairs = zip(seen.stations.items(), self._downlink.stations, strict=True)
        senders = {name: (air, view.allocation or SILENCE) for (name, view), air in pairs}
        efficiency = np.zeros(len(users))
        for name, own in senders.items():
            delivery = deliver(vehicles, own, *(senders[other] for other in self._neighbours[name]))
            rows = rows_of(delivery.user, users)
            efficiency[rows] = np.maximum(efficiency[rows], delivery.efficiency)
        if busy:
            efficiency *= [user not in busy for user in users]
        bits = efficiency * self.scenario.radio.bandwidth_hz
        return Throughput(stamp=seen.stamp, user=users, bits_per_second=bits)
