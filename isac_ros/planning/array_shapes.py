"""Which shape of array tracks best, for an array that looks along a road.

A vehicle x m along the road, y m to the side and h m below has a plane-wave response a, with its
phase counted from the corner nearest the road, for which

    |da/dx|^2 = M N (k x / d^3)^2 / 6 [(M-1)(2M-1) y^2 + (N-1)(2N-1) h^2 + 3 (M-1)(N-1) y h]

with M columns, N rows, d the distance, and k the spacing in radians of the carrier. The bracket
without its last term is the figure of merit of Song and Hyun, "Extended Kalman Filter-Based Vehicle
Tracking Using Uniform Planar Array for Vehicle Platoon Systems". With the phase counted from the
array's middle it is ((M^2 - 1) y^2 + (N^2 - 1) h^2) / 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean


@dataclass(frozen=True)
class Layout:
    """A shape and its brackets, m^2, averaged over the lanes. Larger is better."""

    columns: int
    rows: int
    merit: float
    """With the cross term."""
    published: float
    """Without it."""
    centred: float
    """For a receiver that does not know the signal's common phase."""


def rate_layout(columns: int, rows: int, lanes: Sequence[float], height: float) -> Layout:
    """The figures of one shape. ``lanes`` are distances to the side, m."""
    wide, tall = fmean(y * y for y in lanes), height**2
    published = (columns - 1) * (2 * columns - 1) * wide + (rows - 1) * (2 * rows - 1) * tall
    cross = 3 * (columns - 1) * (rows - 1) * fmean(lanes) * height
    centred = ((columns**2 - 1) * wide + (rows**2 - 1) * tall) / 2
    return Layout(columns, rows, published + cross, published, centred)


def rank_layouts(elements: int, lanes: Sequence[float], height: float) -> list[Layout]:
    """Every full rectangle of that many elements, best first; of two equal ones, the wider."""
    widths = [columns for columns in range(elements, 0, -1) if elements % columns == 0]
    layouts = [rate_layout(columns, elements // columns, lanes, height) for columns in widths]
    return sorted(layouts, key=lambda layout: -layout.merit)
