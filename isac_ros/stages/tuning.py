"""Changing a stage's settings between two frames: on request, or as ``graph.tuning`` lists."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from isac_ros.errors import InputError
from isac_ros.scenario import Scenario, override
from isac_ros.settings.base import TUNABLE
from isac_ros.settings.schema import is_marked, leaves
from isac_ros.settings.tuning import Change
from isac_ros.topology import topology

TUNABLE_KEYS = tuple(key for key, info in leaves(Scenario) if is_marked(info, TUNABLE))


def check_tuning(scenario: Scenario) -> None:
    """Raise InputError if ``graph.tuning`` names a node that the run lacks, or a fixed setting."""
    nodes = [node.name for node in topology(scenario)]
    for change in map(Change.parse, scenario.graph.tuning):
        if change.node not in nodes:
            raise InputError(f"graph.tuning: '{change.node}' is none of {', '.join(nodes)}")
        if change.key not in TUNABLE_KEYS:
            raise InputError(f"graph.tuning: '{change.key}' is none of {', '.join(TUNABLE_KEYS)}")
        override(scenario, {change.key: change.value})


class Tuner:
    """Keeps the changes of one ``Stage`` until the frame from which they hold."""

    def __init__(self, stage: Any) -> None:
        """Raises InputError if ``graph.tuning`` asks for what this stage cannot do."""
        self._stage = stage
        self.keys = [key for key in TUNABLE_KEYS if stage.can_retune(key)]
        self.on_change: Callable[[list[Change], list[Change]], None] = lambda *_: None
        """Told of the listed and of the requested changes that have just been made."""
        self._requested: dict[str, Any] = {}
        listed = map(Change.parse, stage.scenario.graph.tuning)
        own = [change for change in listed if change.node == stage.spec.name]
        self._listed = deque(sorted(own, key=lambda change: change.stamp))
        for change in self._listed:
            try:
                self._check({change.key: change.value})
            except InputError as error:
                raise InputError(f"graph.tuning: {error}") from error

    def request(self, values: Mapping[str, Any]) -> None:
        """Have these values hold from the next frame on. Raises InputError, and changes nothing."""
        self._check(self._requested | dict(values))
        self._requested |= values

    def apply(self, stamp: int) -> None:
        """Make the changes that are due. Call it before each step."""
        if not self._requested and not (self._listed and self._listed[0].stamp <= stamp):
            return
        stage, listed = self._stage, []
        while self._listed and self._listed[0].stamp <= stamp:
            listed.append(self._listed.popleft())
        requested = [Change(stamp, stage.spec.name, *each) for each in self._requested.items()]
        self._requested = {}
        stage.scenario = override(stage.scenario, {c.key: c.value for c in listed + requested})
        stage.retune()
        self.on_change(listed, requested)

    def _check(self, values: Mapping[str, Any]) -> None:
        for key in values:
            if key not in self.keys:
                raise InputError(
                    f"{key} cannot change while {self._stage.spec.name} runs; with its algorithm, "
                    f"{', '.join(self.keys) or 'no setting'} can"
                )
        override(self._stage.scenario, values)
