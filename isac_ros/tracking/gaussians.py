"""What every tracker does with Gaussians of any size: moment matching and the linear update."""

import numpy as np

from isac_ros.common.numerics import inner
from isac_ros.frames import Array


@inner
def match_moments(
    mean: Array, covariance: Array, other_mean: Array, other_covariance: Array, share: float
) -> None:
    """Give a Gaussian, in place, the moments of its mixture with another that has this share."""
    rest = 1 - share
    for i in range(len(mean)):
        for j in range(len(mean)):
            apart = rest * (other_mean[i] - mean[i]) * (other_mean[j] - mean[j])
            covariance[i, j] = rest * covariance[i, j] + share * (other_covariance[i, j] + apart)
    for i in range(len(mean)):
        mean[i] += share * (other_mean[i] - mean[i])


@inner
def copy_gaussian(mean: Array, covariance: Array, to_mean: Array, to_covariance: Array) -> None:
    """In a kernel this is several times faster than assigning the arrays."""
    for i in range(len(mean)):
        to_mean[i] = mean[i]
        for j in range(len(mean)):
            to_covariance[i, j] = covariance[i, j]


def linear_update(
    covariance: Array, jacobian: Array, noise: Array, residual: Array
) -> tuple[Array, Array]:
    """The Kalman step for stacks of matrices: the mean's shift, and the Joseph-form covariance."""
    cross = jacobian @ covariance
    gain = np.linalg.solve(cross @ jacobian.swapaxes(-1, -2) + noise, cross).swapaxes(-1, -2)
    kept = np.eye(covariance.shape[-1]) - gain @ jacobian
    after = kept @ covariance @ kept.swapaxes(-1, -2) + gain @ noise @ gain.swapaxes(-1, -2)
    return (gain @ residual[..., None])[..., 0], (after + after.swapaxes(-1, -2)) / 2
