"""Trajectory files, recognised by their content."""

import re
from functools import partial

from isac_ros.common.textfile import MEGABYTE
from isac_ros.errors import InputError
from isac_ros.settings.world import TableSettings, WorldSettings
from isac_ros.world.compressed import read_unpacked
from isac_ros.world.formats.commonroad import read_commonroad
from isac_ros.world.formats.fcd import read_fcd
from isac_ros.world.formats.gpx import read_gpx
from isac_ros.world.formats.table import read_table, read_text_columns
from isac_ros.world.recording import Recording, Rows, assemble
from isac_ros.world.xmlfile import decode_declared, root_tag

MAX_BYTES = 3000 * MEGABYTE
_XML_READERS = {"commonroad": read_commonroad, "fcd-export": read_fcd, "gpx": read_gpx}


def read_recording(world: WorldSettings) -> Recording:
    """Read ``world.file`` into clean tracks, or raise InputError."""
    if not world.file:
        raise InputError("world.file: the source 'file' needs the path of a trajectory file")
    rows = _read_rows(world)
    if world.table.z.strip().lower() == "none":
        rows.z = None
    return assemble(rows, world.file, world.max_gap)


def _read_rows(world: WorldSettings) -> Rows:
    path = world.file
    content = read_unpacked(path, MAX_BYTES)
    if content.startswith(b"PAR1"):
        from isac_ros.world.formats.parquet import read_parquet

        return read_table(partial(read_parquet, content, path), world)
    text = decode_declared(content, path)
    del content
    if not re.search(r"\S", text):
        raise InputError(f"{path}: is empty")
    root = root_tag(text)
    if root is None:
        return read_table(partial(read_text_columns, text, path), world)
    if root in ("configuration", "sumoconfiguration"):
        raise InputError(f"{path}: is a SUMO configuration; give it as world.sumo.config")
    if root not in _XML_READERS:
        raise InputError(
            f"{path}: XML that starts with <{root}> is no trajectory file; "
            "CommonRoad starts with <commonRoad>, GPX with <gpx>, and SUMO's with <fcd-export>"
        )
    if world.table not in (TableSettings(), TableSettings(z="none")):
        raise InputError(f"{path}: is XML, to which the settings in world.table do not apply")
    return _XML_READERS[root](text, world)
