"""No command replaces a user's file, and the machine's faults get one line."""

import json
import os
import subprocess
import sys

import pytest

from isac_ros.cli import main

SHORT = ["platoon", "duration=0.02"]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        *(
            (["simulate", *SHORT], name)
            for name in ("summary.json", "scenario.json", "history.jsonl.gz")
        ),
        *(
            (["study", *SHORT], name)
            for name in ("results.json", "trials.csv", "trials.jsonl", "report.html")
        ),
        (["report", "."], "report.html"),
    ],
)
def test_a_foreign_file_in_the_folder_stops_the_command(tmp_path, capsys, words, name):
    (tmp_path / name).write_text('{"version": 1, "seed": 4}' if name.endswith("json") else "mine")
    before = (tmp_path / name).read_text()
    assert main([*words, "--out", str(tmp_path)]) == 2
    assert f"{name} exists" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]


def test_earlier_results_are_replaced_unless_edited(tmp_path):
    for seed in (1, 2):
        assert main(["simulate", *SHORT, f"seed={seed}", "--out", str(tmp_path)]) == 0
        assert main(["report", str(tmp_path)]) == 0
    stored = tmp_path / "scenario.json"
    assert json.loads(stored.read_text())["seed"] == 2
    stored.write_text(stored.read_text().replace('"seed": 2', '"seed": 77'))
    os.utime(stored, (stored.stat().st_mtime + 5,) * 2)
    assert main(["simulate", *SHORT, "--out", str(tmp_path)]) == 2
    assert json.loads(stored.read_text())["seed"] == 77


@pytest.mark.parametrize("words", [["layout", "--json"], ["layout"]])
def test_a_closed_pipe_gets_one_line(words):
    reader, writer = os.pipe()
    os.close(reader)
    code = "import sys; from isac_ros.cli import main; sys.exit(main())"
    ended = subprocess.run(
        [sys.executable, "-c", code, *words], stdout=writer, stderr=-1, text=True
    )
    os.close(writer)
    assert ended.returncode == 1
    assert ended.stderr == "isac: the output was closed before the end\n"


def test_too_little_memory_gets_one_line(monkeypatch, capsys):
    monkeypatch.setattr("isac_ros.cli.layout.rank_layouts", lambda *_: bytes(2**60))
    assert main(["layout"]) == 1
    said = capsys.readouterr().err
    assert said.startswith("isac: out of memory") and said.count("\n") == 1
