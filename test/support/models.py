"""The motion and measurement models written a second time, in plain NumPy, as oracles."""

import numpy as np
from scipy.linalg import expm

from isac_ros.frames import AZIMUTH, CONE
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.tracking.measurement import sensor

STATION = StationSettings(position=(3, -12, 6), heading_deg=70)
SENSOR = sensor(Site(STATION), CONE)
ALL_ROUND = sensor(Site(STATION), AZIMUTH)
NOISE = np.array([0.05, 0.05, 0.003]) ** 2


def move(state, dt, turning=True):
    rate = state[4] * turning
    system = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, -rate], [0, 0, rate, 0.0]])
    return np.append(expm(system * dt) @ state[:4], rate)


def measure(state, angle_type=CONE):
    offset = np.array([state[0] - 3, state[1] + 12, -6])
    distance, heading = np.linalg.norm(offset), np.radians(70)
    cone = np.arcsin(offset[:2] @ [-np.sin(heading), np.cos(heading)] / distance)
    azimuth = np.angle(complex(*offset[:2]) * np.exp(-1j * heading))
    return np.array([distance, offset[:2] @ state[2:4] / distance, azimuth if angle_type else cone])


def jacobian(function, state, step=1e-5):
    steps = np.eye(len(state)) * step
    return np.array([function(state + d) - function(state - d) for d in steps]).T / (2 * step)


def process_noise(settings, dt, turning):
    noise = np.zeros((5, 5))
    block = [[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]
    noise[:4, :4] = settings.acceleration_noise**2 * np.kron(block, np.eye(2))
    noise[4, 4] = settings.turn_noise**2 * dt if turning else 0.1**2
    return noise
