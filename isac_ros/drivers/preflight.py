"""What can be found wrong with waveforms and drivers before a node starts."""

from collections import Counter
from collections.abc import Sequence

from isac_ros.errors import InputError
from isac_ros.radio.numerology import Numerology
from isac_ros.settings.scenario import Scenario
from isac_ros.topology.graph import NodeSpec


def check_radio(scenario: Scenario, nodes: Sequence[NodeSpec]) -> None:
    """Raise InputError for a fault in the waveform, a driver's settings or the codebook."""
    if scenario.beamformer.codebook:
        from isac_ros.beams.hardware import Hardware

        Hardware(scenario)
    sampled = scenario.sensing.level == "waveform" or scenario.drivers.source in ("sigmf", "zmq")
    for node in nodes:
        if node.executable == "detector" and (sampled or "iq" in node.remappings):
            Numerology(scenario).check_coverage(scenario.station(node.station))
            if scenario.scan_tracker.enabled and scenario.scan_tracker.illumination != "uniform":
                raise InputError("scan_tracker.illumination: with samples, it must be uniform")
    for node in nodes:
        if node.executable == "zmq_bridge":
            from isac_ros.drivers.bridge import check_bridge

            check_bridge(scenario)
        elif node.executable == "sigmf_player":
            from isac_ros.drivers.recordings import Player

            Player(scenario, node.station, Counter())
        elif node.executable == "sigmf_recorder":
            from isac_ros.drivers.recordings import check_recorder

            check_recorder(scenario, node.station)
