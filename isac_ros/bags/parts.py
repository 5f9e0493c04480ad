"""Finding and opening the files of a bag, also those that its metadata does not list."""

import re
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path

import zstandard

from isac_ros.bags.sqlite import SqliteFile
from isac_ros.bags.storage import MCAP_MAGIC, McapFile
from isac_ros.errors import InputError

Part = McapFile | SqliteFile

_SQLITE_MAGIC = b"SQLite format 3\0"
_ROS1_MAGIC = b"#ROSBAG V"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_PACKED = ".zstd"
_NUMBER = re.compile(r"_\d+(?=\.(mcap|db3)$)")


def find_parts(folder: Path, listed: Sequence[str]) -> list[Path]:
    """A folder's storage files in order: the listed ones and those numbered like them, or all.

    The recorder packs a finished part and then removes the original. Where a crash has left both,
    the original is the one that is sure to be whole.
    """
    present = {path.name.removesuffix(_PACKED) for path in folder.iterdir()}
    found = {name for name in present if name.endswith((".mcap", ".db3"))}
    names = [Path(name).name.removesuffix(_PACKED) for name in listed]
    series = {_NUMBER.sub("_", name) for name in names}
    unlisted = [name for name in found - {*names} if not names or _NUMBER.sub("_", name) in series]
    paths = [folder / name for name in (*names, *sorted(unlisted, key=_natural_order))]
    packed = {path: Path(f"{path}{_PACKED}") for path in paths}
    return [path if path.exists() or not packed[path].exists() else packed[path] for path in paths]


def open_part(path: Path) -> Part:
    """Raises InputError if it is no bag, and whatever the libraries raise if it is damaged."""
    if not _head(path).startswith(_ZSTD_MAGIC):
        return _open(path, path)
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        with path.open("rb") as file:
            zstandard.ZstdDecompressor().copy_stream(file, copy)
        copy.flush()
        part = _open(path, Path(f"/proc/self/fd/{copy.fileno()}"))
    except BaseException:
        copy.close()
        raise
    if isinstance(part, SqliteFile):
        copy.close()
    weakref.finalize(part, copy.close)
    return part


def unpack(data: bytes) -> bytes:
    """A message, which the recorder may have compressed on its own. No CDR begins as zstd does."""
    if data.startswith(_ZSTD_MAGIC):
        return zstandard.ZstdDecompressor().decompressobj().decompress(data)
    return data


def _open(path: Path, source: Path) -> Part:
    head = _head(source)
    if head.startswith(MCAP_MAGIC) or (".mcap" in path.suffixes and MCAP_MAGIC.startswith(head)):
        return McapFile(path, source)
    if head == _SQLITE_MAGIC:
        return SqliteFile(path, source)
    if head.startswith(_ROS1_MAGIC):
        raise InputError(f"{path}: a ROS 1 bag. Convert it with rosbags-convert")
    raise InputError(f"{path}: not a bag; it begins neither as MCAP nor as SQLite does")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(_SQLITE_MAGIC))


def _natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)
