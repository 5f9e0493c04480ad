"""The scenario under which a bag is replayed or reported on."""

import json
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from statistics import median
from typing import Any

from isac_ros import plugins
from isac_ros.bags.clouds import adapters, open_played, radar_topics
from isac_ros.bags.messages import deserialise
from isac_ros.bags.reader import Bag
from isac_ros.bags.storage import Message
from isac_ros.bags.topics import RADAR_TYPES, TUNING, Topic, type_name
from isac_ros.bags.tuning import with_events
from isac_ros.common.cdr import decode, stamp_of
from isac_ros.errors import InputError
from isac_ros.frames import SECOND, Access, Detections, Iq, Vehicles
from isac_ros.scenario import Scenario, load_scenario, override, read_scenario
from isac_ros.settings.base import PATH, PLUGIN
from isac_ros.settings.schema import is_marked, leaves
from isac_ros.settings.tuning import Change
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
        measured = _topics_of(bag, Detections) or _topics_of(bag, Iq)
        if not measured and (clouds := radar_topics(bag)):
            measured = [_choose_radar(bag, clouds, overrides)]
            points = {"drivers.source": "points", "drivers.points.topic": measured[0]}
            base = override(base, {"sensing.level": "external", **points})
        if period := _period(_stamps(bag, measured)):
            base = override(base, {"frame_period": min(max(round(period, 4), 1e-4), 60)})
    if source or inside is None or not has_world(base):
        base = override(base, {"duration": UNTIL_THE_END})
    scenario = _enter_namespace(bag, override(base, overrides))
    named = {text.partition("=")[0].strip(" :").lower() for text in overrides}
    if "graph.tuning" not in named:
        scenario = _with_tuning(bag, scenario, named)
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
    found["replay.points"] = not adapters(scenario).keys().isdisjoint(radar_topics(bag))
    chosen = [text for text in overrides if text.strip().lower().startswith("replay")]
    scenario = override(override(scenario, given | found), chosen)
    if scenario.replay.points:
        if scenario.drivers.admit_tracks and not _has_uplink(bag):
            # The recorded users were made of the old detections, so they are admitted anew.
            scenario = override(override(scenario, {"replay.access": False}), chosen)
        bag = open_played(scenario, Counter(), checked=False)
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


def _choose_radar(bag: Bag, clouds: Sequence[str], overrides: Sequence[str]) -> str:
    """The topic of the radar in a bag that holds nothing of ours."""
    named = [text for text in overrides if text.strip().lower().startswith("drivers.points.topic")]
    if named:
        topic = override(Scenario(), named).drivers.points.topic
        clouds = [name for name in clouds if name.endswith(topic)][:1] or clouds
    if len(clouds) > 1:
        raise InputError(
            f"{bag.path} has points on {', '.join(clouds)}; choose with drivers.points.topic="
        )
    return clouds[0]


def _enter_namespace(bag: Bag, scenario: Scenario) -> Scenario:
    """Where the bag has the stations under one namespace only, that is the run's."""
    namespace, station = scenario.replay.namespace, f"/{scenario.stations[0].name}/"
    ours = [name for name, content in bag.topics.items() if content.type.startswith("isac_ros/")]
    spaces = sorted({name.partition(station)[0] for name in ours if station in name})
    if not namespace and len(spaces) == 1:
        namespace = spaces[0]
    if namespace:
        bag.enter(namespace)
    elif spaces[1:] and "" not in spaces:
        log.warning(f"{bag.path} has runs in {', '.join(spaces)}; choose with replay.namespace=")
    return override(scenario, {"replay.namespace": namespace})


def _with_tuning(bag: Bag, scenario: Scenario, named: set[str]) -> Scenario:
    """Repeat the recorded changes of settings, but not of those that the user has now set."""
    events = []
    for message in bag.messages([TUNING.name] if bag.first(TUNING) else []):
        try:
            events.append(deserialise(message.data, TUNING.type))
        except ValueError as error:
            raise InputError(f"{bag.path}: {TUNING.name}: {error}; add graph.tuning=[]") from error
    changes = dict.fromkeys(with_events(scenario, events).graph.tuning)
    kept = [text for text in changes if Change.parse(text).key not in named]
    return override(scenario, {"graph.tuning": kept})


def _has_uplink(bag: Bag) -> bool:
    """Whether the bag's users were more than admitted tracks."""
    from isac_ros.stages.admission import MARK

    for message in bag.messages(_topics_of(bag, Access)):
        with suppress(ValueError):  # The player counts it.
            if any(MARK not in user for user in decode(Access, message.data).user):
                return True
    return False


def _distrust(bag: Bag, inside: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    try:
        # Reading imports and opens nothing, and leaves one spelling for each key.
        scenario = read_scenario(json.dumps(inside), (), None)
        data = scenario.model_dump(mode="json", exclude=_OF_THE_RECORDING)
        data["graph"] = {key: data["graph"][key] for key in ("remap", "tuning", "map_frame")}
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
        unplayed = name.split("/")[1] not in spaces and name not in bag.aliases.values()
        if name.endswith("/detections") and unplayed:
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
            stamps[message.topic].append(stamp_of(message.data) or _unstamped(bag, message))
    return stamps


def _unstamped(bag: Bag, message: Message) -> int:
    """A radar's driver may leave the stamp at zero; the adapter then takes the time of arrival."""
    return message.logged if bag.topics[message.topic].type in RADAR_TYPES else 0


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
