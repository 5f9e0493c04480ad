"""``isac study``, on a study of dice and on a scenario."""

import csv
import json
import os
import signal

import numpy as np
import pytest
from scipy import stats
from support.processes import ISAC, wait_until
from support.scenes import IDEAL

from isac_ros.cli import main
from isac_ros.scenario import Scenario
from isac_ros.studies.running.journal import fingerprint

DICE = '''
import os, time
import numpy as np
from isac_ros.settings.base import Settings
from isac_ros.studies.base import Study, Trial

class Rules(Settings):
    bonus: float = 0.0
    scale: float = 1.0
    log: str = ""

LUCKY = {"bonus": 5}

class Dice(Study):
    """Throws."""
    settings, batch, source = Rules(), 2, "nobody"
    schemes = {"fair": {}, "loaded": {"bonus": 1}}
    metrics, published = {"score": "points"}, {"fair": {"score": 0.25}}

    def run(self, settings, seeds):
        if settings.log:
            with open(settings.log, "a") as log:
                log.write("x" * len(seeds))
            if os.path.getsize(settings.log) > 6 and os.path.exists(settings.log + ".stall"):
                time.sleep(600)
        if settings.scale < 0:
            raise ValueError("a negative die")
        draws = [np.random.default_rng(seed).normal() for seed in seeds]
        return [Trial({"score": settings.scale * draw + settings.bonus}) for draw in draws]
'''


@pytest.fixture
def dice(tmp_path, monkeypatch):
    (tmp_path / "dice.py").write_text(DICE)
    monkeypatch.chdir(tmp_path)

    def study(*words, out="out", name="dice.py:Dice"):
        assert main(["study", name, "--out", out, *words]) == 0
        return json.loads((tmp_path / out / "results.json").read_text())

    return study


def test_schemes_meet_the_same_draws_and_intervals_are_students(dice, tmp_path, capsys):
    results = dice("--trials", "9", "--scheme", "dice.py:LUCKY", "--scheme", "mine bonus=2")
    rows = list(csv.DictReader((tmp_path / "out/trials.csv").read_text().splitlines()))
    fair = np.array([float(row["score"]) for row in rows if row["scheme"] == "fair"])
    low, high = stats.t.interval(0.95, 8, fair.mean(), stats.sem(fair))
    assert (results["version"], results["trials"], len(set(fair))) == (1, 9, 9)
    for name, bonus in {"fair": 0, "loaded": 1, "LUCKY": 5, "mine": 2}.items():
        expected = {"score": fair.mean() + bonus, "score_ci95": (high - low) / 2}
        assert results["schemes"][name] == pytest.approx(expected)
    assert "0.25" in capsys.readouterr().out and (tmp_path / "out/report.html").exists()


def test_a_sweep_runs_every_combination(dice):
    results = dice(
        "--trials", "3", "--only", "fair", "--sweep", "scale=0,2", "--sweep", "bonus=3,4"
    )
    assert len(results["schemes"]) == 4
    assert results["schemes"]["fair[scale=0, bonus=4]"] == {"score": 4, "score_ci95": 0}
    assert results["sweep"]["fair[scale=2, bonus=3]"] == {"scheme": "fair", "scale": 2, "bonus": 3}


def test_results_do_not_depend_on_the_workers_nor_on_dask(dice):
    distributed = pytest.importorskip("distributed")
    words, name = ("duration=0.3", *IDEAL, "--trials", "3"), "highway"
    one = dice(*words, "--workers", "1", out="one", name=name)
    assert dice(*words, "--workers", "3", out="three", name=name) == one
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        assert dice(*words, "--scheduler", cluster.scheduler_address, out="dask", name=name) == one
    assert one["schemes"]["default"]["rate_mean_ci95"] > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_study_goes_on_without_repeating_a_trial(dice, tmp_path, start, number):
    log, journal = tmp_path / "log", tmp_path / "out/trials.jsonl"
    words = ("--trials", "10", "--workers", "1", f"log={log}")
    (tmp_path / "log.stall").touch()
    as_in_a_script = ("sh", "-c", 'trap "" INT; exec "$@"', "sh")  # What `&` does to a job there.
    run = start(*as_in_a_script, *ISAC, "study", "dice.py:Dice", "--out", "out", *words)
    wait_until(lambda: journal.exists() and journal.read_text().count("\n") == 6, "six trials")
    wait_until(lambda: log.read_text() == "x" * 8, "the stalled batch")
    os.killpg(run.popen.pid, number)
    assert run.wait() != 0 and (number == signal.SIGKILL or "trials are kept" in run.output)
    (tmp_path / "log.stall").unlink()
    log.unlink()
    journal.write_text(journal.read_text() + '{"version": 1, "ca')
    resumed = dice(*words)
    assert log.read_text() == "x" * 14
    assert resumed == dice(*words, out="fresh")


def test_changed_settings_or_code_are_run_anew(dice, tmp_path):
    first = dice("--trials", "2")["schemes"]["fair"]["score"]
    assert dice("--trials", "2", "scale=2")["schemes"]["fair"]["score"] == pytest.approx(2 * first)
    (tmp_path / "dice.py").write_text(DICE + "# changed\n")
    dice("--trials", "2")
    assert (tmp_path / "out/trials.jsonl").read_text().count("\n") == 12


def test_a_study_needs_no_docstring(dice, tmp_path, capsys):
    (tmp_path / "dice.py").write_text(DICE.replace('"""Throws."""', ""))
    assert dice("--trials", "2")["trials"] == 2 and "dice.py:Dice" in capsys.readouterr().out


def test_a_scenarios_path_may_hold_a_colon(tmp_path):
    assert fingerprint(str(tmp_path / "v1.2" / "10:30.yaml"), Scenario())


@pytest.mark.parametrize(("name", "status"), [("trials.jsonl", 2), ("trials.csv", 1)])
def test_a_file_that_cannot_be_written_is_named(dice, tmp_path, capsys, name, status):
    (tmp_path / "out" / name).mkdir(parents=True)
    assert main(["study", "dice.py:Dice", "--trials", "1", "--out", "out"]) == status
    assert f"{name}: Is a directory" in capsys.readouterr().err
    assert not list((tmp_path / "out").glob("*.partial"))


def test_isac_report_puts_a_studys_page_where_it_is_told(dice, tmp_path):
    dice("--trials", "2")
    assert main(["report", "out", "--out", "copy"]) == 0
    assert (tmp_path / "copy/report.html").read_text() == (tmp_path / "out/report.html").read_text()
    assert main(["report", "out", "bonus=1"]) == 2


def test_a_failing_trial_names_its_scheme_and_cause(dice, capsys):
    assert main(["study", "dice.py:Dice", "scale=-1", "--only", "loaded"]) == 1
    error = capsys.readouterr().err
    assert "loaded failed on seed" in error and "a negative die" in error


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["beam"], "beams"),
        (["dice.py:Rules"], "no subclass"),
        (["dice.py:Dice", "--trials", "0"], "--trials"),
        (["dice.py:Dice", "--only", "unfair"], "fair, loaded"),
        (["dice.py:Dice", "--scheme", "fair"], "--only"),
        (["dice.py:Dice", "--sweep", "bonuss=1,2"], "did you mean 'bonus'"),
        (["dice.py:Dice", "--sweep", "bonus"], "key=value"),
        (["highway", "--sweep", "frame_period=0.1,-1"], "frame_period"),
    ],
)
def test_bad_options_are_refused(dice, capsys, words, hint):
    assert main(["study", *words]) == 2
    assert hint in capsys.readouterr().err
