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
OF_THE_MACHINE = ("latency_p50", "latency_p99", "realtime_factor", "dropped")

SCENARIOS = {
    "highway": "highway duration=2",
    "highway, slow frames": "highway duration=8 frame_period=0.5",
    "highway, identity": "highway duration=1 tracker.algorithm=identity",
    "highway, all around": "highway duration=1 stations.0.field_of_view_deg=360 array.rows=2",
    "intersection": "intersection duration=2",
    "town04": "town04 duration=1 world.source=sumo",
    "corridor": "corridor duration=2",
    "corridor, every frame": "corridor duration=2 sensing.scan_period=0",
    "corridor, lossy": "corridor duration=2 handover.loss=0.2 handover.delay=0.05",
    "corridor, centralized": "corridor duration=1 handover.mode=centralized",
    "six_vehicles": "six_vehicles duration=2",
    "sdr_lab": "sdr_lab duration=0.5",
    "platoon": "platoon duration=2",
}
STUDIES = {
    "beams": {"duration": 9},
    "illumination": {"duration": 1.5},
    "identity": {},
    "handover": {"handover.particles": 0},
    "handover_grid": {"handover.particles": 0},
    "platoon": {},
    "platoon_layout": {},
}
CASES = [*SCENARIOS, *(f"study {name}" for name in STUDIES)]


def measure(case):
    if case in SCENARIOS:
        name, *overrides = SCENARIOS[case].split()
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
