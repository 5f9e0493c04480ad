"""Tables of trajectories: NGSIM, INTERACTION, highD, inD and rounD, or any with a mapping."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from isac_ros.common.textfile import MEGABYTE, read_text
from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.world import TableSettings
from isac_ros.world.formats.cells import CellError, decimal_mark, parse_numbers
from isac_ros.world.formats.delimited import (
    DELIMITERS,
    Header,
    batches,
    find_header,
    lines_of,
    split,
)
from isac_ros.world.formats.layouts import (
    FCD,
    HIGHD,
    IND,
    LENGTH_UNITS,
    PLAIN,
    TIME_UNITS,
    Columns,
    key,
)
from isac_ros.world.kinds import body_of, sumo_body
from isac_ros.world.recording import Rows

_NUMBERS = ("time", "x", "y", "yaw", "length", "width", "frame", "serial")
_LABELS = ("id", "kind", "scene")
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?")
_ANCHORS = {
    "centre": "positions are centres",
    "front": "positions moved from the front bumper to the centre",
    "corner": "positions moved from the box's corner to its centre",
}
_LONGEST = 100.0
"""m. A greater length or width is not that of a road user."""


@dataclass
class _Data:
    """Columns by role. A column of labels holds indices into ``labels``."""

    values: dict[str, Array]
    labels: dict[str, list[str]]
    mark: str
    dropped: Counter[str] = field(default_factory=Counter)

    def keep(self, mask: Array) -> None:
        if not mask.all():
            self.values = {role: column[mask] for role, column in self.values.items()}


def read_table(text: str, path: str, table: TableSettings) -> Rows:
    """Read delimited text."""
    header = find_header(text, path, table)
    columns, layout = header.columns, header.columns.layout
    data = _read_columns(text, path, header)
    _choose_scene(data, path, columns, table.scene)
    named = np.array([bool(name) for name in data.labels["id"]])[data.values["id"]]
    data.dropped["row with no id"] += int((~named).sum())
    data.keep(named)
    values = data.values

    rate, classes, sidecars = _read_sidecars(path) if layout in (HIGHD, IND) else (0.0, {}, [])
    time, time_note = _seconds(values, path, columns, table, rate)
    units = {role: _length_unit(role, path, columns, table) for role in ("x", "y")}
    for role in ("length", "width"):
        stated = columns.units.get(role, "")
        units[role] = stated if stated in LENGTH_UNITS else units["x"]
    unknown = np.full(len(time), np.nan)
    x, y, length, width = (values.get(r, unknown) * LENGTH_UNITS[u] for r, u in units.items())
    yaw = layout.yaw[0] + layout.yaw[1] * values.get("yaw", unknown)
    if layout.anchor == "corner":
        x, y = x + length / 2, y + width / 2
    mirrored = layout.mirrored or table.handedness == "left"
    if mirrored:
        y, yaw = -y, -yaw

    # NGSIM gives one id to several vehicles, even at one time. Their frame totals differ.
    serial = np.unique(values.get("serial", 0), return_inverse=True)[1].ravel()
    identity = values["id"] * (serial.max(initial=0) + 1) + serial
    order = np.lexsort((x, time))
    _, first, who = np.unique(identity[order], return_index=True, return_inverse=True)
    first, who[order] = order[first], who.copy()
    names = [data.labels["id"][i] for i in values["id"][first]]
    if "kind" in values:
        labels = [data.labels["kind"][i] for i in values["kind"][first]]
    else:
        labels = [classes.get(name, "") for name in names]
    mapping = ", ".join(
        f"{role} = {columns.headings[columns.index[role]]}" for role in ("time", "id", "x", "y")
    )
    return Rows(
        format=layout.name,
        notes=[
            f"{mapping}; separated by {DELIMITERS[header.delimiter]}"
            + (", with decimal commas" if data.mark == "," else ""),
            f"positions in {units['x']}; {time_note}; {_ANCHORS[layout.anchor]}"
            + ("; y mirrored" if mirrored else ""),
            *(f"also read {name}" for name in sidecars),
        ],
        names=names,
        who=who,
        time=time,
        pose=np.column_stack((x, y, yaw)),
        body=_bodies(labels, length[first], width[first], columns),
        at_front=layout.anchor == "front",
        resting_yaw=layout.resting_yaw,
        dropped=data.dropped,
    )


def _read_columns(text: str, path: str, header: Header) -> _Data:
    index = header.columns.index
    codes: dict[str, dict[str, int]] = {
        role: defaultdict(count().__next__) for role in _LABELS if role in index
    }
    numeric = [role for role in _NUMBERS if role in index]
    parts: dict[str, list[Array]] = {role: [] for role in index}
    dropped: Counter[str] = Counter()
    mark = ""
    for numbers, cells in batches(text, path, header, dropped):
        if not mark:
            sample = [cell for role in numeric for cell in cells[role]]
            joined = "".join(sample)
            if "," in joined:
                mark = decimal_mark(sample) or ("," if header.delimiter == ";" else "")
            elif "." in joined:
                mark = "."
        for role in numeric:
            try:
                parts[role].append(parse_numbers(cells[role], mark, role == "time"))
            except CellError as error:
                if header.columns.layout is PLAIN and role in ("length", "width"):
                    parts[role].append(np.full(len(numbers), np.nan))
                    continue
                heading = header.columns.headings[index[role]]
                raise InputError(
                    f"{path}, line {numbers[error.index]}, column '{heading}': {error}"
                ) from None
        for role, code in codes.items():
            parts[role].append(np.fromiter(map(code.__getitem__, cells[role]), np.int64))
    if not parts["id"]:
        raise InputError(f"{path}: has a header but no rows of data")
    values = {role: np.concatenate(parts.pop(role)) for role in index}
    for role in ("time", "x", "y"):
        if not np.isfinite(values[role]).any():
            heading = header.columns.headings[index[role]]
            raise InputError(f"{path}: column '{heading}' holds no number")
    labels = {}
    for role, code in codes.items():
        merged: dict[str, int] = defaultdict(count().__next__)
        values[role] = np.array([merged[name] for name in _tidy(list(code))])[values[role]]
        labels[role] = list(merged)
    return _Data(values, labels, mark, dropped)


def _tidy(labels: list[str]) -> list[str]:
    """Strip spaces, and the '.0' that a spreadsheet gives to a column of whole numbers."""
    labels = [label.strip() for label in labels]
    if all(_WHOLE.fullmatch(label) for label in labels if label):
        return [re.split("[.,]", label)[0] for label in labels]
    return labels


def _choose_scene(data: _Data, path: str, columns: Columns, wanted: str) -> None:
    scenes = [scene.lower() for scene in data.labels.get("scene", [])]
    present = sorted(set(scenes) - {""})
    wanted = wanted.strip().lower()
    if wanted and not scenes:
        raise InputError(f"world.table.scene: {path} has no Location, case_id or recordingId")
    if wanted in present:
        data.keep(np.array([scene == wanted for scene in scenes])[data.values["scene"]])
    elif wanted or len(present) > 1:
        raise InputError(
            f"{path}: column '{columns.headings[columns.index['scene']]}' has the recordings "
            f"{', '.join(present[:10])}{', …' * (len(present) > 10)}; "
            "choose one of them with world.table.scene"
        )


def _seconds(
    values: dict[str, Array], path: str, columns: Columns, table: TableSettings, rate: float
) -> tuple[Array, str]:
    time, heading = values["time"], columns.headings[columns.index["time"]]
    if table.frame_rate and table.time_unit != "auto":
        raise InputError("world.table: give either frame_rate or time_unit, not both")
    if table.time_unit == "auto":
        rate = table.frame_rate or (rate or columns.layout.frame_rate) * columns.counts_frames
        if rate:
            return time / rate, f"{rate:g} frames a second"
        if columns.counts_frames:
            raise InputError(f"{path}: '{heading}' counts frames; set world.table.frame_rate")
        if "frame" in values and _lost_milliseconds(values):
            return values["frame"] / 10, f"10 frames a second, since {heading} does not count ms"
    stated = columns.units["time"]
    if ":" in stated or "-" in stated or stated.lower() == "utc":
        stated = ""
    unit = table.time_unit if table.time_unit != "auto" else stated or columns.layout.time_unit
    if unit not in TIME_UNITS:
        raise InputError(f"{path}: '{heading}' has an unknown unit; set world.table.time_unit")
    start = time[np.isfinite(time)].min(initial=np.inf)
    return (time - (start if start < np.inf else 0)) * TIME_UNITS[unit], f"times in {unit}"


def _lost_milliseconds(values: dict[str, Array]) -> bool:
    """Whether NGSIM's clock all but stands still, as after a spreadsheet wrote 1.11343E+12."""
    order = np.lexsort((values["frame"], values["id"]))
    ids, frames, times = (np.diff(values[role][order]) for role in ("id", "frame", "time"))
    steps = times[(ids == 0) & (frames > 0)]
    return bool(2 * np.sum(np.abs(steps) < 10) > len(steps))


def _length_unit(role: str, path: str, columns: Columns, table: TableSettings) -> str:
    if table.length_unit != "auto":
        return table.length_unit
    unit = columns.units[role] or columns.layout.length_unit
    if unit not in LENGTH_UNITS:
        raise InputError(
            f"{path}: '{columns.headings[columns.index[role]]}' is in '{unit}', not in one of "
            f"{', '.join(LENGTH_UNITS)}; convert it, or set world.table.length_unit"
        )
    return unit


def _bodies(labels: list[str], length: Array, width: Array, columns: Columns) -> Array:
    layout = columns.layout
    labels = [layout.classes.get(label, label) for label in labels]
    # Without the file of classes, only the size tells: inD gives none to those who walk or cycle.
    for i, label in enumerate(labels):
        if not label and layout is IND and length[i] == 0:
            labels[i] = "pedestrian"
        elif not label and layout is HIGHD and length[i] > 7:
            labels[i] = "truck"
    body = np.array([(sumo_body if layout is FCD else body_of)(x) for x in labels]).reshape(-1, 4)
    for column, size in ((1, length), (2, width)):
        body[:, column] = np.where((size > 0) & (size < _LONGEST), size, body[:, column])
    return body


def _read_sidecars(path: str) -> tuple[float, dict[str, str], list[str]]:
    """The frame rate and classes from NN_recordingMeta.csv and NN_tracksMeta.csv, if present."""
    file = Path(path)
    prefix = file.stem.lower().removesuffix("tracks")
    rate, classes, read = 0.0, {}, []
    for other in sorted(file.parent.glob("*[mM][eE][tT][aA].[cC][sS][vV]")):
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
            classes = dict(zip(_tidy(ids), kinds, strict=True))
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
