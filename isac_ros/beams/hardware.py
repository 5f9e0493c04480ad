"""What hardware makes of any beamformer's weights: coarse phases, and a codebook's index."""

import io
import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from isac_ros.common.textfile import MEGABYTE, decode, read_bytes
from isac_ros.errors import InputError
from isac_ros.frames import Array, Beams, conform
from isac_ros.radio.array import AntennaArray
from isac_ros.settings.scenario import Scenario

_MAX_BYTES = 100 * MEGABYTE
_NUMERIC = re.compile(r"[-+(.,]*(\d|nan$|inf$|#)", re.IGNORECASE)
_NO_HEADING = re.compile(
    r"^(n/?a|null|none|-+|\?)$|^im(ag)?(?![a-z])|\s[-+]?\d+\.\d+$", re.IGNORECASE
)


class Hardware:
    """The phase shifters and the codebook of ``beamformer``. Raises InputError for a bad file."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.beamformer
        self._bits = settings.phase_bits
        self._codebook: Array | None = None
        if settings.codebook:
            array = AntennaArray(scenario.array, scenario.radio.wavelength)
            self._codebook = read_codebook(settings.codebook, array)

    def retune(self, scenario: Scenario) -> None:
        """Take new ``phase_bits``."""
        self._bits = scenario.beamformer.phase_bits

    def apply(self, beams: Beams) -> Beams:
        """The beams with rounded phases, and with the entry most like each one's ideal weights.

        Beams whose arrays do not fit together pass unchanged, to be refused where they are checked.
        """
        if not beams.user or (not self._bits and self._codebook is None):
            return beams
        index = np.full(len(beams.user), -1, np.int32)
        result = replace(beams, codebook_index=index)
        try:
            conform(result)
        except (ValueError, TypeError):
            return beams
        if self._codebook is None:
            result.codebook_index = beams.codebook_index
        elif result.transmit.shape[1] == self._codebook.shape[1]:
            likeness = np.abs(result.transmit.conj() @ self._codebook.T)
            result.codebook_index = likeness.argmax(axis=1).astype(np.int32)
        if self._bits:
            result.transmit = quantise(result.transmit, self._bits)
            result.receive = quantise(result.receive, self._bits)
        return result


def quantise(weights: Array, bits: int) -> Array:
    """Round each phase to a multiple of 2 pi / 2^bits; magnitudes stay."""
    step = 2 * math.pi / 2**bits
    phase = step * np.round(np.angle(weights) / step)
    return (np.abs(weights) * np.exp(1j * phase)).astype(np.complex64)


def read_codebook(path: str, array: AntennaArray) -> Array:
    """(K, E) weights of unit norm, from a NumPy file or a table of text with one beam a row.

    A row is E complex weights, their 2 E real and imaginary parts in turn, or one angle in degrees.
    """
    data = read_bytes(path, _MAX_BYTES)
    table = _load(data, path) if data.startswith(b"\x93NUMPY") else _parse(decode(data, path), path)
    if not table.size:
        raise InputError(f"{path}: holds no beam")
    if not np.isfinite(table).all():
        raise InputError(f"{path}: beam {np.argwhere(~np.isfinite(table))[0, 0]} is not finite")
    width, is_real, size = table.shape[1], not table.imag.any(), array.size
    if is_real and width == 1:
        if np.abs(table).max() > 90:
            raise InputError(f"{path}: angles are degrees from broadside, from -90 to 90")
        angle = np.radians(table[:, 0].real)
        table = array.focus(np.column_stack((np.cos(angle), np.sin(angle), 0 * angle)), True)
    elif is_real and width == 2 * size:
        table = table[:, ::2] + 1j * table[:, 1::2]
    elif width != size:
        raise InputError(
            f"{path}: has {width} values a beam. For {size} elements, give {size} complex weights, "
            f"{2 * size} real and imaginary parts, or one angle"
        )
    elif is_real and np.abs(table).max() > 1:
        raise InputError(f"{path}: these look like phases; give complex weights, such as 0.7-0.7j")
    norms = np.linalg.norm(table, axis=1, keepdims=True)
    if not norms.all():
        raise InputError(f"{path}: beam {int(norms.argmin())} is all zeros")
    return (table / norms).astype(np.complex64)


def _load(data: bytes, path: str) -> Array:
    try:
        table = np.load(io.BytesIO(data), allow_pickle=False).astype(complex)
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(f"{path}: is no NumPy array of numbers: {error}") from error
    if table.ndim not in (1, 2):
        raise InputError(f"{path}: has the shape {table.shape}; give one beam a row")
    return table[:, None] if table.ndim == 1 else table


def _parse(text: str, path: str) -> Array:
    """Comments, and headings above the first beam, are passed over."""
    lines = [
        (number, line.replace('"', "").replace("'", "").replace("\u2212", "-").strip())
        for number, line in enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1)
        if not re.match(r"\s*(#(?![A-Z/0]+[!?]?([,;\t]|$))|%|sep=)", line)
    ]
    lines = [(number, line) for number, line in lines if line.strip(",;|\t ")]
    heading = None
    while lines and not any(map(_NUMERIC.match, re.split(r"\s*[,;|\t]\s*", lines[0][1]))):
        heading = lines.pop(0)
    # To pass over a faulty first beam would shift every index.
    if heading and lines and _NO_HEADING.search(heading[1]):
        raise InputError(
            f"{path}, line {heading[0]}: '{heading[1][:40]}' is neither a beam nor a heading for "
            "weights with the real part first"
        )
    body = "".join(line for _, line in lines)
    separator = next((mark for mark in ";\t|," if mark in body), None)
    rows: list[list[complex]] = []
    for number, line in lines:
        cells = line.rstrip(f"{separator or ''} ").split(separator)
        row = [_number(cell, f"{path}, line {number}") for cell in cells]
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"{path}, line {number}: has {len(row)} values, and the first beam "
                f"{len(rows[0])}" + "; write decimal points, not commas" * (separator == ",")
            )
        rows.append(row)
    if len(rows) > 1 and len(rows[0]) > 2 and rows[0] == list(range(len(rows[0]))):
        del rows[0]  # The column numbers that pandas writes as a heading.
    return np.array(rows, complex)


def _number(cell: str, where: str) -> complex:
    try:
        text = re.sub(r"\s", "", cell).replace(",", ".").replace("+-", "-")
        if text.startswith("(") and not text.endswith(("i)", "j)")):
            raise ValueError("to an accountant it is negative")
        return complex(re.sub(r"i(?=\)?$)", "j", text))
    except ValueError:
        raise InputError(f"{where}: '{cell.strip()[:40]}' is no number") from None
