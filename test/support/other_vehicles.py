"""Streets whose vehicles reflect unlike those of `street`, for `channel.model`.

Links, antennas and shadows stay the street's. Echoes are drawn anew in every frame.
"""

from functools import cache

import numpy as np
from scipy.io import loadmat
from scipy.special import gammaln

from isac_ros.air.channel import EchoPaths
from isac_ros.air.channel.street import StreetChannel
from isac_ros.common.numerics import FrameRandom
from isac_ros.radio.budget import Budget
from isac_ros.radio.diffraction import building_prisms, shadow_db, with_boxes
from isac_ros.radio.element import element_gains
from isac_ros.radio.site import Site, ranges
from support.scenes import public_data


class Cloud(StreetChannel):
    """Echoes evenly over the box, a fifth of them with a wrong range rate."""

    echoes_each = 3

    def __init__(self, scenario, station):
        super().__init__(scenario, station)
        self.site, self.budget = Site(station), Budget(scenario)
        self.random = FrameRandom(scenario.seed, station.name, "cloud")

    def count(self, vehicles, random):
        return random.poisson(self.echoes_each, vehicles)

    def draw(self, aspect, random):
        """(K, 4): x over length, y over width, z over height, and the error of the range rate."""
        drawn = random.uniform((-0.5, -0.5, 0.1, -1), (0.5, 0.5, 0.9, 1), (len(aspect), 4))
        wheel = random.random(len(aspect)) < 0.2
        drawn[:, 3] = np.where(wheel, 3 * drawn[:, 3], random.normal(0, 0.12, len(aspect)))
        return drawn

    def echoes(self, vehicles):
        site, random = self.site, self.random.at(vehicles.stamp)
        seen = site.in_view(vehicles.position)[0]
        row = seen.repeat(self.count(len(seen), random))
        away = (vehicles.position[row, :2] - site.position[:2]) @ (1, 1j)
        turn = np.exp(1j * vehicles.yaw[row])
        drawn = self.draw(np.angle(turn / away), random)
        place = drawn[:, :3] * vehicles.size[row]
        arm = (place[:, :2] @ (1, 1j)) * turn
        point = vehicles.position[row] + np.column_stack((arm.real, arm.imag, place[:, 2]))
        velocity = vehicles.velocity[row, :2] @ (1, 1j) + 1j * vehicles.yaw_rate[row] * arm
        local = site.local(point)
        rate = site.observe(local, np.column_stack((velocity.real, velocity.imag)))[:, 1]
        boxes = np.column_stack((vehicles.position[:, :2], vehicles.yaw, vehicles.size[:, :2]))
        tops = vehicles.position[:, 2] + vehicles.size[:, 2]
        prisms = with_boxes(boxes, tops, building_prisms(()))
        loss = shadow_db(site.position[None], point, prisms, row, self.budget.wavelength)[0]
        power = self.budget.echo_gain(ranges(local), vehicles.kind[row]) / self.echoes_each
        gain = np.sqrt(power / 2) * (random.standard_normal((len(row), 2)) @ (1, 1j))
        gain *= element_gains(point, site.pose) * 10 ** (-loss / 10)
        return EchoPaths(row, local, rate + drawn[:, 3], gain)


class OneEcho(Cloud):
    """One echo a vehicle, which slides around it to face the station."""

    echoes_each = 1

    def count(self, vehicles, random):
        return np.ones(vehicles, int)

    def draw(self, aspect, random):
        flat = np.ones(len(aspect))
        return np.column_stack((-np.cos(aspect) / 2, np.sin(aspect) / 2, 0.4 * flat, 0 * flat))


class Measured(Cloud):
    """The mixture that Scheel and Dietmayer fitted to real radar detections, in "Tracking Multiple
    Vehicles Using a Variational Radar Model". It has no heights. No setting was tuned on it."""

    echoes_each = 5

    def draw(self, aspect, random):
        weight, mean, freedom, scale = _mixture()
        offset = aspect[:, None] - mean[:, 0]
        squared = offset**2 / scale[:, 0, 0]
        chance = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) + np.log(weight)
        chance -= np.log(freedom * scale[:, 0, 0]) / 2
        chance = chance - (freedom + 1) / 2 * np.log1p(squared / freedom)
        k, rows = (chance + random.gumbel(size=chance.shape)).argmax(1), np.arange(len(aspect))
        slope = scale[:, 1:, 0] / scale[:, :1, 0]
        root = np.linalg.cholesky(scale[:, 1:, 1:] - slope[:, :, None] * scale[:, None, 0, 1:])
        stretch = np.sqrt((freedom[k] + squared[rows, k]) / random.chisquare(freedom[k] + 1))
        noise = (root[k] @ random.standard_normal((len(k), 3, 1)))[..., 0] * stretch[:, None]
        x, y, rate = (mean[k, 1:] + slope[k] * offset[rows, k, None] + noise).T
        x -= 0.27  # The model counts from the rear axle.
        return np.column_stack((x, y, random.uniform(0.15, 0.7, len(k)), rate))


@cache
def _mixture():
    path = public_data("radar/variationalRadarModel.mat")
    model = loadmat(path, squeeze_me=True, struct_as_record=False)["jointPredictiveDensity"]
    return model.rho, model.gamma.T, model.nu, np.linalg.inv(np.moveaxis(model.Htilde, 2, 0))
