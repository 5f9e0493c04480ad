"""Short runs of every shipped scenario and study give the figures in figures.json.

After a change that is meant to move some, store those anew, and say why in the commit:

    python test/regression/test_figures.py 'highway' 'study beams'
"""

import json
import sys
from pathlib import Path

import pytest

from isac_ros.scenario import load_scenario, override, shipped_scenarios
from isac_ros.simulation import simulate
from isac_ros.studies.running.plan import BUILT_IN, find_study

FIGURES = Path(__file__).with_name("figures.json")
TRACED = FIGURES.parents[1] / "tracing" / "paths"
OF_THE_MACHINE = ("latency_p50", "latency_p99", "realtime_factor", "dropped")

IDEAL = "channel.model=ideal network.model=isolated"

SCENARIOS = {
    "street": "highway duration=1",
    "street, five points": "highway duration=0.5 channel.reflectors=3gpp",
    "street, corridor": "corridor duration=0.5",
    "street, both sides": "both_sides duration=1",
    "highway": f"highway duration=2 {IDEAL} sensing.scan_period=0",
    "highway, slow frames": f"highway duration=8 frame_period=0.5 {IDEAL} sensing.scan_period=0",
    "highway, identity": f"highway duration=1 tracker.algorithm=identity {IDEAL}",
    "highway, all around": "highway duration=1 stations.0.field_of_view_deg=360 array.rows=2 "
    + IDEAL,
    "intersection": f"intersection duration=2 {IDEAL} sensing.scan_period=0",
    "town04": f"town04 duration=1 world.source=sumo {IDEAL} sensing.scan_period=0",
    "corridor": f"corridor duration=2 {IDEAL}",
    "corridor, every frame": f"corridor duration=2 sensing.scan_period=0 {IDEAL}",
    "corridor, lossy": f"corridor duration=2 handover.loss=0.2 handover.delay=0.05 {IDEAL}",
    "corridor, centralized": f"corridor duration=1 handover.mode=centralized {IDEAL}",
    "six_vehicles": "six_vehicles duration=2",
    "sdr_lab": "sdr_lab duration=0.5",
    "platoon": "platoon duration=2",
    "canyon": "canyon duration=0.1",
}
STUDIES = {
    "nr": {"duration": 0.5, "columns": [], "paces": [], "shares": []},
    "blockage": {"duration": 0.5},
    "beams": {"duration": 9},
    "illumination": {"duration": 1.5},
    "identity": {},
    "handover": {"handover.particles": 0},
    "handover_grid": {"handover.particles": 0},
    "platoon": {},
    "platoon_layout": {},
    "channels": {"duration": 0.05, "channel.sionna.paths": str(TRACED / "highway")},
}
CASES = [*SCENARIOS, *(f"study {name}" for name in STUDIES)]


def measure(case):
    if case in SCENARIOS:
        name, *overrides = SCENARIOS[case].split()
        overrides += [f"channel.sionna.paths={TRACED / name}"] * (name == "canyon")
        figures = simulate(load_scenario(name, overrides))
        return {key: value for key, value in figures.items() if key not in OF_THE_MACHINE}
    name = case.removeprefix("study ")
    study, figures = find_study(name), {}
    for scheme, overrides in study.schemes.items():
        (trial,) = study.run(override(override(study.settings, overrides), STUDIES[name]), [7])
        figures |= {f"{scheme}.{key}": value for key, value in trial.metrics.items()}
    return figures


@pytest.mark.parametrize("case", CASES)
def test_the_figures_are_the_stored_ones(case):
    stored, measured = json.loads(FIGURES.read_text())[case], measure(case)
    assert {key: measured[key] for key in stored} == pytest.approx(stored, rel=1e-4, abs=1e-9)


def test_everything_shipped_is_pinned():
    pinned = {words.split()[0] for words in SCENARIOS.values()}
    assert pinned == set(shipped_scenarios()) - {"gnuradio"}  # It simulates nothing.
    assert set(STUDIES) == set(BUILT_IN)


if __name__ == "__main__":
    figures = json.loads(FIGURES.read_text()) if FIGURES.exists() else {}
    figures |= {case: measure(case) for case in sys.argv[1:] or CASES}
    FIGURES.write_text(json.dumps(figures, indent=1) + "\n")
