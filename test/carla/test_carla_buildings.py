"""Buildings from CARLA's level, through the real client."""

from contextlib import closing

import numpy as np
import pytest
from stand_in_scenes import needs_client, on_the_ring

needs_client()

from stand_in import StandIn  # noqa: E402

from isac_ros.errors import InputError  # noqa: E402
from isac_ros.scenario import load_scenario  # noqa: E402
from isac_ros.simulation import simulate  # noqa: E402
from isac_ros.world.buildings import with_buildings  # noqa: E402


def box(centre, half, yaw=0.0):
    """In CARLA's axes, with the station at (30, -25) and the ring's near side at y = -40."""
    return [list(map(float, centre)), list(map(float, half)), [0.0, float(yaw), 0.0]]


@pytest.fixture
def server():
    with closing(StandIn()) as server:
        yield server


def scenario(server, *changes):
    name, *overrides = on_the_ring(server.port, "channel.model=street", *changes)
    return load_scenario(name, overrides)


def test_the_meshes_of_the_town_to_be_loaded_become_buildings_in_map(server, caplog):
    storeys = [box((60, -10, z), (8, 3, 1.5), yaw=30) for z in (3.5, 9.5, 6.5)]
    server.buildings["Other"] = [
        box((60, -10, 12), (1, 1, 1)),  # on the roof
        *storeys,
        box((62, -9, 5), (1, 0.1, 1), yaw=30),  # a window
        box((10, -10, 1), (0.3, 0.3, 1)),  # tiny
        box((0, 0, 5), (4, 0, 5)),  # flat
        box((900, 0, 5), (5, 5, 5)),  # out of range
        box((30, -40, 9), (5, 9, 2)),  # over the road
        box((31, -24, 5), (3, 3, 5)),  # round the station
    ]
    other = scenario(server, "world.carla.town=Other")
    with pytest.raises(InputError, match="has Ring loaded"):
        with_buildings(other, may_load=False)
    found = with_buildings(other)
    house, roof = found.buildings
    # CARLA's yaw turns from x to its y, which is map's −y.
    corners = 60 + 10j + np.exp(-1j * np.pi / 6) * np.array((8 + 3j, 8 - 3j, -8 + 3j, -8 - 3j))
    outline = np.array(house.outline) @ (1, 1j)
    assert np.sort(outline) == pytest.approx(np.sort(corners), abs=0.01)
    assert np.sort(np.abs(outline - np.roll(outline, 1))) == pytest.approx([6, 6, 16, 16], abs=0.02)
    assert (house.base, house.height, roof.base + roof.height) == (2, 9, 13)
    assert "left out 2 of Other's boxes" in caplog.text and server.is_as_found()
    assert with_buildings(found) is found and server.calls["get_all_level_BBs"] == 2


def test_a_building_of_the_level_shadows_the_road(server):
    def shadowed():
        return simulate(scenario(server, "duration=0.3", "world.carla.vehicles=30"))["shadowed"]

    bare = shadowed()
    server.buildings["Ring"] = [box((30, -31, 10), (40, 2, 10))]
    assert bare < 0.3 and shadowed() > 0.8
