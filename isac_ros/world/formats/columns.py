"""The columns of a table as arrays, whichever kind of file held them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.world.formats.cells import (
    CellError,
    coordinates,
    decimal_mark,
    parse_number,
    parse_numbers,
    signed,
    without_unit,
)
from isac_ros.world.formats.clocks import split_time
from isac_ros.world.formats.headings import unit_word
from isac_ros.world.formats.layouts import PLAIN, REQUIRED, Columns

Batch = tuple[Sequence[int], Mapping[str, list[str] | Array]]
"""The numbers of some lines, and for each role their cells, or floats if the file has types."""

_LABELS = ("id", "kind", "scene", "date", "lane", "edge", "north", "east")
_HINTS = ("speed", "vx", "vy", "latitude", "longitude", "altitude", "length", "width")
"""Roles without which a plain table can be played, so that text in them is no error."""
_ABSURD = 1e30
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?")


@dataclass
class Data:
    """Columns by role. A column of labels holds indices into ``labels``."""

    columns: Columns
    values: dict[str, Array]
    labels: dict[str, list[str]]
    dropped: Counter[str]
    mark: str
    """The decimal mark."""
    clock: bool
    """Whether times were written with hours or minutes, and so are now in seconds."""
    form: str = ""
    """How the file held them, for ``isac check``."""

    def keep(self, mask: Array) -> None:
        """Leave only some rows."""
        if not mask.all():
            self.values = {role: column[mask] for role, column in self.values.items()}

    def where(self, role: str, test: Callable[[str], object] = bool) -> Array:
        """(n,) bool: the rows whose label passes a test. None does if the column is absent."""
        if role not in self.values:
            return np.zeros(len(self.values["time"]), bool)
        return np.array([bool(test(label)) for label in self.labels[role]])[self.values[role]]

    def logged_speed(self) -> tuple[Array, str]:
        """(n,) the speeds that the file gives, in its own unit or NaN, and their heading."""
        values = self.values
        if "vx" in values and "vy" in values:
            return np.hypot(values["vx"], values["vy"]), self.columns.heading("vx")
        if "speed" in values:
            return values["speed"], self.columns.heading("speed")
        return np.broadcast_to(np.nan, len(values["time"])), ""


def is_label(role: str) -> bool:
    """Whether a role's column holds text."""
    return role.rpartition(" ")[2] in _LABELS


def collect(
    batches: Iterable[Batch],
    columns: Columns,
    path: str,
    dropped: Counter[str],
    likely_mark: str = "",
    line: str = "line",
) -> Data:
    """Convert the batches. ``likely_mark`` is the decimal mark of a file with only 1,234."""
    codes: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(count().__next__))
    parts: dict[str, list[Array]] = defaultdict(list)
    mark, clock = "", False
    for numbers, batch in batches:
        cells = dict(batch)
        texts = {r: c for r, c in cells.items() if isinstance(c, list) and not is_label(r)}
        if not mark:
            roles = texts.keys() - {*_HINTS[:6], *("xy" if columns.is_paired else "")}
            sample = [cell for role in sorted(roles) for cell in texts[role]]
            joined = "".join(sample)
            if ":" in joined:
                joined = "".join(cell for cell in sample if ":" not in cell)
            if "," in joined:
                mark = decimal_mark(sample) or likely_mark
            elif "." in joined:
                mark = "."
        for role, column in texts.items():
            try:
                if role == "time" and _has_clock("".join(column)):
                    cells["day"], cells[role] = _read_clock(column, mark)
                    clock = True
                elif role in ("x", "y") and columns.is_paired:
                    cells[role] = coordinates(column)[:, "xy".index(role)]
                else:
                    cells[role] = _read_numbers(column, mark, role, columns, first=not parts)
            except CellError as error:
                raise InputError(
                    f"{path}, {line} {numbers[error.index]}, column '{columns.heading(role)}': "
                    f"{error}"
                ) from None
        for role, content in cells.items():
            if isinstance(content, list):
                content = np.fromiter(map(codes[role].__getitem__, content), np.int32)
            else:
                content = np.where(np.abs(content) < _ABSURD, content, np.nan)
            parts[role].append(content)
        if "day" not in cells:
            parts["day"].append(np.full(len(numbers), codes["day"][""], np.int32))
    if not parts:
        raise InputError(f"{path}: has a header but no rows of data")
    values = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    for role in REQUIRED:
        if not any(np.isfinite(values[r]).any() for r in (role, f"person {role}") if r in values):
            raise InputError(f"{path}: column '{columns.heading(role)}' holds no number")
    labels = {}
    for role, code in codes.items():
        merged: dict[str, int] = defaultdict(count().__next__)
        renumbered = np.array([merged[name] for name in tidy(list(code))], np.int32)
        values[role], labels[role] = renumbered[values[role]], list(merged)
    return Data(columns, values, labels, dropped, mark, clock)


def tidy(labels: list[str]) -> list[str]:
    """Strip spaces, and the '.0' that a spreadsheet gives to a column of whole numbers."""
    labels = [label.strip() for label in labels]
    if all(_WHOLE.fullmatch(label) for label in labels if label):
        return [re.split("[.,]", label)[0] for label in labels]
    return labels


def _read_numbers(cells: list[str], mark: str, role: str, columns: Columns, first: bool) -> Array:
    try:
        return parse_numbers(cells, mark)
    except CellError:
        if columns.units[role] == "deg" or role in ("latitude", "longitude"):
            cells = list(map(signed, cells))
        else:
            plain, words = without_unit(cells)
            unit = unit_word(words.pop()) if len(words) == 1 else ""
            if unit and unit == (columns.units[role] or (unit if first else "")):
                cells, columns.units[role] = plain, unit
    try:
        return parse_numbers(cells, mark)
    except CellError:
        if role in _HINTS and columns.layout is PLAIN:
            return np.full(len(cells), np.nan)
        raise


def _has_clock(text: str) -> bool:
    return ":" in text or ("T" in text and bool(re.search(r"\dT\d", text)))


def _read_clock(cells: list[str], mark: str) -> tuple[list[str], Array]:
    dates, seconds = [""] * len(cells), np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            if _has_clock(cell):
                dates[index], seconds[index] = split_time(cell)
            else:
                seconds[index] = parse_number(cell, mark)
        except ValueError as error:
            raise CellError(index, str(error)) from None
    return dates, seconds
