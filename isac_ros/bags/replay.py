"""The scenario under which a bag is replayed or reported on."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from statistics import median
from typing import Any

from isac_ros import plugins
from isac_ros.bags.reader import Bag
from isac_ros.bags.topics import Topic, type_name
from isac_ros.common.cdr import stamp_of
from isac_ros.errors import InputError
from isac_ros.frames import SECOND, Access, Detections, Iq, Vehicles
from isac_ros.scenario import Scenario, load_scenario, override, read_scenario
from isac_ros.settings.base import PATH, PLUGIN
from isac_ros.settings.schema import is_marked, leaves
from isac_ros.topology import has_world, sections, topology
from isac_ros.topology.graph import Port

log = logging.getLogger(__name__)

UNTIL_THE_END = 1e9
"""A ``duration`` that no bag outlasts."""
_SAMPLE = 100
"""Messages of each topic from which a bag's timing is judged."""
_OPTIONAL = {"replay.truth": Vehicles, "replay.access": Access, "replay.iq": Iq}
_OF_THE_RECORDING = {"output", "replay", "pacing"}


def recorded_scenario(
    bag: Bag, source: str = "", overrides: Sequence[str] = ()
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario ``source``, or else the bag's own, or else the defaults; with the overrides.

    The bag's own is stripped of every path and every plug-in. Those that the user has not
    replaced are returned beside it, by key.
    """
    inside = bag.scenario()
    withheld: dict[str, Any] = {}
    if bag.cut_off:
        log.warning(f"{bag.path} was cut off, as by a crash or a full disk; using what is there")
    if source:
        base = load_scenario(source, {"pacing": "lockstep"})
    elif inside is not None:
        base, withheld = _distrust(bag, inside)
    else:
        log.warning(f"{bag.path} holds no scenario; using the defaults. Give yours with --scenario")
        simulated = _topics_of(bag, Access) and not _topics_of(bag, Iq)
        base = override(Scenario(), {} if simulated else {"sensing.level": "external"})
        if period := _period(_stamps(bag, _topics_of(bag, Detections) or _topics_of(bag, Iq))):
            base = override(base, {"frame_period": min(max(round(period, 4), 1e-4), 60)})
    if source or inside is None or not has_world(base):
        base = override(base, {"duration": UNTIL_THE_END})
    scenario = override(base, overrides)
    named = {text.partition("=")[0].strip(" :").lower() for text in overrides}
    before, after = base.model_dump(mode="json"), scenario.model_dump(mode="json")
    return scenario, {
        key: value
        for key, value in withheld.items()
        if key not in named and _values(before, key) == _values(after, key)
    }


def replay_scenario(
    path: str, source: str = "", overrides: Sequence[str] = (), remap: Sequence[str] = ()
) -> Scenario:
    """The checked scenario that plays a bag. Whatever the user should know of it is logged."""
    bag = Bag(path)
    scenario, withheld = recorded_scenario(bag, source, overrides)
    given = {"replay.bag": str(bag.path), "graph.remap": [*scenario.graph.remap, *remap]}
    wanted = topology(override(scenario, given | dict.fromkeys(_OPTIONAL, True)))[0].outputs
    held = {port.kind for port in wanted if f"/{port.topic}" in bag.topics}
    found = {key: kind in held for key, kind in _OPTIONAL.items()}
    chosen = [text for text in overrides if text.strip().lower().startswith("replay")]
    scenario = override(override(scenario, given | found), chosen)
    nodes = topology(scenario)
    used = {section for node in nodes for section in sections(node.executable)}
    for key, value in withheld.items():
        if key.replace("stations.", "station.").partition(".")[0] in used:
            raise InputError(
                f"{bag.path} was recorded with {key}={json.dumps(value)}. Code and files that a "
                f"bag names are never used unasked: give {key}= yourself, with that value if you "
                "trust it, or with another"
            )
    _check_topics(bag, nodes[0].outputs)
    return _fit_timing(bag, scenario, nodes[0].outputs)


def _distrust(bag: Bag, inside: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    try:
        # Reading imports and opens nothing, and leaves one spelling for each key.
        scenario = read_scenario(json.dumps(inside), (), None)
        data = scenario.model_dump(mode="json", exclude=_OF_THE_RECORDING)
        data["graph"] = {"remap": data["graph"]["remap"]}
        if data["drivers"]["source"] != "points":
            data["drivers"] = {"admit_tracks": data["drivers"]["admit_tracks"]}
        withheld: dict[str, Any] = {}
        for key, info in leaves(Scenario):
            is_part = is_marked(info, PLUGIN) or key in plugins.BUILT_IN
            for holder, name in list(_holders(data, key)):
                value = holder[name]
                if (is_part and ":" in str(value)) or (is_marked(info, PATH) and value):
                    withheld[key] = holder.pop(name)
        if "world.file" in withheld:
            del data["world"]
        return load_scenario(json.dumps(data)), withheld
    except InputError as error:
        raise InputError(f"{bag.path}: its {error}. Give another with --scenario") from error


def _holders(data: Any, key: str) -> Iterator[tuple[dict[str, Any], str]]:
    """The sections that have a dotted key, and its last part; one for each item of a list."""
    name, _, rest = key.partition(".")
    for section in data if isinstance(data, list) else [data]:
        if isinstance(section, dict) and name in section:
            yield from _holders(section[name], rest) if rest else [(section, name)]


def _values(data: dict[str, Any], key: str) -> list[Any]:
    return [holder[name] for holder, name in _holders(data, key)]


def _topics_of(bag: Bag, kind: type) -> list[str]:
    return [name for name, content in bag.topics.items() if content.type == type_name(kind)]


def _check_topics(bag: Bag, ports: Sequence[Port]) -> None:
    bag.check_types(map(Topic.of, ports))
    absent = [port for port in ports if f"/{port.topic}" not in bag.topics]
    echoes = [port for port in ports if port.kind is not Vehicles and not port.sporadic]
    if all(port in absent for port in echoes):
        held = _topics_of(bag, Detections)
        hint = ". Name the stations after them, or use --remap" if held else ""
        raise InputError(
            f"{bag.path} has no /{echoes[0].topic}; its {'detections' if held else 'topics'} are "
            f"{', '.join(sorted(held or bag.topics)[:12])}{hint}"
        )
    played = {f"/{port.topic}" for port in ports}
    spaces = {name.split("/")[1] for name in played}
    for name in _topics_of(bag, Detections):
        if name.endswith("/detections") and name.split("/")[1] not in spaces:
            log.warning(f"{name} is not played: the scenario has no such station")
    for port in absent:
        if port.kind is Vehicles:
            raise InputError(f"replay.truth: {bag.path} has no /{port.topic}")
        if port.kind is Access or not port.sporadic:
            effect = ", so no user makes itself known there" if port.kind is Access else ""
            log.warning(f"{bag.path} has no /{port.topic}{effect}")


def _stamps(bag: Bag, topics: Sequence[str]) -> dict[str, list[int]]:
    """The first stamps of each topic."""
    stamps = defaultdict(list)
    for message in islice(bag.messages(topics), _SAMPLE * len(topics)):
        if len(message.data) >= 12:
            stamps[message.topic].append(stamp_of(message.data))
    return stamps


def _period(stamps: dict[str, list[int]]) -> float | None:
    steps = [b - a for each in stamps.values() for a, b in pairwise(each) if b > a]
    return median(steps) / SECOND if steps else None


def _fit_timing(bag: Bag, scenario: Scenario, ports: Sequence[Port]) -> Scenario:
    """Lockstep needs frames, which topics with stamps of their own do not have."""
    stamps = _stamps(bag, [f"/{port.topic}" for port in ports if not port.sporadic])
    period = _period(stamps)
    if period and not 0.8 < period / scenario.frame_period < 1.25:
        log.warning(
            f"the bag has a frame every {period:.4g} s, and the beams are aimed "
            f"{scenario.frame_period:g} s ahead; consider frame_period={period:.4g}"
        )
    start = max((each[0] for each in stamps.values()), default=0)
    end = min((each[-1] for each in stamps.values()), default=0)
    sets = [{stamp for stamp in each if start <= stamp <= end} for each in stamps.values()]
    shared = not sets or 2 * len(set.intersection(*sets)) >= len(set.union(*sets))
    if scenario.pacing == "lockstep" and not shared:
        log.warning("the bag's topics do not share their stamps, so it is played in real time")
        return override(scenario, {"pacing": "realtime"})
    return scenario
