"""Trajectory files, recognised by their content."""

import re

from isac_ros.common.textfile import MEGABYTE
from isac_ros.errors import InputError
from isac_ros.settings.world import TableSettings, WorldSettings
from isac_ros.world.formats.commonroad import read_commonroad
from isac_ros.world.formats.fcd import read_fcd
from isac_ros.world.formats.table import read_table
from isac_ros.world.recording import Recording, Rows, assemble
from isac_ros.world.xmlfile import read_declared, root_tag

MAX_BYTES = 3000 * MEGABYTE


def read_recording(world: WorldSettings) -> Recording:
    """Read ``world.file`` into clean tracks, or raise InputError."""
    if not world.file:
        raise InputError("world.file: the source 'file' needs the path of a trajectory file")
    return assemble(_read_rows(world.file, world.table), world.file, world.max_gap)


def _read_rows(path: str, table: TableSettings) -> Rows:
    text = read_declared(path, MAX_BYTES)
    if not re.search(r"\S", text):
        raise InputError(f"{path}: is empty")
    root = root_tag(text)
    if root is None:
        return read_table(text, path, table)
    if root in ("configuration", "sumoconfiguration"):
        raise InputError(f"{path}: is a SUMO configuration; give it as world.sumo.config")
    if root not in ("commonroad", "fcd-export"):
        raise InputError(
            f"{path}: XML that starts with <{root}> is no trajectory file; "
            "CommonRoad starts with <commonRoad>, and SUMO's with <fcd-export>"
        )
    if table != TableSettings():
        raise InputError(f"{path}: is XML, to which the settings in world.table do not apply")
    return read_commonroad(text, path) if root == "commonroad" else read_fcd(text, path)
