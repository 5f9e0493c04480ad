"""The axes of the built-in studies' charts."""

import math

import pytest

from isac_ros.studies.base import Trial, mean_lines
from isac_ros.studies.running.plan import find_study


def test_a_line_is_the_mean_without_gaps_and_a_scheme_without_the_curve_has_none():
    trials = [Trial({}, {"error": [1, 9, math.nan]}), Trial({}, {"error": [7, math.nan, 16]})]
    lines = mean_lines({"a": trials, "b": [Trial({})]}, "error", step=2, start=1, power=0.5)
    assert lines == {"a": ([1, 3, 5], [2, 3, 4])}


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("beams", [0, 0.75]),
        ("handover", [0, 1]),
        ("identity", [0.02, 0.04]),
        ("platoon", [0.05, 0.15]),
    ],
)
def test_curves_are_drawn_at_the_times_of_their_steps(name, times):
    study = find_study(name)
    curves = dict.fromkeys(("range", "gospa", "id_error", "mistracking"), (1.0,) * 25)
    chart = study.charts(study.settings, {"default": [Trial({}, curves)]})[0]
    assert chart.lines["default"][0][:2] == pytest.approx(times)
