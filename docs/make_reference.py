"""Writes docs/reference.md from the settings, the topology and the launch files: ``make docs``."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from isac_ros.running.launch_arguments import ARGUMENTS, REPLAY_ARGUMENTS
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.settings.base import TUNABLE
from isac_ros.settings.schema import is_marked, leaves, section_type
from isac_ros.topology import sections, topology
from isac_ros.topology.graph import NodeSpec, Port

PAGE = Path(__file__).with_name("reference.md")

# Between them, these graphs have every node and topic. Each is the first to add something.
GRAPHS = {
    "One station": ("highway", []),
    "Several stations": ("corridor", []),
    "5G NR": ("corridor", ["network.model=shared", "network.management=nr"]),
    "With a fusion node": ("corridor", ["handover.mode=centralized"]),
    "Tracking the scan": ("six_vehicles", []),
    "Samples": ("sdr_lab", ["drivers.sigmf.record=lab"]),
    "Beacons": ("platoon", []),
    "A radio behind ZeroMQ": ("gnuradio", ["drivers.admit_tracks=true"]),
    "A SigMF recording": ("gnuradio", ["drivers.source=sigmf", "drivers.sigmf.play=lab"]),
    "Radar points": ("gnuradio", ["drivers.source=points"]),
}

INTRODUCTION = """# Reference

<!-- Written by `make docs`. -->

## Nodes and topics

A station's nodes and topics lie in its namespace, shown here for the first station. Each message's
file gives its units, frames and signs. Topics are reliable and volatile; a best-effort publisher is
heard too. A step is due on each message of a node's first input. "Before" marks an input that
closes a loop, and so comes from the frame before.

Every node also publishes `/diagnostics`. The world publishes `/clock` and `/roads`, and the monitor
`/markers` and, where `tf2_msgs` is installed, `/tf_static`. The nodes `recorder` and `live` read
every topic, and `player` takes the place of the world and of sensing: see [Bags](bags.md). Tracks
and detections also come as [standard messages](ros.md#standard-messages), and
[a namespace](ros.md#namespaces) goes before every name. Each table after the first shows only what
is new in it.
"""

PARAMETERS = """
## Settings

Each is a key of the scenario file, an override such as `radio.power_dbm=20`, and a ROS parameter of
the nodes that use it. Only a tunable one [can change during a run](ros.md#parameters).
A node's parameter `scenario` gives the file that the others
override, and `station.*` stands for its own entry of `stations`.
"""


def page() -> str:
    """The whole page."""
    lines = [INTRODUCTION.rstrip(), *_graphs(), PARAMETERS.rstrip(), *_settings(), *_arguments()]
    return "\n".join(lines) + "\n"


def _table(title: str, *header: str) -> Iterator[str]:
    yield from ("", title, "", _row(*header), "|---" * len(header) + "|")


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _graphs() -> Iterator[str]:
    shown = set()
    for title, (name, overrides) in GRAPHS.items():
        scenario = load_scenario(name, overrides)
        heading = f"### {title}: `{' '.join([name, *overrides])}`"
        yield from _table(heading, "Node", "Reads", "Writes", "Parameters")
        for node in topology(scenario):
            ports = (_ports(node, node.inputs), _ports(node, node.outputs))
            row = _row(f"`{node.name}`", *ports, ", ".join(sections(node.executable)[2:]))
            if node.station in ("", scenario.stations[0].name) and row not in shown:
                shown.add(row)
                yield row


def _ports(node: NodeSpec, ports: tuple[Port, ...]) -> str:
    texts = []
    for port in ports:
        topic, kind = node.resolve(port), port.kind.__name__
        if node.station or not topic.startswith(("/rsu1/", "/rsu2/")):
            link = f"[{kind}](../msg/{kind}.msg)"
            texts.append(f"`{topic}` ({link}{', before' if port.previous else ''})")
    return "<br>".join(texts)


def _settings() -> Iterator[str]:
    header = ("Key", "Default", "Meaning")
    yield from _table("### The run", *header)
    models = {name: section_type(info) for name, info in Scenario.model_fields.items()}
    yield from (_setting(name, Scenario.model_fields[name]) for name in models if not models[name])
    for name, model in models.items():
        if model:
            yield from _table(f"### `{name}`", *header)
            yield from (_setting(key, info) for key, info in leaves(model))


def _setting(key: str, info: FieldInfo) -> str:
    default: Any = info.get_default(call_default_factory=True)
    default = "required" if info.is_required() else default
    text = default if isinstance(default, str) and default else json.dumps(default)
    meaning = info.description or ""
    if get_origin(info.annotation) is Literal:
        choices = [f"`{choice}`" for choice in get_args(info.annotation)]
        if not all(choice in meaning for choice in choices):
            meaning += f" One of {', '.join(choices)}."
    if is_marked(info, TUNABLE):
        meaning += " Tunable."
    if isinstance(default, float):
        text = f"{default:g}"
    return _row(f"`{key}`", f"`{text}`", meaning)


def _arguments() -> Iterator[str]:
    for title, arguments in (
        ("## Launch arguments", ARGUMENTS),
        ("### Of `replay.launch.py`, instead", REPLAY_ARGUMENTS),
    ):
        yield from _table(title, "Argument", "Meaning")
        yield from (_row(f"`{name}`", meaning) for name, meaning in arguments.items())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
