"""A folder of results may be used again, but only our own earlier files are ever replaced."""

import json
import os
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from isac_ros.errors import InputError

RUN_FILES = ("summary.json", "scenario.json", "history.jsonl.gz")
STUDY_FILES = ("trials.jsonl", "trials.csv", "results.json", "report.html")
_MOST_BYTES = 200_000_000
_AT_ONCE = 0.5
"""s within which a run writes its last files."""
_SCENARIO_KEYS = ("version", "seed", "world", "stations", "array", "radio", "sensing", "replay")


def refuse_foreign(path: Path, is_ours: Callable[[bytes], bool], advice: str) -> None:
    """Raise InputError if a file is there, and is neither empty nor one that we wrote."""
    try:
        if not os.path.lexists(path) or path.is_dir():  # Writing fails, and says so.
            return
        if path.is_file():
            with path.open("rb") as file:
                content = file.read(_MOST_BYTES)
            if not content or is_ours(content):
                return
        elif path.is_char_device():
            return
    except (OSError, ValueError, zlib.error, RecursionError):
        pass
    raise InputError(f"{path} exists and is not as isac wrote it, so it is not replaced; {advice}")


def refuse_foreign_results(folder: Path, names: Iterable[str]) -> None:
    """``refuse_foreign`` for some of ``RUN_FILES`` and ``STUDY_FILES``."""
    tests: dict[str, Callable[[bytes], bool]] = {
        "summary.json": lambda content: _has(content, "version", "complete", "frames", "dropped"),
        "scenario.json": lambda content: _is_unchanged_scenario(content, folder),
        "history.jsonl.gz": lambda content: _has(_first_line(content), "version", "scenario"),
        "results.json": lambda content: _has(content, "version", "trials", "schemes"),
        "trials.csv": lambda content: content.startswith(b"scheme,trial,seed"),
        "trials.jsonl": lambda content: b'"version"' in content[:20] or b'"case":' in content,
        "report.html": lambda content: b"<footer>Written by isac_ros" in content,
    }
    for name in names:
        test = tests["report.html" if name.endswith(".report.html") else name]
        refuse_foreign(folder / name, test, "move it, or choose another --out")


def _has(content: bytes, *keys: str) -> bool:
    data = json.loads(content)
    return isinstance(data, dict) and all(key in data for key in keys)


def _first_line(packed: bytes) -> bytes:
    return zlib.decompressobj(31).decompress(packed, 10_000_000).partition(b"\n")[0]


def _is_unchanged_scenario(content: bytes, folder: Path) -> bool:
    """Whether it is a run's record, rather than a scenario that someone wrote or edited."""
    history, summary = folder / "history.jsonl.gz", folder / "summary.json"
    if not _has(content, *_SCENARIO_KEYS) or not summary.exists():
        return False
    # It differs from the history's own after a change of parameters, or a run that was killed.
    written = max(each.stat().st_mtime for each in (history, summary) if each.exists())
    if not history.is_file() or (folder / "scenario.json").stat().st_mtime < written + _AT_ONCE:
        return True
    with history.open("rb") as file:
        head: Any = json.loads(_first_line(file.read(2_000_000)) or b"{}")
    return not isinstance(head, dict) or head.get("scenario") in (None, json.loads(content))
