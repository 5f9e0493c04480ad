"""Finished trials on disk, so that an interrupted study goes on where it stopped."""

import fcntl
import hashlib
import importlib.util
import json
import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from isac_ros.errors import InputError, RunError
from isac_ros.settings.base import PATH, PLUGIN, Settings
from isac_ros.settings.schema import is_marked
from isac_ros.studies.base import Trial

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


class Journal:
    """``trials.jsonl``: a line for each trial, only ever appended to."""

    def __init__(self, directory: Path) -> None:
        self.trials: dict[tuple[str, int], Trial] = {}
        """By the case's fingerprint and the seed."""
        self._path = directory / "trials.jsonl"
        try:
            with ExitStack() as unless_read:
                self._file = unless_read.enter_context(self._path.open("a+b", buffering=0))
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._read()
                unless_read.pop_all()
        except BlockingIOError:
            raise InputError(f"another study is running in {directory}") from None
        except OSError as error:
            raise InputError(f"cannot use {self._path}: {error.strerror}") from error

    def _read(self) -> None:
        content, damaged = self._path.read_bytes(), 0
        for line in content.splitlines():
            try:
                entry = json.loads(line)
                if entry["version"] != FORMAT_VERSION:
                    raise InputError(
                        f"{self._path} has format version {entry['version']}; "
                        f"this isac_ros reads {FORMAT_VERSION}"
                    )
                self.trials[entry["case"], entry["seed"]] = Trial(entry["metrics"], entry["curves"])
            except (ValueError, KeyError, TypeError):
                damaged += 1
        if damaged:
            log.warning(f"{self._path}: {damaged} damaged lines; their trials are run again")
        if content and not content.endswith(b"\n"):
            self._file.write(b"\n")

    def add(self, case: str, seed: int, trial: Trial) -> None:
        """Keep one trial."""
        entry = {"version": FORMAT_VERSION, "case": case, "seed": seed, **asdict(trial)}
        try:
            self._file.write(json.dumps(entry, separators=(",", ":")).encode() + b"\n")
        except OSError as error:
            raise RunError(f"cannot write {self._path}: {error.strerror}") from error
        self.trials[case, seed] = trial

    def close(self) -> None:
        """Let another study use the folder."""
        self._file.close()


def fingerprint(study: str, settings: Settings) -> str:
    """Stands for all that decides a trial but its seed: settings, the files they name, and code."""
    digest = hashlib.sha256(f"{study}\n{settings.model_dump_json()}".encode())
    package = Path(__file__).resolve().parents[2]
    for path in (*sorted(package.rglob("*.py")), *_source_of(study), *_named_files(settings)):
        digest.update(_digest(path, path.stat().st_mtime_ns) if path.is_file() else b"")
    return digest.hexdigest()[:20]


def _named_files(settings: Settings) -> Iterator[Path]:
    for name, info in type(settings).model_fields.items():
        value: Any = getattr(settings, name)
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Settings):
                yield from _named_files(item)
            elif item and is_marked(info, PATH):
                yield Path(item)
            elif is_marked(info, PLUGIN):
                yield from _source_of(item)


def _source_of(import_path: str) -> Iterator[Path]:
    module = import_path.rpartition(":")[0]
    if module.endswith(".py"):
        yield Path(module)
    elif all(map(str.isidentifier, module.split("."))):  # A scenario's path may hold a colon too.
        spec = importlib.util.find_spec(module)
        if spec and spec.origin:
            yield Path(spec.origin)


@cache
def _digest(path: Path, modified: int) -> bytes:
    """``modified`` only keys the cache."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest()
