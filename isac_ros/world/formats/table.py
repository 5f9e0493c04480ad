"""Tables of trajectories: the published data sets, or any with a mapping."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import VEHICLE, Array
from isac_ros.settings.world import TableSettings, WorldSettings
from isac_ros.world.formats import fcd
from isac_ros.world.formats.columns import Data, collect
from isac_ros.world.formats.delimited import DELIMITERS, batches, find_header
from isac_ros.world.formats.layouts import FCD, HIGHD, IND, NO_COLUMN, PLAIN, Layout
from isac_ros.world.formats.scenes import choose_scene
from isac_ros.world.formats.sidecars import read_sidecars
from isac_ros.world.formats.units import Converter, Measures
from isac_ros.world.kinds import classify, meanings_of
from isac_ros.world.recording import Rows

ONLY_ID = "1"
"""The name of the vehicle in a log that has no ids."""
_ANCHORS = {
    "centre": "positions are centres",
    "front": "positions moved from the front bumper to the centre",
    "corner": "positions moved from the box's corner to its centre",
}
_MOST_CLOCKS = 3
_LONGEST = 100.0
"""m. A greater length or width is not that of a road user."""


def read_text_columns(text: str, path: str, table: TableSettings) -> Data:
    """Read the columns of delimited text."""
    header = find_header(text, path, table)
    dropped: Counter[str] = Counter()
    mark = "," if header.delimiter == ";" else ""
    data = collect(batches(text, path, header, dropped), header.columns, path, dropped, mark)
    data.form = f"separated by {DELIMITERS[header.delimiter]}"
    data.form += ", with decimal commas" * (data.mark == ",")
    return data


def read_table(read: Callable[[TableSettings], Data], world: WorldSettings) -> Rows:
    """Interpret the columns that ``read`` gives, by another clock if the first is too coarse."""
    data = read(world.table)
    if data.columns.other_clocks and _is_coarse(data):
        for column in data.columns.other_clocks[:_MOST_CLOCKS]:
            with suppress(InputError):
                finer = read(world.table.model_copy(update={"time": str(column + 1)}))
                if not _is_coarse(finer):
                    rows = _rows_of(finer, world)
                    rows.remarks.append(
                        f"'{finer.columns.heading('time')}' is taken for the time, since "
                        f"'{data.columns.heading('time')}' stands still while positions change"
                    )
                    return rows
    return _rows_of(data, world)


def _is_coarse(data: Data) -> bool:
    """Whether many of the moves take no time."""
    values = data.values
    clock = [values[role] for role in ("time", "nanoseconds", "day", "id") if role in values]
    order = np.lexsort(clock)
    moves = (np.diff(values["x"][order]) != 0) | (np.diff(values["y"][order]) != 0)
    at_once = np.all([np.diff(column[order]) == 0 for column in clock], axis=0)
    return bool(10 * np.sum(moves & at_once) > moves.sum())


def _rows_of(data: Data, world: WorldSettings) -> Rows:
    columns, layout, path = data.columns, data.columns.layout, world.file
    roles = [role for role in ("time", "id", "x", "y", "z") if role in columns.index]
    mapping = ", ".join(f"{role} = {columns.heading(role)}" for role in roles) + f"; {data.form}"
    if "id" not in data.values:
        data.values["id"], data.labels["id"] = np.zeros(len(data.values["time"]), int), [ONLY_ID]
    choose_scene(data, path, world.table.scene)
    if layout is FCD:
        return _sumo_rows(data, world, mapping)
    _keep_named(data, path)
    values = data.values
    who, first = _identities(values)
    names = [data.labels["id"][i] for i in values["id"][first]]
    if "id" not in columns.index and world.table.id.strip().lower() != NO_COLUMN:
        _require_one_vehicle(data, path)

    rate, classes, sidecars = read_sidecars(path) if layout in (HIGHD, IND) else (0.0, {}, [])
    if "kind" in values:
        labels = [data.labels["kind"][i] for i in _usual(who, values["kind"], data.labels["kind"])]
    else:
        lengths = values.get("length", np.zeros(len(who)))[first]
        pairs = zip(names, lengths, strict=True)
        labels = [classes.get(name) or _label_by_size(size, layout) for name, size in pairs]
    body, passive, remarks = classify(labels, layout.classes | meanings_of(world.classes))
    cars = (body[:, 0] == VEHICLE) & (body[:, 2] > 1) & ~passive & (not remarks)
    cars &= np.array([bool(label) for label in labels])
    kind = np.where(passive, -1, body[:, 0]).astype(np.int8)[who]
    measures = Converter(data, who, kind, world).convert(rate, cars[who])
    for column, size in ((1, measures.length[first]), (2, measures.width[first])):
        body[:, column] = np.where((size > 0) & (size < _LONGEST), size, body[:, column])
    return Rows(
        format=layout.name,
        notes=[mapping, _note(measures, layout, world), *(f"also read {n}" for n in sidecars)],
        remarks=remarks + measures.remarks,
        names=names,
        who=who,
        time=measures.time,
        pose=_pose(data, measures, world),
        z=measures.z,
        z_is_altitude="z" not in values,
        origin=measures.origin,
        body=body,
        passive=passive,
        at_front=layout.anchor == "front",
        may_hold_fixes=layout is PLAIN,
        resting_yaw=layout.resting_yaw,
        dropped=data.dropped,
    )


def _keep_named(data: Data, path: str) -> None:
    named = data.where("id")
    if not named.any():
        raise InputError(
            f"{path}: column '{data.columns.heading('id')}' is empty; "
            "for the log of one vehicle, set world.table.id=none"
        )
    data.dropped["row with no id"] += int((~named).sum())
    data.keep(named)


def _identities(values: dict[str, Array]) -> tuple[Array, Array]:
    """Each row's road user, and each road user's earliest row."""
    # NGSIM gives one id to several vehicles, even at one time. Their frame totals differ.
    serial = np.unique(values.get("serial", 0), return_inverse=True)[1].ravel()
    identity = values["id"] * (serial.max(initial=0) + 1) + serial
    order = np.lexsort((values["x"], values["time"]))
    _, first, who = np.unique(identity[order], return_index=True, return_inverse=True)
    first, who[order] = order[first], who.copy()
    return who, first


def _usual(who: Array, code: Array, labels: list[str]) -> Array:
    """Each road user's most frequent label, since a detector's first guess is its worst."""
    pairs, counts = np.unique(who * len(labels) + code, return_counts=True)
    owner, code = np.divmod(pairs, len(labels))
    spelling = np.argsort(np.argsort(labels))[code]
    order = np.lexsort((spelling, -counts * np.array([bool(x) for x in labels])[code], owner))
    return code[order][np.unique(owner[order], return_index=True)[1]]


def _label_by_size(length: float, layout: Layout) -> str:
    """Without the file of classes, only the size tells: inD gives none to those who walk."""
    if layout is IND and length == 0:
        return "pedestrian"
    return "truck" if layout is HIGHD and length > 7 else ""


def _require_one_vehicle(data: Data, path: str) -> None:
    """Rows of several vehicles that are taken for one track lead back and forth between them."""
    time, x, y = (data.values[role] for role in ("time", "x", "y"))
    order = np.lexsort((x, time, data.values["day"]))
    steps = np.diff(x[order] + 1j * y[order])
    moves = steps[np.abs(steps) > 0]
    if len(moves) < 3:
        return
    # Jitter leads back and forth too, but in steps that are short beside those of driving.
    reach = np.abs(np.nan_to_num(x - np.nanmedian(x)) + 1j * np.nan_to_num(y - np.nanmedian(y)))
    least = 2e-5 if data.columns.units["x"] == "deg" else 2.0
    long = np.abs(moves) > max(least, 1e-3 * np.median(reach))
    back = long[1:] & long[:-1] & ((moves[1:] * moves[:-1].conj()).real < 0)
    if back.mean() > 0.4 or np.mean((np.diff(time[order]) == 0) & (np.abs(steps) > least)) > 0.3:
        shown = ", ".join(heading[:30] for heading in data.columns.headings[:30])
        raise InputError(
            f"{path}: the rows seem to be those of several vehicles, and no column 'id' is among: "
            f"{shown}. Name it in world.table.id, or set that to none for one vehicle"
        )


def _is_mirrored(layout: Layout, measures: Measures, world: WorldSettings) -> bool:
    return layout.mirrored or (world.table.handedness == "left" and not measures.origin)


def _pose(data: Data, measures: Measures, world: WorldSettings) -> Array:
    layout, x, y = data.columns.layout, measures.x, measures.y
    yaw = layout.yaw[0] + layout.yaw[1] * data.values.get("yaw", np.full(len(x), np.nan))
    if layout.anchor == "corner":
        x, y = x + measures.length / 2, y + measures.width / 2
    return np.column_stack((x, -y, -yaw) if _is_mirrored(layout, measures, world) else (x, y, yaw))


def _note(measures: Measures, layout: Layout, world: WorldSettings) -> str:
    mirrored = "; y mirrored" * _is_mirrored(layout, measures, world)
    return f"{measures.note}; {_ANCHORS[layout.anchor]}{mirrored}"


def _sumo_rows(data: Data, world: WorldSettings, mapping: str) -> Rows:
    element = fcd.sort_table_rows(data)
    _keep_named(data, world.file)
    values = data.values
    who = values["id"].astype(np.int64) * len(fcd.ELEMENTS) + element
    nobody = np.zeros(len(who), bool)
    measures = Converter(data, who, nobody, world).convert(0.0, nobody)
    samples = fcd.Samples(
        element=element,
        id=values["id"],
        ids=data.labels["id"],
        type=values.get("kind", np.zeros(len(who), int)),
        types=data.labels.get("kind", [""]),
        lane=values.get("lane", np.zeros(len(who), int)),
        time=measures.time,
        pose=_pose(data, measures, world),
        z=measures.z,
        speed=values.get("speed", np.full(len(who), np.nan)),
        origin=measures.origin,
    )
    rows = fcd.rows_of_samples(samples, world, FCD.name)
    rows.notes = [mapping, _note(measures, FCD, world)]
    rows.remarks += measures.remarks
    rows.dropped += data.dropped
    return rows
