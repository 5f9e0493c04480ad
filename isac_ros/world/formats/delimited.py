"""Delimited text: where its header is, and its rows in batches."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat

from isac_ros.errors import InputError
from isac_ros.settings.world import TableSettings
from isac_ros.world.formats.cells import is_numeric
from isac_ros.world.formats.clocks import is_clock
from isac_ros.world.formats.headings import key, unit_word
from isac_ros.world.formats.layouts import NGSIM_TEXT, REQUIRED, Columns, recognise
from isac_ros.world.recording import MAX_ROWS

MAX_LINE = 100_000
MAX_COLUMNS = 1000
MAX_TITLE_LINES = 200
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DIGIT_IN_EACH = re.compile(r"[^\n\d]*\d.*(?:\n[^\n\d]*\d.*)*")
_TOTAL = re.compile(r"\W*(total|sum|summe|mean|average)s?\b\W*", re.I)
_BATCH = 2000
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Header:
    """How a table begins."""

    columns: Columns
    delimiter: str
    lines: int
    """How many lines precede the data."""


def lines_of(text: str, path: str) -> Iterator[str]:
    """The lines of a text, without a second copy of it in memory."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        if max(map(len, lines)) > MAX_LINE:
            number = text.count("\n", 0, start) + 1 + lines.index(max(lines, key=len))
            raise InputError(f"{path}, line {number}: longer than {MAX_LINE:,} characters")
        yield from lines
        start = end


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, stripped."""
    if delimiter == " ":
        line = " ".join(line.split())
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def find_header(text: str, path: str, table: TableSettings) -> Header:
    """Find the first line that names the columns, or the first row of a headerless table."""
    numbered = any(
        all(getattr(table, role).strip().isdecimal() for role in roles)
        for roles in (REQUIRED, ("time", "latitude", "longitude"))
    )
    filled = ((n, s) for n, s in enumerate(lines_of(text, path), 1) if s.strip(",; \t"))
    lines = list(islice(filled, MAX_TITLE_LINES))
    nearest: tuple[int, list[str], list[str]] | None = None
    best = (0, False, 0)
    for at, (number, line) in enumerate(lines):
        following = next((s for _, s in lines[at + 1 :] if not s.startswith("#")), "")
        # Decimal commas also split a line, so commas come after the other marks.
        for delimiter in (mark for mark in ";\t|, " if mark in line):
            cells = _headings(line, delimiter)
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"{path}, line {number}: more than {MAX_COLUMNS:,} columns")
            data = sum(is_numeric(cell) or is_clock(cell) for cell in cells) >= 3
            if data and not numbered:
                cells = split(line, delimiter)
                cells = cells[:-1] if not cells[-1] else cells
                if len(cells) not in (18, 24) or not all(map(is_numeric, cells)):
                    continue
                if nearest and len(nearest[1]) == len(cells):
                    continue
                cells = NGSIM_TEXT + [""] * (len(cells) - len(NGSIM_TEXT))
            elif data:
                cells = [f"column {i + 1}" for i in range(len(cells))]
            elif numbered and len(split(following, delimiter)) != len(cells):
                continue
            try:
                columns = recognise(cells, table, split(following, delimiter))
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            if isinstance(columns, list):
                rank = (len(columns), delimiter == " ", -len(cells))
                if nearest is None or rank < best:
                    nearest, best = (number, cells, columns), rank
            elif data:
                return Header(columns, delimiter, number - 1)
            elif not following or _starts_data(lines[at + 1 :], columns, delimiter):
                return _with_units(Header(columns, delimiter, number), lines[at + 1 : at + 2])
    raise InputError(_explain(path, nearest, table))


def _headings(line: str, delimiter: str) -> list[str]:
    line = line.strip(" ").lstrip("#%")
    return split(re.sub(r" (?=[(\[])", "", line) if delimiter == " " else line, delimiter)


def _starts_data(lines: list[tuple[int, str]], columns: Columns, delimiter: str) -> bool:
    """Tell a header from a title that merely mentions time, id, x and y."""
    widths = set()
    for _, line in lines[:5]:
        if delimiter == " " and not all(
            is_numeric(cell) or not set(cell) & set(",;") for cell in line.split()
        ):
            return False
        cells = split(line, delimiter)
        if any(is_numeric(cell) or is_clock(cell) for cell in cells) and len(cells) > 1:
            return len(cells) == len(columns.headings) or len(cells) not in widths
        widths.add(len(cells))
        if {key(cell) for cell in cells} >= {key(columns.heading(role)) for role in "xy"}:
            return False
    return delimiter != " "


def _with_units(header: Header, following: list[tuple[int, str]]) -> Header:
    """Take in a row of units below the headings."""
    for number, line in following:
        cells = split(line, header.delimiter)
        index = header.columns.index
        units = {role: unit_word(cells[i]) for role, i in index.items() if i < len(cells)}
        if units.get("x") and units.get("y"):
            stated = header.columns.units | {role: unit for role, unit in units.items() if unit}
            return Header(replace(header.columns, units=stated), header.delimiter, number)
    return header


def _explain(
    path: str, nearest: tuple[int, list[str], list[str]] | None, table: TableSettings
) -> str:
    if nearest is None:
        return (
            f"{path}: found no header such as time,id,x,y in the first {MAX_TITLE_LINES} lines. "
            "Add one, or give column numbers in world.table.time, .x and .y, and .id if it has ids"
        )
    number, cells, missing = nearest
    return f"{path}, line {number}: {lacking(cells, missing, table)}"


def lacking(headings: list[str], roles: list[str], table: TableSettings) -> str:
    """Say that no column has these roles, and how to name them."""
    shown = ", ".join(heading[:30] for heading in headings[:30])
    names = ", ".join(f"'{getattr(table, role) or role}'" for role in roles)
    settings = ", ".join(f"world.table.{role}" for role in roles)
    return f"no column {names} among: {shown}. Name the column in {settings}"


def batches(
    text: str, path: str, header: Header, dropped: Counter[str]
) -> Iterator[tuple[Sequence[int], dict[str, list[str]]]]:
    """Yield line numbers, and the cells of each role."""
    if text.count("\n") > MAX_ROWS + MAX_TITLE_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    lines: Iterator[str] = islice(lines_of(text, path), header.lines, None)
    index, width = header.columns.index, len(header.columns.headings)
    delimiter, done = header.delimiter, header.lines
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    while batch := list(islice(lines, _BATCH)):
        joined = delimiter.join(batch)
        if '"' not in joined and "#" not in joined:
            # A regular batch is cut in one go, at a third of the cost.
            cells = joined.split(delimiter)
            regular = set(map(str.count, batch, repeat(delimiter))) == {width - 1}
            regular = regular and not _TOTAL.fullmatch(cells[-width])
            if regular and _DIGIT_IN_EACH.fullmatch("\n".join(cells[index["x"] :: width])):
                numbers = range(done + 1, done + 1 + len(batch))
                yield numbers, {role: cells[i::width] for role, i in index.items()}
                done += len(batch)
                continue
        # A quoted cell may go on beyond the batch.
        reader = csv.reader(chain(batch, lines), delimiter=delimiter, skipinitialspace=True)
        rows = {}
        while reader.line_num < len(batch):
            number = done + reader.line_num + 1
            try:
                row = next(reader)
                several = done + reader.line_num > number
                if several and max(cell.count(delimiter) for cell in row) >= width - 1:
                    raise csv.Error
            except csv.Error:
                raise InputError(f"{path}, line {number}: a quotation mark is not closed") from None
            usual = len(row) == width and row[index["x"]][-1:].isdigit() and row[0][:1] != "#"
            usual = usual and not _TOTAL.fullmatch(row[0])
            if usual or _mend(row, f"{path}, line {number}", header, dropped):
                rows[number] = row
        done += reader.line_num
        if rows:
            yield list(rows), {role: [row[i] for row in rows.values()] for role, i in index.items()}


def _mend(row: list[str], where: str, header: Header, dropped: Counter[str]) -> bool:
    """Give an odd row a cell for every heading; false if it holds no data."""
    index, width = header.columns.index, len(header.columns.headings)
    if not any(cell.strip() for cell in row):
        return False
    cells = (row[index[role]] for role in REQUIRED if index[role] < len(row))
    remark = row[0].lstrip().startswith("# ") or _TOTAL.fullmatch(row[0])
    if remark or not any(is_numeric(c) or is_clock(c) for c in cells):
        dropped["row of text among the data"] += 1
        return False
    if any(cell.strip() for cell in row[width:]):
        advice = ". With decimal commas, separate cells by semicolons" * (header.delimiter == ",")
        raise InputError(f"{where}: {len(row)} cells, but the table has {width} columns{advice}")
    if len(row) < width and header.delimiter == " ":
        dropped["row with a missing or impossible value"] += 1
        return False
    row += [""] * (width - len(row))
    return True
