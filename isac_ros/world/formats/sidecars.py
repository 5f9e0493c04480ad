"""The files that highD, inD and rounD keep beside their tracks."""

import re
from pathlib import Path

import numpy as np

from isac_ros.common.textfile import MEGABYTE, read_text
from isac_ros.errors import InputError
from isac_ros.world.formats.cells import CellError, decimal_mark, parse_numbers
from isac_ros.world.formats.columns import tidy
from isac_ros.world.formats.delimited import DELIMITERS, lines_of, split
from isac_ros.world.formats.headings import key


def sidecars_of(path: str) -> list[Path]:
    """The files beside a table that may describe it."""
    return sorted(Path(path).parent.glob("*[mM][eE][tT][aA].[cC][sS][vV]"))


def read_sidecars(path: str) -> tuple[float, dict[str, str], list[str]]:
    """The frame rate and classes from NN_recordingMeta.csv and NN_tracksMeta.csv, if present."""
    file = Path(path)
    prefix = re.sub(r"(tracks)?(\.\w+)?(\.(gz|bz2|xz))?$", "", file.name.lower(), count=1)
    rate, classes, read = 0.0, {}, []
    for other in sidecars_of(path):
        if other.stem.lower() == f"{prefix}recordingmeta":
            (cells,) = _small_table(other, "framerate")
            try:
                rate = float(parse_numbers(cells[:1], decimal_mark(cells) or ".")[0])
            except (CellError, IndexError):
                rate = 0.0
            if not 0 < rate < np.inf:
                raise InputError(f"{other}: frameRate is not a positive number")
        elif other.stem.lower() == f"{prefix}tracksmeta":
            ids, kinds = _small_table(other, "id trackid", "class")
            classes = dict(zip(tidy(ids), kinds, strict=True))
        else:
            continue
        read.append(other.name)
    return rate, classes, read


def _small_table(path: Path, *wanted: str) -> list[list[str]]:
    lines = list(lines_of(read_text(path, 100 * MEGABYTE), str(path)))
    for at, line in enumerate(lines[:20]):
        for delimiter in DELIMITERS:
            keys = [key(cell) for cell in split(line, delimiter)]
            found = [[i for i, k in enumerate(keys) if k in names.split()] for names in wanted]
            if all(found):
                rows = [split(line, delimiter) for line in lines[at + 1 :]]
                rows = [row for row in rows if any(row) and len(row) > max(map(min, found))]
                return [[row[columns[0]] for row in rows] for columns in found]
    raise InputError(f"{path}: has no column '{wanted[-1]}'")
