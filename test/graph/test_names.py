"""Namespaces, remapping rules and claims, before any node starts."""

from contextlib import ExitStack

import pytest

from isac_ros.cli import main
from isac_ros.errors import InputError
from isac_ros.running.claims import claim_run, release
from isac_ros.running.launch_arguments import run_namespace
from isac_ros.scenario import load_scenario, shipped_scenarios
from isac_ros.topology import processes, topology
from isac_ros.topology.names import Names


def changed(scenario, namespace, *rules):
    """Where the topics of the topology go that the rules move."""
    names = Names(scenario, namespace)
    spread = names.spread(rule.split(":=") for rule in rules)
    return {
        node.resolve(port): names.remapped(node, port, spread)
        for node in topology(scenario)
        for port in node.inputs + node.outputs
        if names.remapped(node, port, spread) != names.topic(node.resolve(port))
    }


@pytest.mark.parametrize(
    ("namespace", "rules", "expected"),
    [
        ("", ["detections:=/my_radar/echoes"], {"/rsu0/detections": "/my_radar/echoes"}),
        ("", ["/vehicles:=/truth"], {"/vehicles": "/truth"}),
        ("", ["rostopic:///rsu0/beams:=aim"], {"/rsu0/beams": "/rsu0/aim"}),
        ("a", ["vehicles:=truth"], {"/vehicles": "/a/truth"}),
        ("a", ["rsu0/tracks:=tracks"], {"/rsu0/tracks": "/a/tracks"}),
        ("a", ["tracks:=/x", "tracks:=/y"], {"/rsu0/tracks": "/x"}),
        ("a", ["/vehicles:=/truth", "cmd_vel:=/base", "tracker:tracks:=/x"], {}),
    ],
)
def test_a_global_rule_moves_a_topic_for_all_its_nodes(namespace, rules, expected):
    assert changed(load_scenario("highway"), namespace, *rules) == expected


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_topic_of_every_shipped_graph_can_be_remapped_by_its_writers_name_for_it(name):
    scenario = load_scenario(name)
    for node in topology(scenario):
        for port in node.outputs:
            moved = changed(scenario, "a", f"{port.topic}:=moved/{port.topic}")
            assert moved[node.resolve(port)] == "/a" + node.qualify(f"moved/{port.topic}")


def test_a_rule_also_moves_a_topic_that_the_scenario_has_renamed():
    scenario = load_scenario("highway", ["graph.remap=['detections:=/radar', 'beams:=aim']"])
    names = Names(scenario, "a")
    assert (names.topic("/radar"), names.topic("/rsu0/aim")) == ("/radar", "/a/rsu0/aim")
    for old in ("detections", "/radar"):
        assert changed(scenario, "a", f"{old}:=/x") == {"/radar": "/x"}


def test_a_rule_that_would_mix_two_stations_is_refused():
    with pytest.raises(InputError, match="/rsu0/beams and /rsu1/beams as /aim"):
        changed(load_scenario("corridor"), "", "beams:=/aim")


@pytest.mark.parametrize(
    ("pushed", "argument", "expected"),
    [
        ("", "", "/"),
        ("/a", "", "/a"),
        ("", "a/", "/a"),
        ("/lab", "a", "/lab/a"),
        ("/lab/a", "a", "/lab/a"),
        ("/data", "a", "/data/a"),
        ("/lab", "/a", "/a"),
    ],
)
def test_a_pushed_namespace_and_the_argument_combine(pushed, argument, expected):
    assert run_namespace(pushed, argument) == expected


def test_a_bad_namespace_exits_2(capfd, tmp_path):
    assert main(["run", "highway", "--namespace", "2nd copy", "--out", str(tmp_path)]) == 2
    assert "'2nd copy' is no ROS name" in capfd.readouterr().err


def test_a_second_run_is_refused_whatever_it_would_share(domain, tmp_path):
    with ExitStack() as stack:

        def claim(namespace, out, rule="detections:=echoes", domain=domain):
            scenario = load_scenario("highway", [f"output.directory={tmp_path / out}"])
            names = Names(scenario, namespace)
            claims = claim_run(scenario, "", names, domain, names.spread([rule.split(":=")]))
            for each in claims.values():
                stack.enter_context(each)
            return scenario, claims

        scenario, first = claim("a", "1", "vehicles:=/truth")
        with pytest.raises(InputError, match=f"node /a/world in DDS domain {domain}.*namespace"):
            claim("a", "2")
        with pytest.raises(InputError, match="another run publishes /truth"):
            claim("b", "2", "vehicles:=/truth")
        with pytest.raises(InputError, match=r"writing its results to .*/1"):
            claim("b", "1")
        claim("b", "2")  # The refused ones have left nothing behind.
        claim("a", "3", domain=domain + 1000)
        for process in processes(scenario):
            release(first, process)
        claim("a", "1")
