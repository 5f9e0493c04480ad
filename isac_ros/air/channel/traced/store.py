"""Traced paths on disk: a folder with one SQLite file for each station and seed.

The nodes of a run share a frame through it, and later runs play it. Whoever first lacks a frame
holds the file's write lock while tracing, and the others wait for the result. Frames are only
ever added.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.air.channel.traced.rays import ECHO, Rays, link_type
from isac_ros.errors import InputError
from isac_ros.frames import SECOND
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"isac", "big")
_ADVICE = "Give channel.sionna.paths another folder"
_TABLES = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT)",
    "CREATE TABLE frames (stamp INTEGER PRIMARY KEY, traffic BLOB, links BLOB, echoes BLOB)",
)


def conditions(scenario: Scenario, station: StationSettings) -> dict[str, Any]:
    """Every setting that a station's paths depend on, by its key. Traffic is checked by frame."""
    settings = scenario.channel.sionna
    traced = settings.model_dump(mode="json", exclude={"paths", "roof_reflection"})
    if settings.file:  # by content, so that it may move
        try:
            traced["file"] = _digest(Path(settings.file).read_bytes())
        except OSError as error:
            where = f"channel.sionna.file: {settings.file}"
            raise InputError(f"{where} does not load: {error.strerror}") from error
    found = {f"channel.sionna.{key}": value for key, value in traced.items()}
    for key, value in station.model_dump(mode="json").items():
        found[f"stations.{station.name}.{key}"] = value
    if not settings.has_scene:
        own = [each.model_dump(mode="json") for each in scenario.buildings]
        found["buildings"] = f"{len(own)} with digest {_digest(json.dumps(own).encode())}"
    others = {"radio.carrier_hz": scenario.radio.carrier_hz, "seed": scenario.seed}
    return found | others | {"channel.clutter": scenario.channel.clutter}


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=6).hexdigest()


class PathStore:
    """One station's file. Every method raises InputError for one that is foreign or unfit."""

    _database: sqlite3.Connection | None = None

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self.path = Path(scenario.channel.sionna.paths) / f"{station.name}-{scenario.seed}.sqlite"
        self._conditions = conditions(scenario, station)
        self._link = link_type(scenario.channel.sionna.bounces)
        self._checked = False

    def close(self) -> None:
        """Let go of the file, as a process must before it forks."""
        if self._database is not None:
            self._database.close()
        self._database, self._checked = None, False

    __del__ = close

    def is_empty(self) -> bool:
        """Whether it has no frame."""
        return self._row("SELECT 1 FROM frames LIMIT 1") is None

    def get(self, stamp: int, traffic: bytes) -> Rays | None:
        """A frame's paths, if they are stored. ``traffic`` is the digest of its ``Snapshot``."""
        row = self._row("SELECT traffic, links, echoes FROM frames WHERE stamp = ?", stamp)
        if row is None:
            return None
        if row[0] != traffic:
            raise InputError(
                f"{self.path} was traced for other traffic, users or antennas: they differ at "
                f"{stamp / SECOND:g} s. {_ADVICE}"
            )
        with self._failures():
            return Rays(np.frombuffer(row[1], self._link), np.frombuffer(row[2], ECHO))

    def get_or_trace(self, stamp: int, traffic: bytes, trace: Callable[[], Rays]) -> Rays:
        """A frame's paths. Of all processes that ask, one calls ``trace``."""
        while (rays := self.get(stamp, traffic)) is None:
            with self._writing() as database:
                if database is not None and self.get(stamp, traffic) is None:
                    rays = trace()
                    row = stamp, traffic, rays.links.tobytes(), rays.echoes.tobytes()
                    self._execute("INSERT INTO frames VALUES (?, ?, ?, ?)", *row)
        return rays

    def note(self, name: str) -> Any:
        """What ``add_note`` was given under this name, or None."""
        row = self._row("SELECT json FROM notes WHERE name = ?", name)
        with self._failures():
            return row and json.loads(row[0])

    def add_note(self, name: str, value: Any) -> None:
        """Keep something about the scene, unless it is there already."""
        while self.note(name) is None:
            with self._writing() as database:
                if database is not None:
                    self._execute(
                        "INSERT OR IGNORE INTO notes VALUES (?, ?)", name, json.dumps(value)
                    )

    def _row(self, query: str, *values: object) -> Any:
        if self._database is None and not self.path.exists():
            return None
        return self._execute(query, *values) if self._is_ours() else None

    def _is_ours(self) -> bool:
        """False while the file is blank."""
        if not self._checked:
            query = (
                "SELECT * FROM pragma_application_id, pragma_user_version, pragma_schema_version"
            )
            application, version, schema = self._execute(query)
            # SQLite takes a file of one byte for a blank one.
            if not (application or version or schema or self.path.stat().st_size == 1):
                return False
            if application != _APPLICATION:
                raise InputError(f"{self.path} holds no traced paths, and is left alone. {_ADVICE}")
            if version != FORMAT_VERSION:
                raise InputError(f"{self.path} has format {version}; this reads {FORMAT_VERSION}")
            with self._failures():
                (text,) = self._execute("SELECT json FROM notes WHERE name = 'conditions'")
                stored = json.loads(text)
            for key, value in self._conditions.items():
                if stored.get(key) != value:
                    raise InputError(
                        f"{self.path} was traced with {key} = {stored.get(key)!r}, "
                        f"not {value!r}. {_ADVICE}"
                    )
            self._checked = True
        return True

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection | None]:
        """A transaction; or after a short wait None, if another process is writing."""
        with self._failures():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            database = self._connect()
            try:
                database.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if "locked" not in str(error):
                    raise
        if not database.in_transaction:
            yield None
            return
        try:
            if not self._is_ours():
                for statement in _TABLES:
                    self._execute(statement)
                text = json.dumps(self._conditions)
                self._execute("INSERT INTO notes VALUES ('conditions', ?)", text)
            yield database
            self._execute("COMMIT")
        finally:
            if database.in_transaction:
                self.close()

    def _connect(self) -> sqlite3.Connection:
        if self._database is None:
            self._database = sqlite3.connect(
                self.path, timeout=0.02, isolation_level=None, check_same_thread=False
            )
        return self._database

    def _execute(self, statement: str, *values: object) -> Any:
        """Its first row. Another process's commit, or read, is waited out."""
        with self._failures():
            while True:
                try:
                    return next(iter(self._connect().execute(statement, values).fetchall()), None)
                except sqlite3.OperationalError as error:
                    if "locked" not in str(error):
                        raise

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, TypeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path} cannot serve for paths: {cause}. {_ADVICE}") from error
