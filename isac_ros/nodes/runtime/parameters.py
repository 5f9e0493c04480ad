"""A node's ROS parameters, declared from the scenario's models.

``scenario`` gives the base, and every other parameter overrides the setting of its name.
``station.*`` are the settings of the node's own station, which its namespace selects.
"""

import array
import json
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from isac_ros.errors import InputError, RunError
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.settings.schema import leaves, section_type
from isac_ros.topology import DRIVERS, sections, topology
from isac_ros.world.buildings import with_buildings

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_KNOW_BUILDINGS = ("sensing", "monitor", "handover")
_ALONE = '{"pacing": "realtime"}'
_SCENARIO = (
    "A YAML file, the name of a shipped scenario, or JSON text. "
    "Empty: the defaults, in real time, as suits a driver or a bag."
)
UNSET = ("null", "None")
"""What ROS makes of a parameter without a value, when it reads a file of ``ros2 param dump``."""


class Parameters:
    """What a node was given: its scenario, its station, and the namespace of its run."""

    def __init__(self, node: Node, executable: str) -> None:
        """The node must have ``automatically_declare_parameters_from_overrides``."""
        self._node, self._executable = node, executable
        given = self._take_ours()
        self._source = str(given.pop("scenario", "") or "")
        source, chosen = self._source or _ALONE, {}
        if executable in DRIVERS:  # To start a driver is to choose it.
            chosen = {"sensing.level": "external", "drivers.source": DRIVERS[executable]}
        shared = {name: value for name, value in given.items() if not name.startswith("station.")}
        base = load_scenario(source, shared | chosen)
        self.namespace: str = node.get_namespace()
        """Of the run; a station's nodes lie one level below it."""
        own = ""
        if any(spec.station for spec in topology(base) if spec.executable == executable):
            self.namespace, _, own = self.namespace.rpartition("/")
        self._index, self._given = _own_station(base, own, given)
        overrides = {_scenario_key(name, self._index): v for name, v in self._given.items()}
        self.scenario = base if overrides == shared else load_scenario(source, overrides | chosen)
        if executable in _KNOW_BUILDINGS:
            self._add_buildings()
        self.station = self.scenario.stations[self._index].name

    def declare(self, tunable: Collection[str]) -> None:
        """Declare the settings that the node uses or was given. All but these are read-only."""
        declared = [("scenario", _not_yaml(self._source), _SCENARIO), *self._settings(tunable)]
        self._node.declare_parameters(
            "",
            [
                (
                    name,
                    value,
                    ParameterDescriptor(
                        description=text, read_only=name not in tunable, dynamic_typing=True
                    ),
                )
                for name, value, text in declared
            ],
            ignore_override=True,
        )

    def _add_buildings(self) -> None:
        """A node started by hand has not been given those of the world."""
        try:
            self.scenario = with_buildings(self.scenario, may_load=False)
        except (InputError, RunError) as error:
            self._node.get_logger().warning(f"running without the world's buildings: {error}")

    def _take_ours(self) -> dict[str, Any]:
        """The values of this package's parameters. Others' stay declared, and get a warning."""
        given, foreign = {}, []
        for name, each in self._node.get_parameters_by_prefix("").items():
            if is_ours(name):
                self._node.undeclare_parameter(name)
                if each.value not in UNSET:
                    given[name] = plain(each.value)
            elif not name.startswith(_OF_ROS):
                foreign.append(name)
        if foreign:
            self._node.get_logger().warning(describe_foreign(foreign))
        return given

    def _settings(self, tunable: Collection[str]) -> Iterator[tuple[str, Any, str]]:
        """Name, value and description of each."""
        data = self.scenario.model_dump(mode="json")
        data["station"] = data["stations"][self._index]
        used = sections(self._executable)
        for name, description in _names().items():
            if name in self._given or name in tunable or name.partition(".")[0] in used:
                value: Any = data
                for part in name.split("."):
                    value = value[part] if isinstance(value, dict) else None
                yield name, value if _fits_ros(value) else None, description


def plain(value: Any) -> Any:
    """A parameter's value as a scenario has it."""
    return list(value) if isinstance(value, array.array) else value


def is_ours(name: str) -> bool:
    """Whether a parameter is a setting, or lies in one of the sections, misspelt or not.

    One value under the name of a section, such as Gazebo's ``world``, is somebody else's.
    """
    first, dot, _ = name.partition(".")
    if first == "station":
        return bool(dot)
    if (info := Scenario.model_fields.get(first)) is None:
        return name == "scenario"
    return first == "stations" or bool(dot) == (section_type(info) is not None)


def describe_foreign(names: Collection[str]) -> str:
    """The warning about parameters that are not ours, with a hint for each that nearly is."""
    texts, known = [], ["scenario", *_names()]
    for name in sorted(names):
        close = get_close_matches(name, known, 1, 0.85)
        texts.append(f"'{name}'" + (f" (did you mean '{close[0]}'?)" if close else ""))
    return f"ignoring parameters that are no settings of isac_ros: {', '.join(texts)}"


def _not_yaml(source: str) -> str:
    """The same JSON, with a line break that YAML forbids. Any other text stays as it is.

    ``ros2 param load`` reads each string as YAML if it can, and fails on one that gives a mapping.
    """
    try:
        json.loads(source)
    except ValueError:
        return source
    return re.sub(r'^(\s*\{\s*"\w+")\s*:', "\\1\n:", source)


def _names() -> dict[str, str]:
    """Each setting's name as a parameter, and its description."""
    return {
        key.replace("stations.", "station."): info.description or ""
        for key, info in leaves(Scenario)
    }


def _own_station(base: Scenario, name: str, given: dict[str, Any]) -> tuple[int, dict[str, Any]]:
    """The index of the node's station. A scenario's only station takes any name."""
    names = [station.name for station in base.stations]
    wanted = given.get("station.name") or name or names[0]
    if wanted in names:
        return names.index(wanted), given
    if len(names) > 1:
        raise InputError(f"'{wanted}' is none of the scenario's stations: {', '.join(names)}")
    return 0, {**given, "station.name": wanted}


def _scenario_key(name: str, index: int) -> str:
    own = name.startswith("station.")
    return f"stations.{index}.{name.removeprefix('station.')}" if own else name


def _fits_ros(value: Any) -> bool:
    """Whether a parameter can hold the value: a scalar, or a list of scalars of one type."""
    kinds = {type(item) for item in value} if isinstance(value, list) else {type(value)}
    return len(kinds) == 1 and kinds <= {bool, int, float, str}
