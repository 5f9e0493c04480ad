"""Running the monitor over a bag, for a report on what was recorded."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isac_ros.bags.messages import deserialise
from isac_ros.bags.reader import Bag
from isac_ros.bags.replay import recorded_scenario
from isac_ros.bags.topics import ROADS, Topic
from isac_ros.common.cdr import decode
from isac_ros.errors import InputError
from isac_ros.evaluation.history import History, roads_of
from isac_ros.frames import Beams, Tracks, Vehicles
from isac_ros.scenario import Scenario, override
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology
from isac_ros.topology.graph import NodeSpec

_PATIENCE = 100
"""Frames for which one waits for its other messages."""


def review(path: Path, source: str, overrides: Sequence[str], history_path: Path) -> list[str]:
    """Write the history of a bag, as far as the bag is sound. Returns warnings for the reader."""
    bag = Bag(path)
    scenario, _ = recorded_scenario(bag, source, overrides)
    spec = _monitor(bag, scenario)
    ports = {spec.resolve(port): port for port in spec.inputs}
    bag.check_types(replace(Topic.of(port), name=name) for name, port in ports.items())
    runner = StageRunner(scenario, spec, lockstep=False, live=False)
    summary = runner.stage.summary
    history = History(history_path, scenario, lambda: summary.figures({}, complete=False))
    runner.stage.observers.append(history)
    if roads := bag.first(ROADS):
        with suppress(ValueError):
            history.add_roads(roads_of(deserialise(roads.data, ROADS.type)))
    malformed: Counter[str] = Counter()
    for message in bag.messages(ports):
        port = ports[message.topic]
        try:
            frame = decode(port.kind, message.data)
        except ValueError:
            malformed[f"malformed_{port.topic}"] += 1
        else:
            frame.published = message.published
            list(runner.push(port.topic, frame))
    if not bag.cut_off:  # Otherwise the frames that still wait have lost messages.
        list(runner.advance(flush=True))
    history.close(summary.figures(runner.dropped + malformed, complete=not bag.cut_off))
    return ["This bag was cut off. The report ends where it does."] if bag.cut_off else []


def _monitor(bag: Bag, scenario: Scenario) -> NodeSpec:
    """The monitor with truth, if the bag has it."""
    replayed = override(scenario, {"replay.bag": str(bag.path), "replay.truth": True})
    spec = next(node for node in topology(replayed) if node.executable == "monitor")
    held = [port for port in spec.inputs if spec.resolve(port) in bag.topics]
    for kind in (Tracks, Beams):
        if not any(port.kind is kind for port in held):
            wanted = next(spec.resolve(port) for port in spec.inputs if port.kind is kind)
            raise InputError(
                f"{bag.path} has no {wanted}, only {', '.join(sorted(bag.topics)[:12])}. "
                "To see a bag of measurements, report on the result of isac replay"
            )
    absent = [port for port in spec.inputs if port not in held and port.kind is not Vehicles]
    return replace(spec, inputs=(*held, *absent), patience=_PATIENCE * scenario.frame_period)
