import pytest

from isac_ros.common import paths
from isac_ros.errors import InputError
from isac_ros.scenario import Scenario, load_scenario, override, shipped_scenarios
from isac_ros.settings.schema import leaves
from isac_ros.topology import nodes_to_start, parameters, topology

CLEAN = "seed: 4\nradio:\n  carrier_hz: 28e9\n  propagation: inverse_distance\nusers: [007, 12]\n"


@pytest.fixture
def load(tmp_path):
    def read(text, *overrides, encoding="utf-8"):
        (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "s.yaml", overrides)

    return read


def test_numbers_and_ids_are_read_as_people_mean_them(load):
    scenario = load(CLEAN, "duration=1", "stations.0.max_range=5e1")
    assert (scenario.radio.carrier_hz, scenario.duration) == (28e9, 1.0)
    assert scenario.users == ("007", "12") and scenario.stations[0].max_range == 50


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("  ", "\t").replace(": ", ":\t"), "utf-8"),
        (CLEAN.upper(), "utf-8"),
        ("---\n# A title\n\n" + CLEAN.replace("\n", "  \n\n") + "tracker:\n", "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(load, text, encoding):
    assert load(text, encoding=encoding) == load(CLEAN)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seed: 1\nradio:\n  carier_hz: 3\n", ["line 3", "did you mean 'radio.carrier_hz'"]),
        ("power_dbm: 3\n", ["line 1", "radio.power_dbm"]),
        ("seed: 1\nseed: 2\n", ["line 2", "twice"]),
        ("\nframe_period: -1\n", ["line 2", "frame_period", "greater"]),
        ("frame_period: 0,5\n", ["decimal point"]),
        ("duration: nan\n", ["duration", "finite"]),
        ("duration: true\n", ["duration", "number"]),
        ("pacing: fast\n", ["pacing", "lockstep"]),
        ("users: 3\n", ["users", "share"]),
        ("version: 2\n", ["version", "format version 1"]),
        ("stations: []\n", ["stations", "at least 1"]),
        ("stations:\n- {position: [1, 2]}\n", ["line 2", "stations.0.position", "too few"]),
        ("stations: [{name: a}, {name: a}]\n", ["two stations"]),
        ("stations: [{name: a-b}]\n", ["stations.0.name", "ROS name"]),
        ("radio: [1\n", ["line", "not valid YAML"]),
        ("- 1\n", ["key: value"]),
        ("", ["empty"]),
        ("a: " + "[" * 5000, ["nested"]),
        ("a: &a [*a]\n", ["levels"]),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(load, text, words):
    with pytest.raises(InputError) as caught:
        load(text)
    assert all(word in str(caught.value) for word in ["s.yaml", *words]), caught.value


@pytest.mark.parametrize("change", ["seed", "seed=x", "stations.3.name=a", "seed.low=1"])
def test_a_fault_in_an_override_names_it(change):
    with pytest.raises(InputError, match=f"override '{change.partition('=')[0]}"):
        load_scenario("highway", [change])


def test_paths_are_relative_to_where_they_were_written(load, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    text = "world: {file: a.csv}\ntracker: {filter: 'mine.py:F'}"
    assert load(text).world.file == str(tmp_path / "a.csv")
    assert load(text).tracker.filter == f"{tmp_path / 'mine.py'}:F"
    world = load("seed: 1", "world.file=b.csv").world
    assert (world.source, world.file) == ("file", str(tmp_path / "elsewhere" / "b.csv"))


def test_a_stored_scenario_finds_its_shipped_file_in_another_installation(tmp_path, monkeypatch):
    stored = load_scenario("platoon").model_dump_json()
    assert str(paths.share_directory()) not in stored
    monkeypatch.setattr(paths, "share_directory", lambda: tmp_path)
    scenario = load_scenario(stored)
    assert scenario.world.file == override(scenario, ["seed=2"]).world.file
    assert scenario.world.file == str(tmp_path.resolve() / "config/platoon.csv")


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_scenario_reaches_the_nodes_whole(name):
    scenario = load_scenario(name)
    assert load_scenario(parameters(scenario)["scenario"]) == scenario


def test_every_setting_is_described():
    assert [key for key, info in leaves(Scenario) if not info.description] == []


def test_a_remapping_renames_a_topic_for_its_writer_and_all_readers():
    nodes = topology(override(Scenario(), ["graph.remap=[detections:=/radar/out]"]))
    users = {
        n.executable for n in nodes for p in n.inputs + n.outputs if n.resolve(p) == "/radar/out"
    }
    assert users == {"sensing", "tracker", "monitor"}


def test_the_parts_of_a_run_on_several_hosts_add_up_to_the_whole():
    scenario = override(Scenario(), ["stations=[{}, {position: [150, -12, 6]}]"])
    parts = [n.name for part in ("none", "rsu0", "rsu1") for n in nodes_to_start(scenario, part)]
    assert parts == [node.name for node in topology(scenario)]
