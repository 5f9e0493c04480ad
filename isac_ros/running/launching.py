"""The topology as a ROS 2 launch description. Only the launch files import this."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from isac_ros.errors import InputError, RunError
from isac_ros.running.claims import claim_run, release
from isac_ros.running.launch_arguments import (
    ARGUMENTS,
    REPLAY_ARGUMENTS,
    replay_from,
    run_namespace,
    rviz_command,
    scenario_from,
)
from isac_ros.running.preflight import prepare
from isac_ros.running.supervisor import CLEAN_ENDS, given_domain
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import is_expendable, parameters, processes
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.names import Names

_GRACE = "20"
"""s between SIGINT and SIGTERM at shutdown; a CARLA world has actors to remove."""


def describe(default_scenario: Callable[[str], str]) -> LaunchDescription:
    """A launch file's content. ``default_scenario`` names the scenario for a value of ``world``."""

    def read(values: Mapping[str, str]) -> Scenario:
        source = values["scenario"] or default_scenario(values["world"])
        return scenario_from({**values, "scenario": source})

    return _describe(ARGUMENTS, read)


def describe_replay() -> LaunchDescription:
    """The content of the launch file that plays a bag."""
    return _describe(REPLAY_ARGUMENTS, replay_from)


def _describe(
    arguments: Mapping[str, str], read: Callable[[Mapping[str, str]], Scenario]
) -> LaunchDescription:
    def start(context: Any) -> list[Any]:
        given = context.launch_configurations
        values = {name: given[name] for name in arguments}
        try:
            scenario, station = read(values), values["station"]
            namespace = run_namespace(given.get("ros_namespace", ""), values["namespace"])
            names = Names(scenario, namespace)
            rviz = rviz_command(values["rviz"], names)
            rules = names.spread(given.get("ros_remaps", ()))
            claims = claim_run(scenario, station, names, given_domain() or 0, rules)
            scenario = prepare(scenario, station)
        except (InputError, RunError) as error:
            print(f"isac: {error}", file=sys.stderr)
            raise SystemExit(2 if isinstance(error, InputError) else 1) from None
        nodes = [_node(scenario, spec, names, claims) for spec in processes(scenario, station)]
        # Within the group, and so for our nodes only, these rules replace the global ones.
        use_rules = OpaqueFunction(
            function=lambda inner: inner.launch_configurations.update(ros_remaps=rules)
        )
        return [GroupAction([use_rules, *nodes]), *([ExecuteProcess(cmd=rviz)] if rviz else [])]

    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _node(scenario: Scenario, spec: NodeSpec, names: Names, claims: dict[str, ExitStack]) -> Node:
    def on_exit(event: Any, context: Any) -> list[Any]:
        release(claims, spec)
        if event.returncode in CLEAN_ENDS or context.is_shutdown:
            return []
        failure = f"node {names.node(spec)} exited with {event.returncode}"
        if is_expendable(scenario, spec):
            return [LogInfo(msg=f"{failure}; the other stations carry on")]
        raise RunError(failure)  # Launch then stops the others, and exits with 1.

    texts = parameters(scenario).items()
    return Node(
        package="isac_ros",
        executable=spec.executable,
        arguments=names.members(spec),
        namespace=names.namespace(spec),
        parameters=[{name: ParameterValue(text, value_type=str) for name, text in texts}],
        output="screen",
        sigterm_timeout=_GRACE,
        on_exit=on_exit,
    )
