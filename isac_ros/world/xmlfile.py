"""Streaming XML, with limits, for files that users bring."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from isac_ros.common.textfile import MEGABYTE, decode
from isac_ros.errors import InputError
from isac_ros.world.compressed import read_unpacked

MAX_DEPTH = 64
_CHUNK = 1 << 22
_MARKUP = re.compile(r"\s*(?:\]>\s*)?<(\?|!--|!|[A-Za-z_][\w:.-]*)")
_CLOSERS = {"?": "?>", "!--": "-->", "!": ">"}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""", re.I)


def read_declared(path: str | Path, max_bytes: int) -> str:
    """Read a text file that may be compressed, or XML in a code page."""
    return decode_declared(read_unpacked(path, max_bytes), path)


def decode_declared(data: bytes, path: str | Path) -> str:
    """Decode a text file, honouring an XML declaration that names a code page."""
    match = _DECLARATION.match(data[:1000])
    declared = match[1].decode().lower() if match else "utf"
    # A declaration that is legible as bytes cannot be in UTF-16, whatever it says.
    return decode(data, path, "utf-8" if declared.startswith(("utf", "unicode")) else declared)


def walk(
    text: str,
    path: str | Path,
    enter: Callable[[list[str], dict[str, str]], None],
    leave: Callable[[list[str], str], None] | None = None,
) -> None:
    """Visit every element. A ValueError from a visitor becomes an InputError with the line.

    Both visitors get the tags from the root down to the element, in lower case and without
    prefixes. ``enter`` also gets the attributes, and ``leave`` the text before the end tag.
    """
    parser = expat.ParserCreate()
    tags: list[str] = []
    pieces: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        tags.append(tag.rpartition(":")[2].lower())
        if len(tags) > MAX_DEPTH:
            raise ValueError(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        pieces.clear()
        enter(tags, attributes)

    def end(_: str) -> None:
        if leave:
            leave(tags, "".join(pieces))
            pieces.clear()
        tags.pop()

    def refuse_entity(*_: object) -> None:
        raise ValueError("XML entity declarations are not accepted")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse_entity
    if leave:
        parser.CharacterDataHandler = pieces.append
    first = max(text.find("<"), 0)
    skipped = text.count("\n", 0, first)
    try:
        for offset in range(first, len(text), _CHUNK):
            parser.Parse(text[offset : offset + _CHUNK], False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            cause = "the file is cut short"
        raise InputError(f"{path}, line {error.lineno + skipped}: bad XML: {cause}") from None
    except ValueError as error:
        raise InputError(f"{path}, line {parser.CurrentLineNumber + skipped}: {error}") from None


def read_options(path: Path) -> dict[str, str]:
    """The options that a .sumocfg file sets."""
    options: dict[str, str] = {}

    def enter(tags: list[str], attributes: dict[str, str]) -> None:
        if len(tags) == 1 and tags[0] in ("net", "routes", "fcd-export"):
            raise ValueError(f"this is SUMO's <{tags[0]}> file; world.sumo.config takes a .sumocfg")
        if value := attributes.get("value", attributes.get("v")):
            options[tags[-1]] = value

    def leave(tags: list[str], text: str) -> None:
        if text.strip():  # SUMO also takes <option>value</option>.
            options.setdefault(tags[-1], text.strip())

    text = read_declared(path, 10 * MEGABYTE)
    if root_tag(text) is None:
        raise InputError(f"{path}: holds no XML, so it is no SUMO configuration")
    walk(text, path, enter, leave)
    return options


def root_tag(text: str) -> str | None:
    """The outermost element's name in lower case, or None if the text is not XML."""
    at = 0
    while match := _MARKUP.match(text, at):
        if match[1] not in _CLOSERS:
            return match[1].rpartition(":")[2].lower()
        at = text.find(_CLOSERS[match[1]], match.end())
        if at < 0:
            break
        at += len(_CLOSERS[match[1]])
    return None


def number(text: str | None, what: str) -> float:
    """Parse a value inside a visitor."""
    if text is None:
        raise ValueError(f"{what} is missing")
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{what} is '{text.strip()[:40]}', which is no number") from None
