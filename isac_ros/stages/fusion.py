"""The fusion node: one tracker of every vehicle, on the scans of all stations."""

from isac_ros.frames import Tracks
from isac_ros.handover.sharing import Centre, as_tracks
from isac_ros.radio.site import Site
from isac_ros.receiver.clustering import Grouper
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_detections
from isac_ros.stages.synchroniser import Inbox


class FusionStage(Stage):
    """Runs the centralized tracker on checked input."""

    def reset(self) -> None:
        """See ``Stage``."""
        scenario = self.scenario
        sites = [Site(station) for station in scenario.stations]
        speed = scenario.sensing.max_speed
        self._centre = Centre(scenario.handover, sites, speed, scenario.seed, self.dropped)
        self._groupers = {site.name: Grouper(site) for site in sites if scenario.has_bodies}
        self._scene = Tracks()

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        sent = {
            topic.removesuffix("/scan"): [clean_detections(scan, self.dropped) for scan in scans]
            for topic, scans in inbox.items()
        }
        for name, grouper in self._groupers.items():
            sent[name] = [grouper.step(scan, self._scene) for scan in sent[name]]
        self._scene = as_tracks(self._centre.step(sent, inbox.stamp), inbox.stamp)
        return {"scene": self._scene}
