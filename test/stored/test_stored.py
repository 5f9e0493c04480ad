"""Files that earlier formats wrote must go on opening. The samples are never made anew."""

import json
import shutil
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from support.expectations import summary
from support.processes import ISAC

from isac_ros.bags.messages import typestore
from isac_ros.cli import main
from isac_ros.drivers.recordings import Player
from isac_ros.receiver.detector import Detector
from isac_ros.scenario import load_scenario
from isac_ros.studies.running.journal import Journal

V1 = Path(__file__).with_name("v1")


def test_released_messages_keep_their_layout():
    released = json.loads((V1 / "messages.json").read_text())
    assert {name: typestore().hash_rihs01(name) for name in released} == released


def test_a_scenario_keeps_its_values():
    scenario = load_scenario(V1 / "run/scenario.json")
    assert [each.position[0] for each in scenario.stations] == [-150, 0, 150]
    assert (scenario.users, scenario.array.columns) == (0.05, 8)


@pytest.mark.parametrize("source", ["run", "run/bag"])
def test_a_report_is_made(source, tmp_path):
    assert main(["report", str(V1 / source), "--out", str(tmp_path)]) == 0
    assert "rsu2" in (tmp_path / "report.html").read_text()


def test_a_studys_trials_give_its_results(tmp_path):
    shutil.copy(V1 / "study/trials.jsonl", tmp_path)
    with closing(Journal(tmp_path)) as journal:
        values = [trial.metrics["gospa"] for trial in journal.trials.values()]
    results = json.loads((V1 / "study/results.json").read_text())
    assert len(values) == results["trials"]
    assert sum(values) / len(values) == pytest.approx(results["schemes"]["none"]["gospa"])


def test_recorded_samples_still_give_their_echo():
    pytest.importorskip("sigmf")
    scenario = load_scenario(V1 / "sigmf/scenario.json", [f"drivers.sigmf.play={V1}/sigmf/iq"])
    dropped = Counter()
    first, second = Player(scenario, "rsu0", dropped)
    assert (first.stamp, second.stamp, second.beam_labels) == (10**9, 101 * 10**7, ["user0"])
    detector = Detector(scenario, scenario.stations[0], dropped)
    for found in (detector.detect(first).scan, detector.detect(second).beams):
        best = found.snr_db.argmax()
        assert found.snr_db[best] > 30
        assert (abs(found.values[best] - (21, 9, 0.3)) < 4 * found.variances[best] ** 0.5).all()
    assert not +dropped


def test_a_bag_replays_whole(start, tmp_path):
    start(*ISAC, "replay", V1 / "run", "graph.compose=true", "--out", tmp_path).succeed()
    stored, replayed = summary(V1 / "run"), summary(tmp_path)
    assert replayed["dropped"] == {} and stored["accesses"] > 0
    for key in ("frames", "vehicles", "users", "accesses", "rate_ideal"):
        assert replayed[key] == pytest.approx(stored[key])
