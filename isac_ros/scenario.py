"""Reading a scenario: a file or a shipped name, with overrides on top."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationError

from isac_ros.common.paths import share_directory, to_local
from isac_ros.common.textfile import read_text
from isac_ros.errors import InputError
from isac_ros.settings import syntax
from isac_ros.settings.base import PATH, PLUGIN, Settings
from isac_ros.settings.placing import Request, auto_count, take_requests
from isac_ros.settings.scenario import Scenario
from isac_ros.settings.schema import dotted, field_at, is_marked, nearest_key, section_type
from isac_ros.settings.syntax import KeyPath

__all__ = ["Scenario", "load_scenario", "override"]

log = logging.getLogger(__name__)

Model = TypeVar("Model", bound=Settings)

MAX_BYTES = 2_000_000

Overrides = Iterable[str] | Mapping[str, Any]
"""``["radio.power_dbm=20"]`` or ``{"radio.power_dbm": 20}``."""


def load_scenario(source: str | Path, overrides: Overrides = ()) -> Scenario:
    """Read a scenario from a path, by the name of a shipped one, or from JSON text.

    Paths in a file are relative to that file, and paths in overrides to the working directory.
    Stations given as ``auto``, or by latitude and longitude, get their positions here, for which
    the world is opened. Raises InputError, which names the file, the line or key, and the cause.
    """
    return read_scenario(source, overrides, log.warning)


def read_scenario(
    source: str | Path, overrides: Overrides, tell: Callable[[str], object] | None
) -> Scenario:
    """``load_scenario``, telling where it put stations. With nobody to tell, it opens no world."""
    if str(source).lstrip().startswith("{"):
        origin, text, folder = "scenario", str(source), Path.cwd()
        text = re.sub(r'^(\s*\{\s*"\w+")\n:', r"\1:", text)  # As a node's parameter has it.
    else:
        path = _find(str(source))
        origin, text, folder = str(path), read_text(path, max_bytes=MAX_BYTES), path.parent
        if path.suffix.lower() in (".csv", ".xml") or text.lstrip().startswith("<"):
            raise InputError(
                f"{path}: this is data, not a scenario. To drive the vehicles in it, "
                f"give a scenario and the override world.file={path}"
            )
    data, lines = syntax.parse(text, origin)
    if data is None:
        raise InputError(f"{origin}: the file is empty; the shortest scenario is 'version: 1'")
    if not isinstance(data, dict):
        raise InputError(f"{origin}: a scenario is a set of 'key: value' lines")
    data = _settle(Scenario, data, (), folder)
    if isinstance(data.get("world"), dict) and data["world"].get("file"):
        data["world"].setdefault("source", "file")
    return _validate(Scenario, data, overrides, origin, lines, tell)


def override(settings: Model, overrides: Overrides) -> Model:
    """A copy of a scenario, or of a study's settings, with some changed and all checked."""
    data = settings.model_dump(mode="json")
    return _validate(type(settings), data, overrides, "settings", {}, log.warning)


def shipped_scenarios() -> list[str]:
    """The names of the scenarios in ``config/``."""
    return sorted(path.stem for path in (share_directory() / "config").glob("*.yaml"))


def _find(source: str) -> Path:
    path = Path(source).expanduser()
    if not path.is_file() and source.removesuffix(".yaml") in shipped_scenarios():
        return share_directory() / "config" / f"{source.removesuffix('.yaml')}.yaml"
    if not path.exists():
        shipped = ", ".join(shipped_scenarios())
        raise InputError(f"{source}: no such file, and no shipped scenario ({shipped})")
    return path


def _settle(model: type[Settings], value: Any, path: KeyPath, folder: Path) -> Any:
    """Make the paths in a value absolute, and leave out sections with nothing in them."""
    if isinstance(value, dict):
        return {
            key: _settle(model, item, (*path, key), folder)
            for key, item in value.items()
            if item is not None or not _is_section(model, (*path, key))
        }
    if isinstance(value, list | tuple):
        return [_settle(model, item, (*path, index), folder) for index, item in enumerate(value)]
    info = field_at(model, path)
    if is_marked(info, PATH) and value not in (None, ""):
        return _absolute(str(value), folder)
    if is_marked(info, PLUGIN) and isinstance(value, str) and ".py:" in value:
        file, _, name = value.rpartition(":")
        return f"{_absolute(file, folder)}:{name}"
    return value


def _is_section(model: type[Settings], path: KeyPath) -> bool:
    info = field_at(model, path)
    return info is not None and section_type(info) is not None


def _absolute(text: str, folder: Path) -> str:
    path = folder / Path(to_local(text)).expanduser()
    if "\\" in text and not path.exists():
        path = folder / text.replace("\\", "/")
    return str(path.resolve())


def _read_override(model: type[Settings], text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip(" :"):
        raise InputError(f"override '{text}': write it as key=value, such as radio.power_dbm=20")
    key = key.strip(" :").lower()
    if is_marked(field_at(model, _split(key)), PATH):
        return key, value
    parsed = syntax.parse(value, f"override '{text}'")[0]
    # As the launch argument does, world=sumo chooses the source.
    return "world.source" if key == "world" and isinstance(parsed, str) else key, parsed


def _split(key: str) -> KeyPath:
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    return tuple(int(part) if part.isdecimal() else part for part in parts)


def _assign(model: type[Settings], data: dict[str, Any], key: str, value: Any) -> KeyPath:
    """Set one dotted key; a station is given by its index or its name. Returns the key's path."""
    path: KeyPath = ()
    holder: Any = data
    parts = _split(key)
    for depth, part in enumerate(parts):
        if isinstance(holder, list):
            sections = [item for item in holder if isinstance(item, dict)]
            names = [str(item.get("name", f"rsu{i}")).lower() for i, item in enumerate(sections)]
            if isinstance(part, str) and part.lower() in names:
                part = names.index(part.lower())
            if not isinstance(part, int) or part >= len(holder):
                known = ", ".join(map(str, [*range(len(holder)), *names]))
                raise InputError(f"override '{key}': '{dotted(path)}' has only {known}")
        elif not isinstance(holder, dict):
            raise InputError(f"override '{key}': '{dotted(path)}' is one value, not a section")
        path = (*path, part)
        if depth == len(parts) - 1:
            value = _settle(model, value, path, Path.cwd())
            old = holder.get(part) if isinstance(holder, dict) else holder[int(part)]
            both_sections = isinstance(old, dict) and isinstance(value, dict)
            holder[part] = old | value if both_sections else value
        elif isinstance(holder, dict) and part not in holder:
            holder[part] = _default(model, path)
        holder = holder[part]
    return path


def _default(model: type[Settings], path: KeyPath) -> Any:
    """What stands in for a container that an override reaches into and the file leaves out."""
    info = field_at(model, path)
    if info is None or not isinstance(info.default, tuple):
        return {}
    return [{} if section_type(info) else item for item in info.default]


def _validate(
    model: type[Model],
    data: dict[str, Any],
    overrides: Overrides,
    origin: str,
    lines: dict[KeyPath, int],
    tell: Callable[[str], object] | None,
) -> Model:
    if not isinstance(overrides, Mapping):
        overrides = dict(_read_override(model, text) for text in overrides)
    if overrides.get("world.file"):
        overrides = {"world.source": "file", **overrides}
    overridden: dict[KeyPath, str] = {}

    def assign(changes: Mapping[str, Any]) -> None:
        overridden.update({_assign(model, data, key, value): key for key, value in changes.items()})

    def check() -> Model:
        return _check(model, data, origin, lines, overridden)

    if not (issubclass(model, Scenario) and tell):
        assign(overrides)
        return check()
    wanted = overrides.get("stations", data.get("stations"))
    if isinstance(wanted, str):
        # Overrides of single stations apply to the placed ones.
        later = {key: value for key, value in overrides.items() if re.match(r"stations[.[]", key)}
        if not isinstance(data.get("stations"), list):
            data.pop("stations", None)
        assign({k: v for k, v in overrides.items() if k not in later and k != "stations"})
        take_requests(data, origin)
        data["stations"] = _place(cast(Scenario, check()), wanted, origin, tell)
        overrides = later
    assign(overrides)
    if requests := take_requests(data, origin):
        _locate(cast(Scenario, check()), requests, data)
    return check()


def _place(
    scenario: Scenario, wanted: str, origin: str, tell: Callable[[str], object]
) -> list[dict[str, Any]]:
    from isac_ros.world.stations import auto_stations, template

    count = auto_count(wanted, origin)
    stations, lines = auto_stations(scenario, template(scenario.stations[0]), count)
    tell("\n".join(lines))
    return [station.model_dump(mode="json") for station in stations]


def _locate(scenario: Scenario, requests: list[Request], data: dict[str, Any]) -> None:
    from isac_ros.world.stations import locate_stations

    places, origin = locate_stations(
        scenario, [(each.latitude, each.longitude) for each in requests]
    )
    data["world"] = {**data.get("world", {}), "origin": origin}
    for request, (x, y, ground) in zip(requests, places, strict=True):
        station, entry = scenario.stations[request.index], data["stations"][request.index]
        z = station.position[2]
        if request.height is not None or "position" not in entry:
            ground = station.target_height or ground
            z = ground + (z if request.height is None else request.height)
            entry["target_height"] = ground
        entry["position"] = [x, y, z]


def _check(
    model: type[Model],
    data: dict[str, Any],
    origin: str,
    lines: dict[KeyPath, int],
    overridden: dict[KeyPath, str],
) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    path = tuple(error["loc"])
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    given = error["input"]
    if error["type"] == "extra_forbidden":
        cause = f"unknown key; {nearest_key(model, path)}"
    elif error["type"] == "missing":
        path, cause = path[:-1], f"too few values in {given}"
    elif error["type"] in ("model_type", "tuple_type"):
        cause = f"must be a {'list' if error['type'] == 'tuple_type' else 'section of keys'}"
    elif not isinstance(given, dict | list | tuple):
        cause += f" (given: {'nothing' if given is None else repr(given)})"
        if re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", str(given), re.IGNORECASE):
            cause += "; write a decimal point, not a comma"
    where = origin
    for known in (path[:end] for end in range(1, len(path) + 1)):
        if known in lines:
            where = f"{origin}, line {lines[known]}"
    for known, key in overridden.items():
        if path and known[: len(path)] == path[: len(known)] and len(path) >= len(known) - 1:
            where = f"{origin}, override '{key}'"
    raise InputError(f"{where}: {dotted(path) + ': ' if path else ''}{cause}")
