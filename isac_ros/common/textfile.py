"""Text files: decoding those that users wrote or exported, and writing results whole."""

import codecs
import os
import re
import stat
from contextlib import suppress
from pathlib import Path

from isac_ros.errors import InputError, RunError

MEGABYTE = 1_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Which of every four bytes are zero in mostly Latin text that has no mark.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SIGNATURES = {
    b"PK\x03\x04": "a ZIP archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document; save it as plain text or CSV",
    b"\x1f\x8b": "gzip-compressed; unpack it",
    b"\xfd7zXZ": "xz-compressed; unpack it",
    b"PAR1": "a Parquet file; export it as CSV",
    b"{\\rtf": "rich text; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer; run 'git lfs pull'",
}


def read_text(path: str | Path, max_bytes: int = 10 * MEGABYTE) -> str:
    """Return a file's text, with no byte-order mark and with LF line ends."""
    return decode(read_bytes(path, max_bytes), path)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """Return the content of a regular file that is within the limit."""
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is a pipe or a device, not a file")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path}: is {status.st_size / MEGABYTE:,.1f} MB; "
                f"the limit is {max_bytes / MEGABYTE:,g} MB"
            )
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None


def write_text(path: Path, text: str) -> None:
    """Write a file in UTF-8, whole or not at all. Raises RunError."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(text.encode(errors="replace"))
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise RunError(f"cannot write {path}: {error.strerror}") from error


def decode(data: bytes, path: str | Path, declared: str = "utf-8") -> str:
    """Decode UTF-8, UTF-16 or UTF-32, the encoding that the file declares, or else Windows-1252."""
    for signature, what in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: is {what}")
    encoding = _unicode_encoding(data) or declared
    binary = InputError(f"{path}: is a binary file, not text")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: declares the unknown encoding '{encoding}'") from None
    except UnicodeDecodeError:
        if encoding.startswith(("utf-16", "utf-32")):
            raise InputError(f"{path}: is binary, or {encoding.upper()} that is damaged") from None
        if b"\0" in data:
            raise binary from None
        # Every code page agrees on digits and punctuation, so only letters can come out wrong.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        # Fixed-width exports pad cells with it, and a power cut the end of a log.
        text = re.sub(r"(?<!\0)\0+(?=[,;\t\r\n\"]|$)", "", text)
        if "\0" in text or not text:
            raise binary
    if "\r" in text:
        # Python's csv module writes CR CR LF on Windows unless it is told otherwise.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    lanes = (data[offset:4096:4] for offset in range(4))
    a, b, c, d = (2 * lane.count(0) > len(lane) for lane in lanes)
    return _ZEROS.get((a, b, c, d))
