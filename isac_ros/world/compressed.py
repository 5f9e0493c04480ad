"""Files that may be compressed, as SUMO and many loggers write them."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from isac_ros.common.textfile import MEGABYTE, read_bytes
from isac_ros.errors import InputError

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh\d1AY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}


def read_unpacked(path: str | Path, max_bytes: int) -> bytes:
    """A file's content, unpacked if it is gzip, bzip2 or xz. The limit holds for the result."""
    content = read_bytes(path, max_bytes)
    opener = next((each for start, each in _OPENERS.items() if re.match(start, content)), None)
    if opener is None:
        return content
    unpacked = io.BytesIO()
    try:
        with opener(io.BytesIO(content)) as file:
            while block := file.read(4 * MEGABYTE):
                if unpacked.write(block) and unpacked.tell() > max_bytes:
                    limit = f"{max_bytes / MEGABYTE:,g} MB"
                    raise InputError(f"{path}: unpacks to more than the limit of {limit}")
    except EOFError:
        raise InputError(f"{path}: is compressed, and cut short") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: is compressed, and damaged: {error}") from None
    return unpacked.getvalue()
