"""The ROS parameters of the nodes."""

from isac_ros.settings.scenario import Scenario

DRIVERS = {"sigmf_player": "sigmf", "zmq_bridge": "zmq", "points_adapter": "points"}
"""Each driver's executable, and its value of ``drivers.source``."""

_SECTIONS = {
    "world": "seed duration users world graph",
    "sensing": "seed station array radio channel network nr sensing waveform access tracker "
    "identity beacon",
    "tracker": "station array radio access tracker extended identity beacon",
    "scheduler": "station array radio network nr",
    "beam_manager": "station array radio network nr beamformer",
    "scan_tracker": "station array radio sensing tracker scan_tracker",
    "beamformer": "station array radio access beamformer",
    "handover": "seed station sensing handover",
    "fusion": "seed sensing handover",
    "detector": "station array radio sensing waveform",
    "admission": "station array radio sensing tracker scan_tracker",
    "sigmf_player": "array radio sensing waveform drivers",
    "sigmf_recorder": "array radio sensing waveform drivers",
    "zmq_bridge": "array radio sensing waveform drivers",
    "points_adapter": "station drivers",
    "monitor": "duration array radio channel network output",
    "player": "duration replay graph",
    "recorder": "output",
    "live": "output",
}


def parameters(scenario: Scenario) -> dict[str, str]:
    """The ROS parameters of every node: the whole scenario, from which the others follow."""
    return {"scenario": scenario.model_dump_json()}


def sections(executable: str) -> list[str]:
    """The parts of the scenario that a node declares as ROS parameters of its own."""
    return ["frame_period", "pacing", *_SECTIONS[executable].split()]
