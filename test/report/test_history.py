"""The history and what the report makes of it, without a browser."""

import base64
import gzip
import json
import re
import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from support.bags import record, rewrite
from support.expectations import summary
from support.scenes import IDEAL_HIGHWAY

from isac_ros.cli import main
from isac_ros.evaluation.history import FILE_NAME, History, read_history
from isac_ros.evaluation.report import film
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate

SCENARIO = (*IDEAL_HIGHWAY, "duration=2")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return record(tmp_path_factory.mktemp("run"), *SCENARIO).parent


@pytest.fixture(scope="module")
def frames():
    seen = []
    simulate(load_scenario(SCENARIO[0], SCENARIO[1:]), [seen.append])
    return seen


def report(source, out, *words):
    """The page, its charts' lines by title and name, and its film."""
    assert main(["report", str(source), "--out", str(out), *words]) == 0
    page = (out / "report.html").read_text()
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    charts = {c["title"]: {line["name"]: line for line in c["lines"]} for c in data["charts"]}
    return page, charts, json.loads(gzip.decompress(base64.b64decode(data["film"])))


def test_the_distributions_are_those_of_every_frame(run, frames, tmp_path):
    _, charts, _ = report(run, tmp_path)
    rates = np.concatenate([seen.links.rate for seen in frames])
    line = charts["Distribution of the rate"]["achieved"]
    assert line["y"][1:] == pytest.approx([(rates <= x).mean() for x in line["x"][1:]], abs=1e-6)
    errors = np.concatenate([np.hypot(*seen.track_errors[1].T) for seen in frames])
    line = charts["Tail of the position error"]["tracks"]
    assert line["y"] == pytest.approx([(errors > x).mean() for x in line["x"]], abs=1e-3)
    fifth = np.concatenate([seen.links.rate_ideal for seen in frames[41:51]]).mean()
    assert charts["Mean rate of the users"]["ideal"]["y"][5] == pytest.approx(fifth)


def test_beams_and_echoes_are_drawn_where_the_vehicles_are(run, frames, tmp_path):
    scene, truth = report(run, tmp_path)[2]["scenes"][10], frames[100].vehicles
    assert scene["t"] == 1
    places = np.array(scene["vehicles"][2][:2]).T / 1e3
    assert places == pytest.approx(truth.position[:, :2], abs=1e-3)
    users, _, ends = scene["stations"][0]["beams"]
    aimed_at = places[[truth.id.index(user) for user in users]]
    assert np.median(np.hypot(*(np.array(ends).T / 100 - aimed_at).T)) < 0.3
    echoes = np.array(scene["stations"][0]["echoes"]).T / 100
    assert np.median(np.linalg.norm(echoes[:, None] - places, axis=2).min(axis=1)) < 0.5


def test_a_bag_gives_the_report_of_its_run(run, tmp_path):
    (_, charts, scenes), (page, from_bag, again) = (report(p, tmp_path) for p in (run, run / "bag"))
    assert again == scenes and set(from_bag) == set(charts) and scenes["roads"]
    assert from_bag["Distribution of the rate"] == charts["Distribution of the rate"]
    assert f"{summary(run)['rate_fraction']:.2%}" in page


def test_without_truth_its_figures_are_absent(run, tmp_path):
    path = rewrite(run / "bag", tmp_path / "x", lambda topic: topic.startswith("/rsu0"))
    page, charts, scenes = report(path, tmp_path, "--scenario", "highway")
    assert not charts and "no ground truth" in page and "position_rmse" not in page
    assert scenes["scenes"][-1]["stations"][0]["tracks"][0]


def test_a_long_run_is_thinned_to_fit_and_still_reaches_its_end(run, tmp_path, monkeypatch):
    monkeypatch.setattr(film, "MAX_BYTES", 12_000)
    scenes = report(run, tmp_path)[2]
    times = [scene["t"] for scene in scenes["scenes"]]
    assert len(gzip.compress(json.dumps(scenes, separators=(",", ":")).encode())) < 12_500
    assert 1 < len(times) < 20 and np.ptp(np.diff(times)) < 1e-9 and times[-1] + times[1] >= 2


def test_the_history_takes_flat_memory_and_can_be_read_at_any_moment(frames, tmp_path):
    history = History(tmp_path / FILE_NAME, load_scenario("highway"), dict)
    tracemalloc.start()
    peaks = []
    for number in range(4000):
        history(replace(frames[number % 200], links=None, vehicles=None))
        if number % 1000 == 999:
            peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert peaks[-1] < 2_000_000
    whole = (tmp_path / FILE_NAME).read_bytes()
    (tmp_path / FILE_NAME).write_bytes(whole[: len(whole) // 2])
    times = [line["scene"]["t"] for line in read_history(tmp_path / FILE_NAME) if "scene" in line]
    assert len(times) > 100 and times == pytest.approx(np.arange(len(times)) / 10)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (FILE_NAME, gzip.compress(b'{"version": 2}\n'), "format version 2"),
        (FILE_NAME, gzip.compress(b'{"version": 1}\n'), "damaged"),
        (FILE_NAME, b"text", "not a history"),
        ("summary.json", b'{"version": 2}', "format version 2"),
    ],
    ids=["newer history", "no scenario", "text", "newer summary"],
)
def test_newer_and_damaged_files_are_refused_by_name(run, tmp_path, capfd, name, content, words):
    shutil.copy(run / FILE_NAME, tmp_path)
    (tmp_path / name).write_bytes(content)
    assert main(["report", str(tmp_path)]) == 2
    error = capfd.readouterr().err
    assert name in error and words in error
