"""The arguments of the launch files, and the scenario that they describe."""

import shlex
import shutil
from collections.abc import Mapping

from isac_ros.common.paths import share_directory
from isac_ros.errors import InputError
from isac_ros.scenario import Scenario, load_scenario, override
from isac_ros.topology.names import Names

ARGUMENTS = {
    "scenario": "A YAML file or the name of a shipped scenario. Empty: the launch file's own.",
    "world": "Where the vehicles come from: carla, sumo or file. Empty: as in the scenario.",
    "pacing": "lockstep or realtime. Empty: as in the scenario.",
    "host": "The CARLA server's name or address. Empty: as in the scenario.",
    "port": "The CARLA server's port. Empty: as in the scenario.",
    "sensing": "measurement, waveform, beacon or external. Empty: as in the scenario.",
    "iq_topic": "Another name for each station's iq, such as /radio/samples.",
    "detections_topic": "Another name for each station's detections.",
    "beams_topic": "Another name for each station's beams.",
    "overrides": "Other settings, such as 'duration=10 radio.power_dbm=20'.",
    "out": "Folder for the results. Empty: a new one in ~/.ros/isac_ros.",
    "record": "true writes the topics to the folder bag among the results.",
    "live": "true serves the topics to Foxglove on 127.0.0.1.",
    "rviz": "true also starts RViz, which stays open after the run.",
    "namespace": "Put the run's nodes, topics and frames under this name.",
    "station": "Start only this station's nodes; 'none' starts only those of no station.",
}
"""Name and description. Every default is empty."""

_SHARED = ("overrides", "out", "record", "live", "rviz", "namespace", "station")
REPLAY_ARGUMENTS = {
    "bag": "A rosbag2 folder, a run's folder, or an .mcap or .db3 file.",
    "scenario": "The scenario of a bag that holds none, or in place of its own.",
    "pacing": "lockstep, as fast as the nodes go; or realtime, as recorded. Empty: lockstep.",
    **{name: ARGUMENTS[name] for name in _SHARED},
}

_KEYS = {
    "world": "world.source",
    "pacing": "pacing",
    "host": "world.carla.host",
    "port": "world.carla.port",
    "sensing": "sensing.level",
    "out": "output.directory",
    "record": "output.record",
    "live": "output.live",
}


def scenario_from(values: Mapping[str, str]) -> Scenario:
    """The scenario for these values of the arguments."""
    scenario = load_scenario(values["scenario"], _overrides(values))
    names = {topic: values.get(f"{topic}_topic") for topic in ("iq", "detections", "beams")}
    rules = [f"{topic}:={name}" for topic, name in names.items() if name]
    return override(scenario, {"graph.remap": [*scenario.graph.remap, *rules]})


def replay_from(values: Mapping[str, str]) -> Scenario:
    """The scenario for these values of ``REPLAY_ARGUMENTS``."""
    from isac_ros.bags.replay import replay_scenario

    if not values["bag"]:
        raise InputError("say which bag to play, with bag:=PATH")
    return replay_scenario(values["bag"], values["scenario"], _overrides(values))


def run_namespace(pushed: str, argument: str) -> str:
    """The namespace of a run under ``PushRosNamespace``, for a value of ``namespace``.

    An included file sees its includer's arguments. One that pushes its own ``namespace`` means it
    once.
    """
    pushed, name = "/" + pushed.strip("/"), "/" + argument.strip("/")
    if name == "/" or pushed.endswith(name):
        return pushed
    return name if argument.startswith("/") else pushed.rstrip("/") + name


def rviz_command(value: str, names: Names | None = None) -> list[str]:
    """The command that a value of ``rviz`` asks for; empty for none."""
    if value.lower() not in ("", "true", "false"):
        raise InputError(f"rviz:={value}: must be true or false")
    if value.lower() != "true":
        return []
    if not (program := shutil.which("rviz2")):
        raise InputError("rviz:=true: rviz2 is not on PATH. Install it, or use live:=true")
    command = [program, "-d", str(share_directory() / "resource" / "isac_ros.rviz")]
    if names and (names.root or names.map_frame != "map"):
        command += ["-f", names.map_frame, "--ros-args"]
        for topic in ("/markers", "/roads", "/tf_static"):
            command += ["-r", f"{topic}:={names.topic(topic)}"]
    return command


def _overrides(values: Mapping[str, str]) -> list[str]:
    try:
        overrides = shlex.split(values["overrides"])
    except ValueError as error:
        raise InputError(f"overrides:={values['overrides']}: {error}") from error
    return overrides + [f"{key}={values[name]}" for name, key in _KEYS.items() if values.get(name)]
