"""The changes of settings that a run has published on ``/tuning``."""

from collections.abc import Iterable
from typing import Any

from isac_ros.frames import SECOND
from isac_ros.scenario import Scenario, override
from isac_ros.settings.tuning import Change

_VALUES = {1: "bool_value", 2: "integer_value", 3: "double_value", 4: "string_value"}
"""The field of each rcl_interfaces/ParameterType that a tunable setting can have."""


def with_events(scenario: Scenario, events: Iterable[Any]) -> Scenario:
    """The scenario whose ``graph.tuning`` repeats these rcl_interfaces/ParameterEvent too."""
    changes = [
        Change(
            event.stamp.sec * SECOND + event.stamp.nanosec,
            event.node,
            each.name,
            getattr(each.value, _VALUES[each.value.type]) if each.value.type in _VALUES else None,
        )
        for event in events
        for each in event.changed_parameters
    ]
    if not changes:
        return scenario
    return override(scenario, {"graph.tuning": [*scenario.graph.tuning, *map(str, changes)]})
