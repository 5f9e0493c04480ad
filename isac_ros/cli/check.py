"""``isac check``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isac_ros.cli.arguments import add_scenario, scenario_from
from isac_ros.errors import InputError, RunError
from isac_ros.evaluation.folder import refuse_foreign
from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE
from isac_ros.planning.placement import LEAST_CLEARANCE, share_in_view
from isac_ros.radio.site import Site
from isac_ros.running import preflight
from isac_ros.scenario import Scenario
from isac_ros.settings.radio import StationSettings
from isac_ros.topology import nodes_to_start
from isac_ros.world.stations import place_for, template, to_paste
from isac_ros.world.survey import Survey, survey

_POOR = 0.8
"""With a smaller share of the user time in view, other stations are offered if they do better."""
_BETTER = 0.05


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--picture", metavar="FILE", help="draw the traffic and the coverage: .png, .svg or .pdf"
    )


def run(args: argparse.Namespace) -> int:
    """Validate a scenario, and print what its world holds and its stations cover."""
    picture = _picture_path(args.picture) if args.picture else None
    scenario = scenario_from(args)
    preflight.check(scenario)
    has_world = any(node.executable == "world" for node in nodes_to_start(scenario, ""))
    if picture and (not has_world or scenario.world.source == "carla"):
        raise InputError("--picture: it draws traffic from SUMO or from a file")
    print(f"{args.scenario}: valid")
    if has_world and scenario.world.source == "carla":
        from isac_ros.world.carla.source import inspect

        print(*inspect(scenario.world.carla, scenario.stations), sep="\n")
    elif has_world:
        seen = survey(scenario)
        offered, advice = _advise(scenario, seen)
        print(*_describe(seen), *_coverage(scenario, seen), sep="\n")
        if picture:
            _draw(picture, seen, scenario.stations, offered)
        print(*advice, sep="\n")
    return 0


def _describe(seen: Survey) -> list[str]:
    counts = np.bincount(seen.kind, minlength=3)
    lines = [
        *seen.description,
        *(f"Dropped: {count:,} × {why}" for why, count in sorted(seen.dropped.items())),
        f"From 0 to {seen.seconds:g} s of the run: {counts[VEHICLE]:,} vehicles, "
        f"{counts[BICYCLE]:,} bicycles, {counts[PEDESTRIAN]:,} pedestrians; "
        f"{len(np.unique(seen.who[seen.is_user])):,} users",
    ]
    if len(seen.position):
        (left, low, _), (right, high, _) = seen.position.min(axis=0), seen.position.max(axis=0)
        lines.append(f"Extent: x {left:.1f} to {right:.1f} m, y {low:.1f} to {high:.1f} m")
    return lines


def _coverage(scenario: Scenario, seen: Survey) -> list[str]:
    lines = []
    for site in map(Site, scenario.stations if len(seen.position) else ()):
        inside = site.covers(site.local(seen.position))
        lines.append(
            f"Station {site.name} covers {len(np.unique(seen.who[inside])):,} of them, "
            f"{len(np.unique(seen.who[inside & seen.is_user])):,} users; "
            f"{inside.sum() / seen.frames:.1f} in view on average"
        )
        room = seen.ground.clearance(site.position[None, :2], LEAST_CLEARANCE)[0]
        if room < LEAST_CLEARANCE / 2:
            lines.append(f"  It stands in or over a lane, {room:.1f} m from the middle")
        if seen.ground.indoors(site.position[None, :2])[0]:
            lines.append("  It stands within the outline of a building")
    return lines


def _advise(scenario: Scenario, seen: Survey) -> tuple[list[StationSettings], list[str]]:
    """Better stations, if the coverage is poor and there are any, and what to tell the user."""
    if not len(seen.position):
        return [], ["Nobody is on the road in that time: change duration or world.start."]
    if not seen.is_user.any():
        return [], ["None of them is a user: see the setting 'users'."]
    share = share_in_view(seen.position[seen.is_user], seen.ground, scenario.stations)
    lines = [f"In clear view of a station: {share:.0%} of the user time."]
    if share == 0:
        lines = ["No station ever has a user in clear view."]
    if share < _POOR:
        try:
            offered, better = place_for(seen, template(scenario.stations[0]))
        except InputError as error:
            return [], [*lines, str(error)]
        if better > share + _BETTER or better > 2 * share:
            lines.append(f"With stations=auto it would be {better:.0%}.")
            return offered, lines + to_paste(offered)
    return [], lines


def _picture_path(name: str) -> Path:
    from isac_ros.planning.picture import FORMATS, MAKER

    path = Path(name).expanduser()
    if path.suffix.lower()[1:] not in FORMATS:
        raise InputError(f"--picture {name}: the name must end in .{', .'.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"--picture {name}: there is no folder {path.parent}")
    refuse_foreign(path, lambda content: MAKER.encode() in content, "choose another name")
    return path


def _draw(
    path: Path, seen: Survey, stations: Sequence[StationSettings], offered: list[StationSettings]
) -> None:
    from isac_ros.planning.picture import draw

    form = path.suffix.lower()[1:]
    try:
        path.write_bytes(draw(seen.position, seen.is_user, seen.ground, stations, offered, form))
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from error
    print(f"Picture: {path}")
