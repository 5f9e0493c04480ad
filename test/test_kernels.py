"""Kernels take named tuples, with the types that their fields declare."""

from typing import Annotated, NamedTuple

import numpy as np
import pytest

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array


class Limits(NamedTuple):
    count: int
    negate: bool


class Line(NamedTuple):
    points: Annotated[Array, "f8[::1]"]
    scale: float
    limits: Limits


@kernel("Line, f8")
def total(line, start):
    sign = -1 if line.limits.negate else 1
    return start + sign * line.scale * line.points[: line.limits.count].sum()


def test_fields_of_every_kind_reach_the_kernel():
    assert total(Line(np.array([1.0, 2, 4]), 0.5, Limits(2, True)), 10) == 8.5


@pytest.mark.parametrize("points", [np.arange(3), np.ones(6)[::2]], ids=["integers", "strided"])
def test_a_field_of_another_type_is_refused_and_nothing_is_compiled_for_it(points):
    with pytest.raises(TypeError):
        total(Line(points, 0.5, Limits(2, True)), 10)
    assert len(total.signatures) == 1
