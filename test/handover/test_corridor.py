"""Users' links across stations, in one process: in lockstep, and on a network with faults."""

import pickle
import time as clock
from collections import Counter, defaultdict, deque

import numpy as np
import pytest
from support.scenes import ideal, vehicles

from isac_ros.frames import nanoseconds
from isac_ros.simulation import Simulation, simulate
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology

FAULTS = ("reaccesses", "ping_pongs", "double_served", "unserved", "identity_swaps")
SMALL = ["frame_period=0.02", "array.columns=32", "sensing.scan_period=0"]
SLOW_SCAN = "sensing.scan_period=0.1"


def faults(figures):
    return {key: figures[key] for key in FAULTS if figures[key]}


def abreast(time):
    """Pairs side by side, which pass from the outer stations to the middle one."""
    starts = {"a": (-110, -2, 30), "b": (-110, 1.5, 30), "c": (110, 11, -30), "d": (110, 14.5, -30)}
    return {name: (x + v * time, y, v, 0) for name, (x, y, v) in starts.items()}


def drive(changes, seconds, states, observers=()):
    scenario = ideal("corridor", [*SMALL, *changes])
    simulation = Simulation(scenario)
    simulation.monitor.observers += observers
    for time in np.arange(0, seconds, scenario.frame_period):
        simulation.step(vehicles(nanoseconds(time), states(time)))
    return simulation.monitor.summary.figures(simulation.dropped, complete=True)


class Network:
    """The stages as they run in real time. ``delays()`` gives the frames after which the copies
    of one backhaul message arrive."""

    def __init__(self, changes=(), delays=lambda: [0]):
        self.scenario = ideal("corridor", [*SMALL, "pacing=realtime", *changes])
        self.specs, self.delays = topology(self.scenario)[1:], delays
        self.runners, self.under_way, self.frame, self.seen = {}, defaultdict(list), 0, []
        self.published = 0
        for station in ("", "rsu0", "rsu1", "rsu2"):
            self.start(station)
        self.runners["/monitor"].stage.observers.append(self.seen.append)

    def start(self, station, only=""):
        for spec in self.specs:
            if spec.station == station and only in spec.executable:
                self.runners[spec.name] = StageRunner(self.scenario, spec, lockstep=False)

    def kill(self, prefix):
        self.runners = {n: r for n, r in self.runners.items() if not n.startswith(prefix)}

    def run(self, seconds, states):
        for _ in range(round(seconds / self.scenario.frame_period)):
            time, self.frame = self.frame * self.scenario.frame_period, self.frame + 1
            pending = deque(self.under_way.pop(self.frame, []))
            pending.append(("/vehicles", vehicles(nanoseconds(time), states(time))))
            pending[-1][1].published = self.published
            while pending:
                pending += self.deliver(*pending.popleft())
        return self.runners["/monitor"].stage.summary.figures({}, complete=True)

    def deliver(self, topic, frame):
        for runner in self.runners.values():
            for port in (p for p in runner.spec.inputs if runner.spec.resolve(p) == topic):
                for name, result in runner.push(port.topic, frame):
                    sent = runner.spec.qualify(name), result
                    for delay in self.delays() if "backhaul" in name else [0]:
                        if delay:
                            self.under_way[self.frame + delay].append(sent)
                        else:
                            yield sent

    def servers(self):
        links = self.seen[-1].links
        return dict(zip(links.user, links.station, strict=True))


@pytest.mark.parametrize("changes", [[], ["handover.loss=0.2", "handover.delay=0.05"]])
def test_the_corridor_hands_users_on_without_a_new_access(changes):
    figures = simulate(ideal("corridor", ["duration=2.5", *changes]))
    assert figures["handovers"] >= 10 and not faults(figures)
    assert figures["rate_fraction"] >= 0.98 and figures["gospa"] < 4
    assert figures["dropped"].keys() == ({"lost_backhaul"} if changes else set())


def test_each_mode_does_what_it_says():
    modes = ("none", "priors", "measurements", "centralized")
    none, priors, both, centre = (drive([f"handover.mode={m}"], 3, abreast) for m in modes)
    assert none["reaccesses"] == none["handovers"] == 4 and none["unserved"] > 0
    for figures in (priors, both, centre):
        assert figures["handovers"] == 4 and not faults(figures)
        assert figures["rate_fraction"] > none["rate_fraction"] and figures["gospa"] < none["gospa"]
    sizes = [figures["backhaul_bytes"] for figures in (none, priors, both, centre)]
    assert 0 == sizes[0] < sizes[1] < sizes[2] < sizes[3]


def test_the_next_beam_is_on_the_user_before_it_serves_and_the_last_is_released():
    roles, named = [], set()

    def watch(seen):
        beams = [seen.stations[name].last("beams") for name in ("rsu0", "rsu1")]
        now = [dict(zip(b.user, b.serving.tolist(), strict=True)).get("a") for b in beams]
        roles.extend([now] * (roles[-1:] != [now]))
        named.update(seen.stations["rsu1"].last("scene").user)

    drive([], 2, lambda time: {"a": abreast(time)["a"]}, [watch])
    assert roles == [[True, None], [True, False], [False, True], [None, True]]
    assert "a" in named


@pytest.mark.parametrize(
    "changes",
    [
        ["sensing.surveillance=false"],
        [SLOW_SCAN, "handover.mode=centralized", "scan_tracker.enabled=true"],
        [SLOW_SCAN, "scan_tracker.enabled=true", "scan_tracker.illumination=predictive"],
        [SLOW_SCAN, "handover.loss=0.2", "handover.delay=0.05"],
        ["stations.1.position=[0,40,6]", "stations.1.heading_deg=-90"],
        ["stations.1.field_of_view_deg=360", "handover.particles=500"],
        ["handover.loss=0.5", "handover.delay=0.1"],
    ],
)
def test_other_layouts_and_settings(changes):
    figures = drive(changes, 3, abreast)
    assert figures["handovers"] == 4 and not faults(figures)


def test_a_slow_scan_is_scored_by_prediction_and_leaves_the_beams_their_rate():
    sent = Counter()

    def count(seen):
        frames = seen.stations["rsu1"].frames
        for topic in ("beams", "backhaul/rsu0"):
            sent[topic] += len(frames[topic])
        errors.append(np.abs(frames["scene"][-1].stamp - seen.stamp))

    errors = []
    fast, slow = drive([], 3, abreast), drive([SLOW_SCAN], 3, abreast, [count])
    assert sent == {"beams": 150, "backhaul/rsu0": 5 + 29} and max(errors) == nanoseconds(0.08)
    assert slow["handovers"] == 4 and not faults(slow) and not slow["dropped"]
    assert slow["backhaul_bytes"] < 0.3 * fast["backhaul_bytes"]
    assert slow["gospa"] < fast["gospa"] + 0.7  # Without prediction the tracks trail by 1.2 m.


def test_a_user_is_in_the_scene_from_its_fix_on():
    def late(time):
        return {"a": (10, 5, 20, 0)} if time > 0.51 else {"far": (900, 0, 0, 0)}

    scenes = []
    drive([SLOW_SCAN], 0.6, late, [lambda seen: scenes.append(seen.stations["rsu1"].last("scene"))])
    assert scenes[-1].user == ["a"] and scenes[-1].stamp == nanoseconds(0.52)


def test_a_station_that_is_behind_sheds_scans_and_the_monitor_views_but_every_frame_is_scored():
    network, drawn = Network(), []
    network.runners["/monitor"].stage.observers.append(lambda s: drawn.append(s.may_be_drawn()))
    network.run(0.2, parked)
    assert all(drawn) and not any(runner.dropped for runner in network.runners.values())
    network.published = clock.time_ns() - nanoseconds(1)
    figures = network.run(1.0, parked)
    assert figures["frames"] >= 45 and figures["rate_fraction"] > 0.95
    assert network.runners["/rsu1/sensing"].dropped == {"shed_scan": 48}
    assert network.runners["/monitor"].dropped == {"shed_view": drawn.count(False)}


def test_coverages_that_barely_meet_still_need_no_access():
    reach = [f"stations.{n}.max_range=78.5" for n in range(3)]
    figures = drive(reach, 2.5, lambda time: {"a": abreast(time)["a"]})
    assert figures["handovers"] == 1 and figures["reaccesses"] == 0


def test_users_that_linger_at_a_border_are_not_passed_to_and_fro():
    def lingering(time):
        sway, speed = 2 * np.sin(2 * time), 4 * np.cos(2 * time)
        return {
            "between": (-75, 5, 0, 0),
            "swaying": (75 + sway, 5, speed, 0),
            "at_the_side": (-100, -22 + 50 * np.tan(np.radians(10)) + 0.5, 0, 0),
        }

    figures = drive([], 4, lingering)
    assert figures["handovers"] == 0 and not faults(figures)
    assert drive(["handover.hysteresis_db=0"], 4, lingering)["handovers"] > 0


def test_a_swap_and_a_second_server_are_noticed():
    def exchanged(time):
        states = abreast(time)
        return states if time < 0.5 else {**states, "a": states["b"], "b": states["a"]}

    assert drive([], 0.6, exchanged)["identity_swaps"] == 2
    network = Network()
    network.run(0.5, abreast)
    network.delays = list  # Cut off from each other, both serve whom they can see.
    assert network.run(0.8, abreast)["double_served"] > 0
    network.delays = lambda: [0]
    network.run(1.0, abreast)
    assert network.seen[-1].reception.servers.tolist() == [1] * 4


@pytest.mark.parametrize("seed", range(2))
def test_lost_late_repeated_and_reordered_messages_leave_no_duplicate_and_no_swap(seed):
    random = np.random.default_rng(seed)
    network = Network(delays=lambda: random.integers(0, 8, random.integers(0, 4)).tolist())
    figures = network.run(3, abreast)
    assert figures["handovers"] == 4 and figures["rate_fraction"] > 0.98
    assert figures["reaccesses"] == figures["identity_swaps"] == figures["unserved"] == 0
    assert figures["double_served"] <= 4 * figures["handovers"]
    assert {"late_backhaul", "repeated_backhaul"} <= network.runners[
        "/rsu1/handover"
    ].dropped.keys()
    for seen in network.seen:
        for scene in (view.last("scene") for view in seen.stations.values()):
            if scene is not None:
                apart = np.linalg.norm(scene.state[:, None, :2] - scene.state[:, :2], axis=2)
                assert np.count_nonzero(apart < 1) == len(apart)


def parked(time):
    return {"left": (-85, 5, 0, 0), "right": (60, 5, 0, 0), "hidden": (-150, 5, 0, 0)}


@pytest.mark.parametrize("mode", ["measurements", "centralized"])
def test_neighbours_take_over_from_a_dead_station_and_it_rejoins(mode):
    network = Network([f"handover.mode={mode}"])
    network.run(0.4, parked)
    before = network.servers()
    assert before == {"left": "rsu0", "right": "rsu1", "hidden": "rsu0"}
    network.kill("/rsu0")
    assert network.run(1.5, parked)["reaccesses"] == 0
    assert network.servers() == {**before, "left": "rsu1", "hidden": ""}
    seen = network.seen[-1]
    assert len((seen.fused or seen.stations["rsu1"].frames["scene"])[-1].id) == 2
    network.start("rsu0")
    assert network.run(1.5, parked)["identity_swaps"] == 0
    assert network.servers() == before and network.seen[-1].reception.servers.max() == 1


@pytest.mark.parametrize("node", ["handover", "tracker", "beamformer", "sensing"])
def test_one_node_that_dies_and_returns_leaves_one_server_for_each_user(node):
    network = Network()
    network.run(0.4, parked)
    before = network.servers()
    network.kill(f"/rsu0/{node}")
    network.run(1.5, parked)
    assert network.servers()["left"]
    network.start("rsu0", node)
    network.run(1.5, parked)
    assert network.servers() == before and network.seen[-1].reception.servers.tolist() == [1] * 3


def test_the_stations_forget_the_vehicles_that_have_passed():
    def stream(time):
        numbers = range(int(time * 4) - 38, int(time * 4) + 1)
        return {f"v{n}": (-280 + 60 * (time - n / 4), 3.5 * (n % 3), 60, 0) for n in numbers}

    network, sizes = Network(["frame_period=0.1", "array.columns=8"]), []
    for _ in range(2):
        figures = network.run(8, stream)
        stages = network.runners["/rsu1/handover"].stage, network.runners["/rsu1/tracker"].stage
        sizes.append(len(pickle.dumps((stages[0], stages[1]._roles))))
    assert figures["handovers"] > 80 and sizes[1] < 1.15 * sizes[0]
