"""A user's SUMO configuration names files that hold the user's results."""

import pytest

from isac_ros.cli import main
from isac_ros.common.paths import share_directory

OPTIONS = """
<fcd-output value="fcd.xml"/><tripinfo value="{folder}/trips.xml"/><log value="run.log"/>
<error-log value="errors.log"/><summary-output value="out/summary.xml"/>
<statistic-output value="missing/statistics.xml"/><output-prefix value=""/>
<save-state.period value="1"/><save-state.period.keep value="1"/>
<device.ssm.probability value="1"/><additional-files value="out/own.add.xml"/>
"""
ADDITIONAL = """<additional>
<inductionLoop id="loop" lane="from_w_0" pos="10" period="1" file="loop.xml"/>
<edgeData id="edges" period="1" file="{folder}/edges.xml"/>
<timedEvent type="SaveTLSStates" dest="../lights.xml"/>
</additional>"""
KEPT = "fcd.xml trips.xml run.log errors.log out/summary.xml out/loop.xml edges.xml lights.xml"


def configuration(folder, options):
    (folder / "out").mkdir(parents=True)
    (folder / "out/own.add.xml").write_text(ADDITIONAL.format(folder=folder))
    (folder / "own.rou.xml").write_text(
        '<routes><vehicle id="a" depart="0"><route edges="from_w to_n"/></vehicle></routes>'
    )
    (folder / "own.sumocfg").write_text(
        f'<configuration><net-file value="{share_directory()}/config/sumo/intersection.net.xml"/>'
        f'<route-files value="own.rou.xml"/>{options.format(folder=folder)}</configuration>'
    )
    for name in (*KEPT.split(), "ssm_a.xml", "state_1.00.xml.gz"):
        (folder / name).write_text("the user's results")
    return f"world.sumo.config={folder / 'own.sumocfg'}"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", ["check", "simulate"])
def test_no_file_of_the_users_is_written(command, tmp_path, monkeypatch):
    setting = configuration(tmp_path / "own", OPTIONS)
    monkeypatch.chdir(tmp_path / "own")
    before = contents(tmp_path)
    assert main([command, "intersection", setting, "duration=4", "frame_period=0.5"]) == 0
    assert contents(tmp_path) == before


def test_a_configuration_that_saves_itself_is_refused(tmp_path, capsys):
    setting = configuration(tmp_path, '<save-configuration value="fcd.xml"/>')
    before = contents(tmp_path)
    assert main(["check", "intersection", setting]) == 2
    assert "save-configuration" in capsys.readouterr().err
    assert contents(tmp_path) == before
