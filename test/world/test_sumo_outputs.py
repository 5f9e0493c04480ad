"""A user's SUMO configuration names files that hold the user's results."""

import pytest

from isac_ros.cli import main
from isac_ros.common.paths import share_directory

# Those of SUMO 1.28's options that name a file to write.
OUTPUTS = """netstate-dump emission-output battery-output elechybrid-output chargingstations-output
overheadwiresegments-output substations-output fcd-output person-fcd-output full-output
queue-output vtk-output amitran-output summary-output person-summary-output tripinfo-output
personinfo-output vehroute-output personroute-output link-output railsignal-block-output
railsignal-vehicle-output bt-output lanechange-output stop-output collision-output edgedata-output
lanedata-output statistic-output deadlock-output device.rerouting.output log message-log error-log
device.ssm.file device.toc.file device.taxi.dispatch-algorithm.output
device.taxi.idle-algorithm.output save-state.files""".split()  # noqa: SIM905
SYNONYMS = ["ndump", "person-fcd", "summary", "tripinfo", "personinfo", "vehroutes", "l"]
DEVICES = """<device.ssm.probability value="1"/><device.rerouting.probability value="1"/>
<additional-files value="out/own.add.xml"/>"""
FORMS = {
    "values": "".join(f'<{name} value="{name}.xml"/>' for name in OUTPUTS)
    + '<save-state.times value="1"/><output-prefix value=""/>',
    "texts": "".join(f"<{name}>{{folder}}/{name}.xml</{name}>" for name in SYNONYMS)
    + '<statistic-output v="missing/statistics.xml"/><output-suffix value=".old"/>'
    '<save-state.period value="1"/><save-state.period.keep value="1"/>',
}
ON_A_LANE = 'lane="from_w_0" pos="10"'
ADDITIONAL = f"""<additional>
<inductionLoop id="a" {ON_A_LANE} period="1" file="loop.xml"/>
<instantInductionLoop id="b" {ON_A_LANE} file="instant.xml"/>
<laneAreaDetector id="c" {ON_A_LANE} length="9" period="1" file="area.xml"/>
<entryExitDetector id="d" period="1" file="e3.xml">
  <detEntry {ON_A_LANE}/><detExit lane="from_w_0" pos="20"/></entryExitDetector>
<routeProbe id="e" edge="from_w" period="1" file="routes.xml"/>
<vTypeProbe id="f" period="1" file="types.xml"/>
<calibrator id="g" edge="from_s" pos="5" output="calibrator.xml"/>
<edgeData id="h" period="1" file="{{folder}}/edges.xml"/>
<timedEvent type="SaveTLSStates" dest="../lights.xml"/>
<include href="more.add.xml"/>
</additional>"""
INCLUDED = '<additional><laneData id="i" period="1" file="lanes.xml"/></additional>'
ROUTES = """<routes><vehicle id="a" depart="0"><route edges="from_w to_n"/></vehicle>
<vehicle id="b" depart="1"><route edges="from_w to_n"/>
<param key="device.ssm.file" value="own_ssm.xml"/></vehicle></routes>"""
DETECTORS = ["loop", "instant", "area", "e3", "routes", "types", "lanes"]
KEPT = [f"out/{name}.xml" for name in DETECTORS]
KEPT += ["edges.xml", "lights.xml", "own_ssm.xml", "calibrator.xml"]


def configuration(folder, options):
    (folder / "out").mkdir(parents=True)
    (folder / "out/own.add.xml").write_text(ADDITIONAL.format(folder=folder))
    (folder / "out/more.add.xml").write_text(INCLUDED)
    (folder / "own.rou.xml").write_text(ROUTES)
    (folder / "own.sumocfg").write_text(
        f'<configuration><net-file value="{share_directory()}/config/sumo/intersection.net.xml"/>'
        f'<route-files value="own.rou.xml"/>{DEVICES}{options.format(folder=folder)}'
        "</configuration>"
    )
    for name in (*KEPT, *(f"{name}.xml" for name in OUTPUTS + SYNONYMS), "state_1.00.xml.gz"):
        (folder / name).write_text("the user's results")
    return [f"world.sumo.config={folder / 'own.sumocfg'}", "duration=4", "frame_period=0.5"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("words", ["check world.sumo.outputs=true stations=auto", "simulate"])
def test_no_file_of_the_users_is_written(words, form, tmp_path, monkeypatch):
    settings = configuration(tmp_path / "own", FORMS[form])
    monkeypatch.chdir(tmp_path / "own")
    before = contents(tmp_path)
    command, *more = words.split()
    assert main([command, "intersection", *settings, *more]) == 0
    assert contents(tmp_path) == before


def test_a_run_writes_them_if_asked(tmp_path, monkeypatch, capsys):
    settings = [*configuration(tmp_path, FORMS["values"]), "world.sumo.outputs=true"]
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "intersection", *settings]) == 0
    for name in (*KEPT, "log.xml", "save-state.files.xml"):
        assert (tmp_path / name).read_text() != "the user's results", name
    assert '<vehicle id="b"' in (tmp_path / "fcd-output.xml").read_text()
    assert main(["study", "intersection", *settings]) == 2
    assert "world.sumo.outputs" in capsys.readouterr().err


@pytest.mark.parametrize("option", ['<save-configuration value="log.xml"/>', "<C>log.xml</C>"])
def test_a_configuration_that_saves_itself_is_refused(tmp_path, capsys, option):
    settings = configuration(tmp_path, option)
    before = contents(tmp_path)
    assert main(["check", "intersection", *settings]) == 2
    assert "write a file and exit" in capsys.readouterr().err
    assert contents(tmp_path) == before
