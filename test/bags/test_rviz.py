"""``rviz:=true``, as far as it goes without RViz."""

from pathlib import Path

import pytest
import yaml

from isac_ros.bags.topics import MARKERS, ROADS
from isac_ros.errors import InputError
from isac_ros.running.launch_arguments import rviz_command


def test_rviz_gets_a_configuration_that_listens_as_the_markers_are_published(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert rviz_command("") == rviz_command("false") == []
    with pytest.raises(InputError, match="rviz2 is not on PATH"):
        rviz_command("true")
    (tmp_path / "rviz2").touch(0o755)
    program, flag, file = rviz_command("true")
    assert (program, flag) == (str(tmp_path / "rviz2"), "-d")
    manager = yaml.safe_load(Path(file).read_text())["Visualization Manager"]
    topics = [display["Topic"] for display in manager["Displays"] if "Topic" in display]
    latched = {topic["Value"]: topic["Durability Policy"] == "Transient Local" for topic in topics}
    assert latched == {topic.name: topic.latched for topic in (MARKERS, ROADS)}
    assert manager["Global Options"]["Fixed Frame"] == "map"
