"""Between frames and the bytes of their messages, by the definitions in ``msg/``.

ROS 2 sends messages in OMG's Common Data Representation: four bytes that give the byte order, and
then the fields, each aligned to its own size. A string or an array begins with its length.

rclpy can publish and take such bytes. That saves building a Python message and a C message on each
side, which for flat arrays is much of what a node does.
"""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from isac_ros.common.paths import share_directory
from isac_ros.frames import SECOND, Frame, layout, per_kind

_LITTLE, _BIG = b"\0\1", b"\0\0"
_START = 4
_PADDING = [bytes(count) for count in range(8)]
_SINGLES = {"builtin_interfaces/Time": "iI", "uint8": "B", "uint32": "I"}
_COUNT = struct.Struct("<I")
_COUNTS = {"<": _COUNT.unpack_from, ">": struct.Struct(">I").unpack_from}
_ORDERS = {_LITTLE: "<", _BIG: ">"}
_ARRAY, _STRINGS, _STRING, _SINGLE = range(4)


class _Field(NamedTuple):
    name: str
    form: int
    detail: Any = None
    """An array's dtype, or the ``struct`` format of a single value."""
    size: int = 1
    """Bytes of one number; a complex one is two."""
    shape: tuple[int, ...] = ()
    cell: int = 1
    """Values in a row; -1 if that follows from the number of rows."""
    rows: str | None = None


@per_kind
def _fields(kind: type[Frame]) -> tuple[_Field, ...]:
    """The fields after the header, in the order of the message."""
    columns = {column[0]: column for column in layout(kind)}
    found = []
    for line in (share_directory() / "msg" / f"{kind.__name__}.msg").read_text("utf-8").split("\n"):
        type_, _, name = line.partition("#")[0].strip().partition(" ")
        if (name := name.strip()) in columns:
            _, dtype, shape, rows = columns[name]
            if dtype is None:
                found.append(_Field(name, _STRINGS, rows=rows))
            else:
                size, cell = np.zeros(0, dtype).real.itemsize, math.prod(shape)
                found.append(_Field(name, _ARRAY, dtype, size, shape, cell, rows))
        elif type_ == "string":
            found.append(_Field(name, _STRING))
        elif name not in ("", "header") and "=" not in name:
            code = _SINGLES[type_]
            found.append(_Field(name, _SINGLE, code, struct.calcsize(code[0])))
    return tuple(found)


def stamp_of(data: bytes) -> int:
    """The time, ns, with which a message begins."""
    seconds, rest = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, _START)
    return int(seconds * SECOND + rest)


class Encoder:
    """Writes the frames that one station sends on one topic."""

    def __init__(self, kind: type[Frame], station: str = "", map_frame: str = "map") -> None:
        self._fields = _fields(kind)
        self._frame_id = _strings([map_frame if kind.in_map else station])[4:]
        self._names: dict[str, tuple[list[str], bytes]] = {}
        """By field, the last list and its bytes: it seldom changes."""

    def __call__(self, frame: Frame, reserve: bool = False) -> bytes:
        """The bytes of its message, little-endian. With ``reserve`` they only serve to be counted:
        empty arrays are then aligned too, as when rclpy works out the size of its buffer."""
        parts = [_LITTLE, b"\0\0", struct.pack("<iI", *divmod(frame.stamp, SECOND)), self._frame_id]
        at = 8 + len(self._frame_id)
        for name, form, detail, size, _, _, _ in self._fields:
            value, gap = getattr(frame, name), -at % 4
            if form == _ARRAY:
                data = np.asarray(value, detail).tobytes()
                inner_gap = -(at + gap + 4) % size if data or reserve else 0
                parts += _PADDING[gap], _COUNT.pack(len(data) // size), _PADDING[inner_gap], data
                at += gap + 4 + inner_gap + len(data)
                continue
            if form == _STRINGS:
                known, data = self._names.get(name, (None, b""))
                if value != known:
                    data = _strings(value)
                    self._names[name] = list(value), data
            elif form == _STRING:
                data = _strings([value])[4:]
            else:
                values = divmod(value, SECOND) if detail == "iI" else (value,)
                gap, data = -at % size, struct.pack(f"<{detail}", *values)
            parts += _PADDING[gap], data
            at += gap + len(data)
        return b"".join(parts)


def _strings(texts: Sequence[str]) -> bytes:
    data = bytearray(_COUNT.pack(len(texts)))
    for text in texts:
        raw = text.encode()
        data += _PADDING[-len(data) % 4] + _COUNT.pack(len(raw) + 1) + raw + b"\0"
    return bytes(data)


class Decoder:
    """Reads the messages of one topic."""

    def __init__(self, kind: type[Frame]) -> None:
        self._kind, self._fields = kind, _fields(kind)
        self._names: dict[tuple[str, str], tuple[bytes, list[str]]] = {}
        """By field and byte order, the last bytes and their list."""

    def __call__(self, data: bytes) -> Any:
        """The frame. Raises ValueError if the bytes are none, or its arrays do not fit together."""
        try:
            order = _ORDERS[data[:2]]
            # The copy is aligned and writable, as compiled kernels need.
            values = self._read(bytearray(memoryview(data)[_START:]), order)
        except (KeyError, TypeError, UnicodeError, struct.error) as error:
            raise ValueError(f"not an isac_ros/msg/{self._kind.__name__}") from error
        return self._kind(**values)

    def _read(self, body: bytearray, order: str) -> dict[str, Any]:
        count_at = _COUNTS[order]
        seconds, rest, length = struct.unpack_from(f"{order}iII", body)
        values: dict[str, Any] = {"stamp": seconds * SECOND + rest}
        at = 12 + length
        for name, form, detail, size, shape, cell, rows in self._fields:
            if form == _SINGLE:
                at += -at % size
                *seconds, rest = struct.unpack_from(order + detail, body, at)
                values[name] = sum(seconds) * SECOND + rest
                at += size * len(detail)
                continue
            at += -at % 4
            if form == _STRING:
                (values[name],), at = _texts(body, at, 1, order)
                continue
            (count,) = count_at(body, at)
            if form == _STRINGS:
                values[name], at = self._strings(name, body, at, count, order)
                fits = not rows or count == len(values[rows])
            else:
                at += 4 + (-(at + 4) % size if count else 0)
                found = count * size // detail.itemsize
                length = len(values[rows]) if rows else found // cell
                if cell < 0:
                    shape = (cell := found // max(length, 1),)
                if fits := count * size == length * cell * detail.itemsize:
                    array = np.ndarray((length, *shape), detail, body, at)
                    values[name] = array if order == "<" else array.byteswap()
                    at += count * size
            if not fits:
                raise ValueError(
                    f"{self._kind.__name__}.{name} has {count} values, unlike '{rows}'"
                )
        return values

    def _strings(
        self, name: str, body: bytearray, at: int, count: int, order: str
    ) -> tuple[list[str], int]:
        known, texts = self._names.get((name, order), (b"", []))
        if not known or not body.startswith(known, at):
            texts, end = _texts(body, at + 4, count, order)
            known = bytes(body[at:end])
            self._names[name, order] = known, texts
        return texts.copy(), at + len(known)


def _texts(body: bytearray, at: int, count: int, order: str) -> tuple[list[str], int]:
    """This many strings, and where they end."""
    texts = []
    for _ in range(count):
        at += -at % 4
        (length,) = struct.unpack_from(f"{order}I", body, at)
        (raw,) = struct.unpack_from(f"{length}s", body, at + 4)
        texts.append(raw.partition(b"\0")[0].decode())
        at += 4 + length
    return texts, at


_encoder: Any = lru_cache(maxsize=1024)(Encoder)


def encode(frame: Frame, station: str = "") -> bytes:
    """What this station's node would publish for a frame."""
    return Encoder(type(frame), station)(frame)


def serialised_size(frame: Frame, station: str) -> int:
    """The bytes of that station's message as rclpy serialises it, without transport headers."""
    return len(_encoder(type(frame), station)(frame, reserve=True))


def decode(kind: type[Frame], data: bytes) -> Any:
    """The frame of one message. Raises ValueError if it is malformed."""
    return Decoder(kind)(data)
