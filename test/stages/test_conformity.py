"""Stages that say that their frames conform are not checked in a run, so they are here."""

from contextlib import closing
from copy import copy

import numpy as np
import pytest
from support.scenes import ideal

from isac_ros.frames import conform, layout
from isac_ros.scenario import load_scenario
from isac_ros.simulation import Simulation
from isac_ros.world.traffic import open_traffic


@pytest.mark.parametrize(
    "words",
    [
        "corridor duration=0.6",
        "corridor duration=0.3 handover.mode=centralized beamformer.algorithm=predictive",
        "highway duration=0.3 array.rows=4 array.columns=16 beamformer.phase_bits=3",
        "highway duration=0.3 beamformer.codebook=BOOK tracker.association=published",
        "highway duration=3 frame_period=0.5 sensing.false_alarm_probability=1e-4",
    ],
)
@pytest.mark.parametrize("load", [load_scenario, ideal], ids=["street", "ideal"])
def test_every_frame_has_its_declared_types_and_shapes(load, words, tmp_path):
    (tmp_path / "book.csv").write_text("-30\n0\n30\n")
    name, *overrides = words.replace("BOOK", str(tmp_path / "book.csv")).split()
    scenario = load(name, overrides)
    simulation, filled = Simulation(scenario), set()

    def check(topic, frame):
        conform(proper := copy(frame))
        for field, dtype, _, _ in layout(type(frame)):
            ours, theirs = getattr(frame, field), getattr(proper, field)
            if dtype is None:
                assert type(ours) is list, (topic, field)
            elif np.size(ours):
                assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape), (topic, field)
                filled.add(field)

    simulation.listeners.append(check)
    with closing(open_traffic(scenario)) as traffic:
        for vehicles in traffic:
            simulation.step(vehicles)
    assert {"snr_db", "forecast_state", "transmit", "rate"} <= filled
