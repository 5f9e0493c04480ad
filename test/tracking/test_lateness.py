"""Beams that come late are aimed further ahead."""

import numpy as np
import pytest
from support import scenes

from isac_ros.frames import Access, Detections
from isac_ros.radio.site import Site
from isac_ros.stages.base import StageRunner
from isac_ros.topology import topology

FRAME, SPEED = 10**7, 30.0


def lead(every, age):
    """s by which a station that takes one frame in ``every``, and sends beams ``age`` frames after
    their time, comes to aim beyond the next frame."""
    scenario = scenes.scenario(tracker__max_coast=10)
    tracker, beamformer = (
        StageRunner(scenario, spec, lockstep=False)
        for spec in topology(scenario)
        if spec.executable in ("tracker", "beamformer")
    )
    fix = {"state": np.array([[0, 10, SPEED, 0]]), "covariance": 1e-4 * np.eye(4)[None]}
    start = 10 * FRAME
    list(tracker.push("access", Access(stamp=start, user=["car"], **fix)))
    for now in range(start, start + 60 * every * FRAME, every * FRAME):
        echoes = Detections(stamp=now, beams_valid_at=now - age * FRAME)
        ((_, tracks),) = tracker.push("detections", echoes)
        ((_, beams),) = beamformer.push("tracks", tracks)
    assert beams.valid_at == now + FRAME  # so that it is still counted as late
    station = Site(scenario.stations[0]).position
    aimed_x = station[0] - beams.range[0] * np.sin(beams.angle[0])
    return (aimed_x - tracks.state[0, 0]) / tracks.state[0, 2] - FRAME / 1e9


@pytest.mark.parametrize(
    ("every", "age", "expected"), [(1, 0, 0), (3, 0, 0), (1, 2, 0.02), (3, 2, 0.03)]
)
def test_a_beam_is_aimed_at_the_middle_of_its_time_in_the_air(every, age, expected):
    assert lead(every, age) == pytest.approx(expected, abs=1e-3)
