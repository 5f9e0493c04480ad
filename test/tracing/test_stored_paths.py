"""The street against paths that Sionna traced, and their store. Nothing here needs Sionna."""

import logging
import multiprocessing
import shutil
import sqlite3
import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from support.traced import CANYON, CAR, STORED, bodies, lorries

from isac_ros.air.channel.traced.channel import TracedChannel
from isac_ros.air.channel.traced.rays import ECHO, Rays, link_type
from isac_ros.air.channel.traced.store import PathStore
from isac_ros.air.propagation import Propagation
from isac_ros.errors import InputError
from isac_ros.radio.budget import rate
from isac_ros.running.preflight import check, prepare
from isac_ros.scenario import load_scenario, override
from isac_ros.simulation import simulate
from isac_ros.studies.channels import Gaps

NOTHING = Rays(np.zeros(0, link_type(2)), np.zeros(0, ECHO))


def gaps_of(scenario, frames):
    gaps = Gaps(scenario)
    for vehicles in frames:
        gaps.add(vehicles)
    return gaps


def test_the_street_agrees_with_sionna():
    scenario, frames = lorries()
    gaps = gaps_of(scenario, frames)
    assert len(gaps.found["clear"]) > 60 and len(gaps.found["shadow"]) > 15
    figures = gaps.figures()
    assert figures["gap_clear"] < 1 and figures["gap_shadow"] < 6
    assert abs(figures["gap_echo"]) < 1.5
    both = (scenario, override(scenario, {"channel.model": "street"}))
    airs = [Propagation(each, each.stations[0]) for each in both]
    traced, street = (np.hstack([rate(air.links(v).best_snr) for v in frames]) for air in airs)
    assert traced.mean() == pytest.approx(street.mean(), rel=0.05)


def test_a_flat_roof_makes_links_fade():
    assert gaps_of(*lorries(**{"channel.sionna.roof_reflection": True})).figures()["gap_clear"] > 2


def test_each_path_is_as_long_as_its_corners_say_and_ends_at_the_antenna():
    scenario, frames = lorries()
    paths = TracedChannel(scenario, scenario.stations[0]).links(frames[0])
    legs = np.diff(np.pad(paths.corners, ((0, 0), (1, 0), (0, 0))), axis=1)
    length = np.linalg.norm(legs, axis=2).sum(axis=1)
    assert np.linalg.norm(paths.point, axis=1) == pytest.approx(length, abs=1e-3)
    height = frames[0].size[paths.vehicle, 2] + 0.1 - 5
    assert paths.corners[:, -1, 2] == pytest.approx(height, abs=1e-4)


@pytest.fixture
def canyon(tmp_path, monkeypatch):
    """The shipped scenario on a copy of its stored paths, where Sionna cannot be imported."""
    (tmp_path / "drjit.py").write_text("raise ImportError('none here')")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}:{':'.join(sys.path)}")
    monkeypatch.setattr("isac_ros.running.tracing._probed", {})
    copy = shutil.copytree(STORED / "canyon", tmp_path / "copy")
    places = {"channel.sionna.paths": str(copy), "output.directory": str(tmp_path / "out")}
    return load_scenario("canyon", CANYON | places)


def test_stored_paths_play_for_any_tracker_array_and_pace(canyon):
    changes = {"pacing": "realtime", "array.columns": 32, "tracker.algorithm": "imm"}
    scenario = prepare(override(canyon, changes))
    assert sorted(each.height for each in scenario.buildings)[-1] == pytest.approx(51, abs=0.1)
    assert simulate(scenario)["users"] > 3


def test_walls_carry_links_without_line_of_sight(canyon):
    air, carried = Propagation.shared(canyon, canyon.stations[0]), []

    def observe(seen):
        users = air.links(seen.vehicles)
        carried.extend(users.best_snr[users.paths.shadow_db[users.row] > 0])

    simulate(canyon, [observe])
    assert max(carried) > 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"world.start": 61}, "other traffic, users or antennas: they differ at 0 s"),
        ({"users": 0.3}, "other traffic, users or antennas"),
        ({"radio.carrier_hz": 28e9}, "radio.carrier_hz = 30000000000.0, not 28000000000.0"),
        ({"stations.0.position": [-44, -7, 7]}, "stations.rsu0.position = "),
        ({"channel.sionna.scene": "munich"}, "'simple_street_canyon', not 'munich'"),
        ({"channel.sionna.bounces": 2}, "channel.sionna.bounces = 3, not 2"),
        ({"duration": 1}, r"none here.*pip install '.\[sionna\]'"),
        ({"seed": 2}, r"pip install '.\[sionna\]'"),
        ({"duration": 1, "pacing": "realtime"}, "pacing: Sionna traces a few frames a second"),
        ({"radio.propagation": "inverse_distance"}, "radio.propagation"),
        ({"channel.sionna": {"scene": "", "file": "/no/such.xml"}}, "does not load: No such file"),
    ],
)
def test_what_cannot_run_is_refused_before_anything_is_written(canyon, tmp_path, change, message):
    before = {path: path.read_bytes() for path in (tmp_path / "copy").iterdir()}
    with pytest.raises(InputError, match=message):
        prepare(override(canyon, change))
    assert {path: path.read_bytes() for path in (tmp_path / "copy").iterdir()} == before
    assert not (tmp_path / "out").exists()


OLD_LLVM = """
class JitBackend: CUDA = 1
class detail: llvm_version = lambda: (15, 0, 6)
has_backend = lambda backend: False
"""


@pytest.mark.parametrize(
    ("drjit", "message"),
    [
        (OLD_LLVM, "no GPU, and LLVM 15, on which it would abort. Install LLVM 19"),
        ("import os; os.write(2, b'LLVM ERROR'); os.abort()", "by SIGABRT, and said: LLVM ERROR"),
    ],
)
def test_a_stand_in_for_a_bad_llvm_gets_a_message(canyon, tmp_path, monkeypatch, drjit, message):
    (tmp_path / "drjit.py").write_text(drjit)
    monkeypatch.chdir(tmp_path)  # for a core dump
    with pytest.raises(InputError, match=message):
        check(override(canyon, {"channel.sionna.paths": ""}))


def test_each_run_gets_a_new_folder_of_paths(canyon, monkeypatch):
    monkeypatch.setattr("isac_ros.running.tracing.probe", lambda _: {"rsu0": []})
    fresh = override(canyon, {"channel.sionna.paths": ""})
    folders = [prepare(fresh).channel.sionna.paths.rpartition("/out/")[2] for _ in range(2)]
    assert folders == ["paths", "paths-2"]


def store_in(folder):
    scenario = load_scenario("highway", {"channel.sionna.paths": str(folder)})
    return PathStore(scenario, scenario.stations[0])


def _database(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE mine (x)")


@pytest.mark.parametrize(
    "make",
    [
        _database,
        lambda path: path.write_text("x"),
        lambda path: path.write_text("my notes\n" * 50),
        lambda path: path.write_bytes((STORED / "lorries" / path.name).read_bytes()[:5000]),
    ],
)
def test_a_foreign_or_torn_file_is_left_alone(tmp_path, make):
    make(path := tmp_path / "rsu0-1.sqlite")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"rsu0-1\.sqlite"):
        store_in(tmp_path).get_or_trace(0, b"", lambda: NOTHING)
    assert path.read_bytes() == before


def test_a_failed_trace_leaves_the_store_usable(tmp_path):
    store = store_in(tmp_path)
    with pytest.raises(ZeroDivisionError):
        store.get_or_trace(0, b"a", lambda: 1 / 0)
    assert store.is_empty()
    store.get_or_trace(0, b"a", lambda: NOTHING)
    assert store_in(tmp_path).get(0, b"a") is not None


def _ask_for_frames(folder):
    store = store_in(folder)
    for stamp in range(8):

        def trace(stamp=stamp):
            with (folder / "traced").open("a") as file:
                file.write(f"{stamp}\n")
            time.sleep(0.03)
            return replace(NOTHING, echoes=np.zeros(stamp, ECHO))

        assert len(store.get_or_trace(stamp, b"a", trace).echoes) == stamp


def test_a_frame_is_traced_once_however_many_processes_ask(tmp_path):
    context = multiprocessing.get_context("fork")
    askers = [context.Process(target=_ask_for_frames, args=(tmp_path,)) for _ in range(4)]
    for each in askers:
        each.start()
    for each in askers:
        each.join()
    assert [each.exitcode for each in askers] == [0] * 4
    assert (tmp_path / "traced").read_text().split() == list("01234567")


def test_an_antenna_inside_its_body_is_pointed_out(caplog):
    class Blind:
        def trace(self, _):
            return NOTHING

    scenario = load_scenario("highway", {"channel.antennas": [{"place": [2, 0, 0.75]}]})
    channel = TracedChannel(scenario, scenario.stations[0])
    channel._tracer = Blind()
    with caplog.at_level(logging.WARNING):
        assert channel.links(bodies([(0, 0)], [(3.9, 1.8, 1.5)])).shadow_db[0] > 100
        assert not caplog.text
        channel.links(bodies([(0, 0)], [CAR]))
    assert "0/0 is not outside its metal body" in caplog.text
