"""The detector: samples become echoes."""

from dataclasses import replace
from typing import Any

import numpy as np

from isac_ros.frames import Detections, Frame, layout, nanoseconds
from isac_ros.receiver.detector import Detector
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.synchroniser import Inbox

_PICTURE_PERIOD = nanoseconds(0.2)


class DetectorStage(Stage):
    """Runs a ``Detector``.

    With external sensing it is there whether or not a driver sends samples, so the waveform need
    suit the scenario only once they come. There ``detections`` also has the scan's echoes, just as
    a radar's would, since users may have to be found among them.
    """

    def reset(self) -> None:
        """See ``Stage``."""
        self._detector: Detector | None = None
        self._drawn = -1

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        scenario = self.scenario
        if self._detector is None:
            self._detector = Detector(scenario, scenario.station(self.spec.station), self.dropped)
        slot = inbox.stamp // _PICTURE_PERIOD
        heard = self._detector.detect(inbox["iq"][0], draw=slot != self._drawn)
        outbox: dict[str, Frame] = {}
        if heard.picture is not None:
            outbox["delay_doppler"], self._drawn = heard.picture, slot
        external = scenario.sensing.level == "external"
        outbox["detections"] = _joined(heard.beams, heard.scan) if external else heard.beams
        if scenario.sensing.surveillance:
            outbox["scan"] = heard.scan
        return outbox


def _joined(beams: Detections, scan: Detections) -> Detections:
    columns: dict[str, Any] = {
        name: np.concatenate((getattr(beams, name), getattr(scan, name)))
        for name, dtype, _, _ in layout(Detections)
        if dtype is not None
    }
    return replace(beams, **columns)
