"""The beamformer: tracks become the next frame's beams."""

from isac_ros import plugins
from isac_ros.beams.hardware import Hardware
from isac_ros.beams.predictive import Beamformer, PredictiveBeamformer
from isac_ros.beams.shaped import ShapedBeamformer
from isac_ros.frames import nanoseconds
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_tracks
from isac_ros.stages.synchroniser import Inbox
from isac_ros.topology import is_led
from isac_ros.tracking.lateness import LATEST


class BeamformerStage(Stage):
    """Runs ``beamformer.algorithm`` on checked input, and fits its beams to the hardware."""

    def reset(self) -> None:
        """See ``Stage``."""
        algorithm = plugins.load("beamformer.algorithm", self.scenario.beamformer.algorithm)
        station = self.scenario.station(self.spec.station)
        self._beamformer: Beamformer = algorithm(self.scenario, station)
        self.algorithm = self._beamformer
        self._hardware = Hardware(self.scenario)
        self.conforms = type(self._beamformer) in (PredictiveBeamformer, ShapedBeamformer)
        self._follows_forecast = self.conforms and is_led(self.scenario)

    def can_retune(self, key: str) -> bool:
        """The hardware's keys, and those that the algorithm lists in ``tunable``."""
        return key == "beamformer.phase_bits" or super().can_retune(key)

    def retune(self) -> None:
        """See ``Stage``."""
        self._hardware.retune(self.scenario)
        super().retune()

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        valid_at = inbox.stamp + nanoseconds(self.scenario.frame_period)
        tracks = clean_tracks(inbox["tracks"][0], self.dropped)
        # While beams come late, the built-in trackers look further ahead.
        is_ahead = self._follows_forecast and 0 < tracks.forecast_at - valid_at <= LATEST
        beams = self._beamformer.step(tracks, tracks.forecast_at if is_ahead else valid_at)
        beams.stamp, beams.valid_at = inbox.stamp, valid_at
        return {"beams": self._hardware.apply(beams)}
