import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isac_ros.air.channel.traced import meshes
from isac_ros.air.channel.traced.rays import fan


def area(outline):
    x, y = outline.T
    return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@given(st.lists(st.floats(2, 20), min_size=3, max_size=12), st.booleans())
def test_a_roof_covers_its_outline_once_and_the_walls_give_it_back(radii, backwards):
    turn = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    outline = (np.column_stack((np.cos(turn), np.sin(turn))) * np.c_[radii])[:: 1 - 2 * backwards]
    vertices, faces = meshes.prism(outline, 1.0, 9.0)
    a, b, c = vertices[faces].swapaxes(0, 1)
    normals = np.cross(b - a, c - a) / 2
    assert np.abs(normals[:, 2]).sum() == pytest.approx(area(outline))
    assert normals.sum(axis=0) == pytest.approx([0, 0, area(outline)], abs=1e-9)
    ((corners, top),) = meshes.outlines(vertices[faces], 3.0)
    assert top == 10 and area(corners) == pytest.approx(area(outline), rel=0.03)


def test_buildings_that_touch_are_outlined_apart():
    square = np.array([[0.0, 0], [10, 0], [10, 10], [0, 10]])
    vertices, faces = meshes.joined(
        [meshes.prism(square, 0, 12), meshes.prism(square + np.array([10, 0]), 0, 30)]
    )
    found = [(len(c), area(c), top) for c, top in meshes.outlines(vertices[faces], 2.0)]
    assert found == [(4, 100, 12), (4, 100, 30)]


def test_a_box_is_turned_about_its_centre():
    vertices, _ = meshes.boxes(
        np.array([[1.0, 2, 3]]), np.array([np.pi / 2]), np.array([[4, 2, 1]])
    )
    assert vertices.min(axis=0) == pytest.approx([0, 0, 3])
    assert vertices.max(axis=0) == pytest.approx([2, 4, 4])


@pytest.mark.parametrize("axis", [(3.0, -4, 1), (0.0, 0, 2)])
def test_rays_go_all_around_and_half_of_them_within_45_degrees(axis):
    (rays,) = fan(np.array([axis]), 1000)
    cosine = rays @ axis / np.linalg.norm(axis)
    assert np.linalg.norm(rays, axis=1) == pytest.approx(1)
    assert (cosine > np.sqrt(0.5)).sum() == 500 and cosine.min() < -0.99
