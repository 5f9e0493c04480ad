"""A node's ROS parameters, declared from the scenario's models.

``scenario`` gives the base, and every other parameter overrides the setting of its name.
``station.*`` are the settings of the node's own station, which its namespace selects.
"""

import array
from collections.abc import Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from isac_ros.errors import InputError
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.settings.schema import leaves
from isac_ros.topology import DRIVERS, sections

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_ALONE = '{"pacing": "realtime"}'
_SCENARIO = (
    "A YAML file, the name of a shipped scenario, or JSON text. "
    "Empty: the defaults, in real time, as suits a driver or a bag."
)


def declare_settings(node: Node, executable: str) -> tuple[Scenario, str]:
    """Read and declare the parameters; returns the scenario and the name of the node's station.

    The node must have been made with ``automatically_declare_parameters_from_overrides``.
    """
    given = {
        name: list(each.value) if isinstance(each.value, array.array) else each.value
        for name, each in node.get_parameters_by_prefix("").items()
        if not name.startswith(_OF_ROS)
    }
    for name in given:
        node.undeclare_parameter(name)
    source = str(given.pop("scenario", "") or "")
    base = load_scenario(source or _ALONE)
    index, given = _own_station(base, node.get_namespace().strip("/"), given)
    overrides = {_scenario_key(name, index): value for name, value in given.items()}
    if executable in DRIVERS:  # To start a driver is to choose it.
        overrides |= {"sensing.level": "external", "drivers.source": DRIVERS[executable]}
    scenario = load_scenario(source or _ALONE, overrides)
    declared = [("scenario", source, _SCENARIO), *_settings(scenario, index, executable, given)]
    node.declare_parameters(
        "",
        [
            (
                name,
                value,
                ParameterDescriptor(description=text, read_only=True, dynamic_typing=True),
            )
            for name, value, text in declared
        ],
        ignore_override=True,
    )
    return scenario, scenario.stations[index].name


def _own_station(base: Scenario, space: str, given: dict[str, Any]) -> tuple[int, dict[str, Any]]:
    """The index of the node's station. A scenario's only station takes any name."""
    names = [station.name for station in base.stations]
    wanted = given.get("station.name") or space.rpartition("/")[2] or names[0]
    if wanted in names:
        return names.index(wanted), given
    if len(names) > 1:
        raise InputError(f"'{wanted}' is none of the scenario's stations: {', '.join(names)}")
    return 0, {**given, "station.name": wanted}


def _scenario_key(name: str, index: int) -> str:
    own = name.startswith("station.")
    return f"stations.{index}.{name.removeprefix('station.')}" if own else name


def _settings(
    scenario: Scenario, index: int, executable: str, given: dict[str, Any]
) -> Iterator[tuple[str, Any, str]]:
    """Name, value and description of the settings that this node uses or was given."""
    data = scenario.model_dump(mode="json")
    data["station"] = data["stations"][index]
    for key, info in leaves(Scenario):
        name = key.replace("stations.", "station.")
        if name in given or name.partition(".")[0] in sections(executable):
            value: Any = data
            for part in name.split("."):
                value = value[part] if isinstance(value, dict) else None
            yield name, value if _fits_ros(value) else None, info.description or ""


def _fits_ros(value: Any) -> bool:
    """Whether a parameter can hold the value: a scalar, or a list of scalars of one type."""
    kinds = {type(item) for item in value} if isinstance(value, list) else {type(value)}
    return len(kinds) == 1 and kinds <= {bool, int, float, str}
