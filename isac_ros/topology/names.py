"""Where a run's topics and frames lie in a user's ROS system: under a namespace, and remapped.

The topology names everything as if the run were alone, such as ``/rsu0/tracks``. Statuses, bags and
results keep those names, so they are the same wherever the run took place.
"""

import re
from collections.abc import Iterable, Sequence

from isac_ros.errors import InputError
from isac_ros.settings.base import TOPIC
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import topology
from isac_ros.topology.graph import NodeSpec, Port

Rule = tuple[str, str]
"""A ROS remapping rule: from, to."""


class Names:
    """The names of one run in one namespace."""

    def __init__(self, scenario: Scenario, namespace: str = "") -> None:
        bare = namespace.strip("/")
        if bare and not re.fullmatch(TOPIC, bare):
            raise InputError(f"namespace: '{namespace}' is no ROS name, such as lab or lab/north")
        self.root = f"/{bare}" if bare else ""
        self._scenario = scenario
        self._absolute = {rule.split(":=")[1] for rule in scenario.graph.remap}
        self.map_frame = scenario.graph.map_frame or self.frame("map")

    def topic(self, name: str) -> str:
        """A topic of the topology. One that ``graph.remap`` names with a slash lies just there."""
        return name if name in self._absolute else self.root + name

    def node(self, spec: NodeSpec) -> str:
        """A node's full name."""
        return self.root + spec.name

    def namespace(self, spec: NodeSpec) -> str:
        """A node's namespace."""
        return (self.root + spec.namespace).rstrip("/") or "/"

    def members(self, spec: NodeSpec) -> list[str]:
        """The arguments that name the nodes of a composed process."""
        return [self.root * name.startswith("/") + name for name in spec.members]

    def frame(self, name: str) -> str:
        """A TF frame, such as a station's."""
        return f"{self.root}/{name}"[1:]

    def spread(self, rules: Iterable[Rule]) -> list[Rule]:
        """Rules that rename a topic for all its readers and writers alike, for global ones.

        ROS reads a relative name in each node's own namespace, so ``detections:=/echoes`` would
        reach a station's tracker and miss the monitor. Each rule is therefore written out with full
        names, for the run's namespace and for each station's. One that names a node, or a private
        or special name, stays as it is. Raises InputError if two topics would become one.
        """
        spaces = [self.root, *(f"{self.root}/{each.name}" for each in self._scenario.stations)]
        ports = [(n, p) for n in topology(self._scenario) for p in n.inputs + n.outputs]
        spread: list[Rule] = []
        for rule in rules:
            old, new = rule[0].removeprefix("rostopic://"), rule[1]
            if old.startswith("__") or not all(re.fullmatch(TOPIC, name) for name in (old, new)):
                spread.append(rule)
                continue
            homes = spaces
            if old.startswith("/"):
                homes = [each for each in spaces if old.startswith(f"{each}/")][-1:] or spaces[:1]
            full = {_expand(old, home): _expand(new, home) for home in homes}
            # A port may have another name than its topic, as sensing's `vehicles` has.
            for node, port in ports:
                if target := full.get(self.root + node.qualify(port.topic)):
                    full.setdefault(self.topic(node.resolve(port)), target)
            spread += full.items()
        sources: dict[str, str] = {}
        for node, port in ports:
            name, target = self.topic(node.resolve(port)), self.remapped(node, port, spread)
            if sources.setdefault(target, name) != name:
                raise InputError(
                    f"remapping would join {sources[target]} and {name} as {target}; "
                    "give each its own rule"
                )
        return spread

    def remapped(self, node: NodeSpec, port: Port, rules: Sequence[Rule]) -> str:
        """A port's topic under the result of ``spread``. The first rule that fits counts."""
        name = self.topic(node.resolve(port))
        return next((new for old, new in rules if old == name), name)


def _expand(name: str, namespace: str) -> str:
    return name if name.startswith("/") else f"{namespace}/{name}"
