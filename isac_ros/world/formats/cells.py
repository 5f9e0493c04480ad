"""Numbers as spreadsheets and people write them."""

import re
import unicodedata
from collections.abc import Sequence
from math import nan

import numpy as np

from isac_ros.frames import Array

_MISSING = frozenset(("", "na", "n/a", "nan", "null", "none", "-", "--", "?", "."))
_FORMULA_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u00a0\u202f\u2019]\d{3})+([.,]\d*)?")
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_COORDINATE = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"\s*(.*\d)\s*([^\W\d]+)\s*")
_HEMISPHERE = re.compile(r"\s*([NSEW]?)\s*([-+]?[\d.,]+)\s*°?\s*([NSEW]?)\s*", re.I)


class CellError(ValueError):
    """A cell that cannot be read; ``index`` says which of those given."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def is_numeric(cell: str) -> bool:
    """Whether a cell holds a number, in any spelling."""
    return bool(_NUMERIC.fullmatch(_tidy(cell)))


def decimal_mark(cells: Sequence[str]) -> str:
    """The mark that these cells prove to be the decimal one; empty if all are like 1,234."""
    numbers = [cell for cell in map(_tidy, cells) if _NUMERIC.fullmatch(cell)]
    for mark, other in (",.", ".,"):
        for cell in numbers:
            if cell.count(mark) == 1 and not _GROUPED[mark].fullmatch(cell):
                return mark
            if cell.count(other) > 1 and _GROUPED[other].fullmatch(cell):
                return mark
    return ""


def parse_numbers(cells: Sequence[str], mark: str) -> Array:
    """Convert a column, with NaN for missing values. ``mark`` is the file's decimal mark."""
    try:
        if mark != ",":
            return np.array(cells, float)
        joined = "\0".join(cells)
        if "." not in joined:
            return np.array(joined.replace(",", ".").split("\0"), float)
    except ValueError:
        pass
    if mark == ",":
        # One column may have been pasted in with points; 1.234 alone does not tell.
        mark = decimal_mark(cells)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = parse_number(cell, mark)
        except ValueError as error:
            raise CellError(index, str(error)) from None
    return values


def signed(cell: str) -> str:
    """A latitude or longitude such as ``33.9° S`` as a plain number; any other cell as it is."""
    if match := _HEMISPHERE.fullmatch(cell):
        return "-" * ((match[1] + match[3]).upper() in ("S", "W")) + match[2]
    return cell


def coordinates(cells: Sequence[str]) -> Array:
    """(n, 2) of cells such as ``(1.5, 2)``, ``POINT (1.5 2)`` or ``Location(x=1.5, y=2, z=0)``."""
    points = np.full((len(cells), 2), nan)
    for index, cell in enumerate(cells):
        numbers = _COORDINATE.findall(cell)
        if len(numbers) in (2, 3):
            points[index] = numbers[:2]
        elif numbers:
            raise CellError(index, f"'{cell.strip()[:40]}' is no pair of x and y")
    return points


def without_unit(cells: Sequence[str]) -> tuple[list[str], set[str]]:
    """Cells such as ``1.5 m`` without their units, and those."""
    matches = [_WITH_UNIT.fullmatch(cell) for cell in cells]
    plain = [match[1] if match else cell for match, cell in zip(matches, cells, strict=True)]
    return plain, {match[2] for match in matches if match}


def _tidy(cell: str) -> str:
    cell = cell.strip().strip("'\"").replace("\u2212", "-")
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)  # Full-width digits.
    if cell[-1:] in ")-" and (match := _NEGATIVE.fullmatch(cell)):
        cell = f"-{match[1] or match[2]}"
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell


def parse_number(cell: str, mark: str) -> float:
    """Convert one cell. Raises ValueError."""
    if mark == ".":
        try:
            return float(cell)
        except ValueError:
            pass
    text = _tidy(cell)
    if text.lower() in _MISSING or _FORMULA_ERROR.fullmatch(text):
        return nan
    for separator, pattern in _GROUPED.items():
        if separator != mark and pattern.fullmatch(text):
            if not mark and len(re.findall("[.,]", text)) == 1:
                raise ValueError(
                    f"in '{text}' the '{separator}' may mark decimals or thousands; "
                    "save the file without thousands separators"
                )
            text = text.replace(separator, "")
            break
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"'{cell.strip()[:40]}' is no number") from None
