"""The shared network: what is sent, what arrives, and what it costs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scenes

from isac_ros.air.delivery import as_sent, deliver
from isac_ros.air.propagation import Propagation
from isac_ros.beams.scheduling import FairScheduler
from isac_ros.errors import InputError, RunError
from isac_ros.evaluation.network import Delivered
from isac_ros.evaluation.observation import Observation
from isac_ros.frames import Allocation, Beams, Reports, Throughput, Tracks
from isac_ros.handover.quality import UNHEARD_DB, LinkQuality
from isac_ros.radio.nr import EFFICIENCY, NEEDED_SINR
from isac_ros.scenario import load_scenario
from isac_ros.simulation import Simulation, simulate
from isac_ros.studies.running.tables import ratio_interval

FRAME = 10**7
FACING = [{"position": [0, -12, 6]}, {"position": [0, 40, 6], "heading_deg": -90}]


def shared(**changes):
    return scenes.scenario(**{"channel__model": "street", "network__model": "shared", **changes})


def run(frames, **changes):
    simulation, seen = Simulation(shared(**changes)), []
    simulation.monitor.observers.append(seen.append)
    for truth in frames:
        simulation.step(truth)
    return seen, simulation.monitor.summary.figures(simulation.dropped, True)


def parked(frames, **places):
    states = {name: (*place, 0, 0) for name, place in places.items()}
    return [scenes.vehicles(frame * FRAME, states) for frame in range(frames)]


def test_the_table_is_that_of_the_standard_and_stays_under_shannon():
    rates = {0: (2, 120), 4: (2, 602), 10: (4, 658), 19: (6, 873), 20: (8, 682.5), 27: (8, 948)}
    for index, (bits, code) in rates.items():
        assert EFFICIENCY[index] == pytest.approx(bits * code / 1024, abs=1e-4)
    gap_db = 10 * np.log10(NEEDED_SINR / (2**EFFICIENCY - 1))
    assert (np.diff(NEEDED_SINR) > 0).all() and gap_db.min() > 1.5 and gap_db.max() < 3.6


@given(st.integers(0, 10**6))
def test_sinr_agrees_with_a_brute_force_sum(seed):
    random, scenario = np.random.default_rng(seed), shared(stations=FACING, array__columns=8)
    truth = scenes.vehicles(0, {n: (*random.uniform((-20, 0), (20, 28)), 0, 0) for n in "abcd"})

    def normal(*shape):
        return (random.standard_normal((*shape, 2)) @ (0.1, 0.1j)).astype(np.complex64)

    senders = []
    for station, users in zip(scenario.stations, (["a", "c"], ["b", "d"]), strict=True):
        sent = Allocation(duration=np.array((0.5, 0.3)), user=users, weights=normal(2, 8))
        sent.beam, sent.slot = np.array(((0, 1, 0), (0, 0, 1)), np.int32)
        sent.mcs, sent.mix = random.integers(0, 8, 3, np.int32), normal(3, 2)
        senders.append((Propagation(scenario, station), sent))
    delivery, own, bits = deliver(truth, *senders), senders[0][1], dict.fromkeys("abcd", 0.0)
    for a, (beam, slot) in enumerate(zip(own.beam, own.slot, strict=True)):
        signal, noise = np.zeros(4), np.ones(4)
        for air, sent in senders:
            users = air.links(truth)
            for tone, channel in enumerate(users.response[users.user.index(own.user[beam])]):
                for b in np.flatnonzero(sent.slot == slot):
                    power = abs(np.vdot(sent.mix[b] @ sent.weights, channel)) ** 2
                    (signal if sent is own and b == a else noise)[tone] += power
        sinr = 2 ** np.log2(1 + signal / noise).mean() - 1
        assert delivery.sinr[a] == pytest.approx(sinr, rel=1e-3)
        arrives = sinr >= NEEDED_SINR[own.mcs[a]]
        bits[own.user[beam]] += arrives * EFFICIENCY[own.mcs[a]] * own.duration[slot]
    assert dict(zip(delivery.user, delivery.efficiency, strict=True)) == pytest.approx(bits)


@pytest.mark.parametrize(("management", "symbols"), [("isac", 0), ("nr", 1 + 2), ("oracle", None)])
def test_a_parked_user_gets_the_top_rate_less_the_overhead(management, symbols):
    seen, _ = run(parked(120, a=(5, 20)), network__management=management)
    overhead = 0 if symbols is None else 256 / 4480 + symbols / 1120 + 0.02 * (management == "isac")
    rates = np.array([each.throughput.bits_per_second[0] for each in seen[60:]]) / 500e6
    assert np.median(rates) == pytest.approx(7.4063 * (1 - overhead), rel=1e-6)
    assert rates.min() >= 7.4063 * (1 - overhead - 4 / 1120) - 1e-6  # in a frame with a pilot


@pytest.mark.parametrize("management", ["isac", "nr"])
def test_no_slot_exceeds_the_power_or_the_chains(management):
    worst, crowded = [0.0], [0]

    def note(seen):
        sent = seen.stations["rsu0"].last("allocation")
        if len(sent.beam):
            power = (abs(sent.mix @ sent.weights) ** 2).sum(axis=1)
            worst.append(np.bincount(sent.slot, power).max())
            crowded.append(np.bincount(sent.slot).max())
        assert sent.duration.sum() < 1

    settings = {"duration": 0.6, "network.management": management, "network.chains": 5}
    assert simulate(load_scenario("highway", settings), [note])["dropped"] == {}
    assert max(worst) == pytest.approx(1, abs=1e-3) and max(crowded) == 5


def test_nulls_let_close_users_share_a_slot():
    frames = parked(80, a=(0, 30), b=(1.0, 31))
    settings = {"channel__model": "ideal", "network__management": "oracle", "network__doubt": 0}
    with_nulls, without = (run(frames, **settings, network__nulls=on)[1] for on in (True, False))
    assert with_nulls["spectral_efficiency"] > 13 > 11 > without["spectral_efficiency"]


def test_users_in_one_direction_share_the_time_evenly():
    seen, _ = run(parked(100, a=(0, 10), b=(0, 60)), channel__model="ideal")
    mean = np.mean([each.throughput.bits_per_second for each in seen[30:]], axis=0) / 500e6
    assert mean.sum() < 7.41 and mean.min() > 0.4 * mean.sum()


def test_echoes_have_the_energy_of_the_slots_that_a_beam_had():
    weights = np.eye(2, dtype=np.complex64)
    beams = Beams(user=["a", "b"], transmit=weights, receive=weights)
    sent = Allocation(duration=np.full(4, 0.2), user=["a", "b"], weights=weights)
    sent.beam, sent.slot = np.array(((0, 0), (0, 3)), np.int32)
    sent.mix = np.array(((0.5, 0), (0.5, 0)), np.complex64)
    energy = (abs(as_sent(beams, sent).transmit) ** 2).sum(axis=1)
    np.testing.assert_allclose(energy, (0.25 * 0.4, 0), rtol=1e-6)


def test_pauses_and_windows_are_counted_as_defined():
    delivered = Delivered(shared())
    for frame, rate in enumerate([1] * 9 + [0] * 5 + [1] * 6 + [0] * 10 + [1] * 10):
        throughput = Throughput(user=["a"], bits_per_second=np.array([rate * 1e9]))
        delivered.add(Observation(frame * FRAME, 0, {}, throughput=throughput))
        delivered._station_frames += 1
    figures = delivered.figures()
    assert figures["interrupted"] == 10 / 40 and figures["throughput_p5"] == 0
    assert figures["throughput_mean"] == pytest.approx(625)


class Greedy(FairScheduler):
    def step(self, beams, reports, air_time):
        allocation = super().step(beams, reports, air_time)
        return replace(allocation, mix=2 * allocation.mix)


class Reckless(FairScheduler):
    def step(self, beams, reports, air_time):
        allocation = super().step(beams, reports, air_time)
        return replace(allocation, mcs=np.full(len(allocation.beam), 27))


def test_a_users_scheduler_is_held_to_the_budget_and_loses_what_it_overrates():
    with pytest.raises(RunError, match=r"Greedy made a bad allocation: .*over the budget"):
        run(parked(10, a=(5, 20)), network__scheduler=f"{__name__}:Greedy")
    weak = {"radio__power_dbm": 0}
    assert run(parked(30, a=(5, 20)), **weak)[1]["spectral_efficiency"] > 2
    reckless = run(parked(30, a=(5, 20)), **weak, network__scheduler=f"{__name__}:Reckless")[1]
    assert reckless["spectral_efficiency"] == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"network__model": "isolated"}, "needs network.model=shared"),
        ({"array__rows": 2}, "array.rows=1"),
        ({"graph__leave_out": ["sensing"]}, "needs the reports"),
    ],
)
def test_nr_names_what_it_lacks(changes, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(shared(network__management="nr", **changes))


def test_rare_reports_lose_a_fast_user_and_recovery_finds_it():
    frames = [scenes.vehicles(n * FRAME, {"a": (0.3 * n - 30, 8, 30, 0)}) for n in range(200)]
    nr = {"network__management": "nr"}
    often = run(frames, **nr)[1]
    rare = run(frames, **nr, nr__report_period=0.16, nr__extrapolate=False)[1]
    assert often["reaccesses"] == 0 and often["within_3db"] > 0.9
    assert (
        rare["reaccesses"] > 3
        and 1 < rare["spectral_efficiency"] < 0.8 * often["spectral_efficiency"]
    )


def overtaking():
    """A car near the first station draws level with a lorry that hides it from there."""
    for n in range(250):
        truth = scenes.vehicles(
            n * FRAME, {"lorry": (0.1 * n - 2, 2, 10, 0), "a": (0.2 * n - 20, 5.2, 20, 0)}
        )
        truth.size[0] = 12, 2.5, 3.5
        yield truth


def test_foresight_hands_over_before_the_shadow_and_a3_after_it():
    stations = [FACING[0], {"position": [0, 70, 6], "heading_deg": -90}]

    def shadowed_frames(**changes):
        seen, figures = run(overtaking(), stations=stations, **changes)
        return sum(each.reception.shadowed.sum() for each in seen), figures

    stuck, _ = shadowed_frames(handover__mode="none")
    rescued, _ = shadowed_frames()
    late, a3 = shadowed_frames(network__management="nr", nr__hysteresis_db=10)
    early, foreseen = shadowed_frames(handover__policy="predictive", handover__hysteresis_db=6)
    assert stuck > 80 and 2 < late < 30 and early == 0
    assert 2 < rescued < 50  # from when its echoes cease; a scheduled switch would take 56
    assert a3["reaccesses"] >= 1 and a3["interrupted"] > foreseen["interrupted"]
    assert foreseen["handovers"] >= 1 and foreseen["reaccesses"] == 0


def test_a_shadow_that_cannot_be_foreseen_is_left_on_the_users_report():
    stations = [FACING[0], {"position": [0, 70, 6], "heading_deg": -90}]
    frames = [replace(truth, is_user=np.array([False, True])) for truth in overtaking()]
    policy = {"handover__policy": "predictive", "handover__hysteresis_db": 6}
    seen, figures = run(frames, stations=stations, **policy)
    assert 0 < sum(each.reception.shadowed.sum() for each in seen) < 20  # 45 by its echoes alone
    assert figures["handovers"] >= 1 and figures["reaccesses"] == 0


def test_a_links_quality_is_known_only_where_reports_come():
    quality, tracks = LinkQuality(), Tracks(user=["a", "b", "c"], serving=np.arange(3) < 2)
    for _ in range(5):
        quality.step(tracks, [])
    assert quality.snr_db == {}
    reports = Reports(user=["c", "a"], snr_db=np.array([30.0, 20.0]))
    quality.step(tracks, [reports] * 2)
    assert quality.snr_db == {"a": 20}
    quality.step(tracks, [reports])
    assert quality.snr_db == {"a": 20, "b": UNHEARD_DB}
    quality.step(Tracks(), [])
    assert quality.snr_db == {}


def test_a_neighbour_whose_view_is_blocked_keeps_up_with_the_servers_track():
    wall = {"outline": [[-90, 30], [90, 30], [90, 32], [-90, 32]], "height": 30}
    frames = [  # nearer to the hidden station, and braking
        scenes.vehicles(n * FRAME, {"a": (0.2 * n - 1e-4 * n * n - 20, 20, 20 - 0.02 * n, 0)})
        for n in range(250)
    ]
    seen, _ = run(frames, stations=FACING, buildings=[wall])
    assert seen[-1].links.station == ["rsu0"]
    (antenna,) = seen[-1].stations["rsu1"].last("extents").antenna
    assert np.hypot(*(antenna - seen[-1].antennas[0])[:2]) < 0.7  # Coasting would miss by 8 m.


def test_the_interval_of_a_ratio_covers_the_truth():
    random, hits = np.random.default_rng(2), 0
    for _ in range(1000):
        base = random.normal(10, 1, 6)
        ratio, half = ratio_interval(1.2 * base + random.normal(0, 0.3, 6), base)
        hits += abs(ratio - 1.2) < half
    assert 925 < hits < 970
