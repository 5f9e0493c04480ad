"""The code and the commands of docs/algorithms.md, as they stand there."""

import json
import re
import shlex
from pathlib import Path

from support import expectations
from support.processes import ISAC

from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "algorithms.md").read_text()
PYTHON, SHELL = (re.findall(f"```{kind}\n(.*?)```", PAGE, re.DOTALL) for kind in ("python", "sh"))


def test_a_users_association_runs_in_a_study_and_in_the_node(start, tmp_path):
    (tmp_path / "sharpest.py").write_text(PYTHON[0])
    for command in SHELL[0].replace("\\\n", "").splitlines():
        start(*ISAC, *shlex.split(command)[1:], cwd=tmp_path).succeed()
    schemes = json.loads((tmp_path / "comparison/results.json").read_text())["schemes"]
    ours, theirs = (schemes[f"{name}[frame_period=0.1]"] for name in ("default", "sharpest"))
    assert theirs["rate_fraction"] > 0.8 and theirs["position_rmse"] != ours["position_rmse"]
    assert "Sharpest" in (tmp_path / "run/scenario.json").read_text()
    expectations.assert_equals_simulation(tmp_path / "run")


def test_the_python_example_runs(capsys):
    exec(PYTHON[1], {})
    assert capsys.readouterr().out.startswith("100 frames at 0.9")


def test_a_users_channel_runs_in_one_process_and_in_the_nodes(start, tmp_path):
    (tmp_path / "rain.py").write_text(PYTHON[2])
    for command in SHELL[2].splitlines():
        start(*ISAC, *shlex.split(command)[1:], cwd=tmp_path).succeed()
    wet, in_nodes = (expectations.summary(tmp_path / name) for name in ("wet", "wet_nodes"))
    dry = simulate(load_scenario("highway", {"duration": 0.5}))
    assert 0.1 < dry["rate_ideal"] - wet["rate_ideal"] < 1
    for key in ("rate_ideal", "position_rmse", "spectral_efficiency"):
        assert in_nodes[key] == wet[key]
