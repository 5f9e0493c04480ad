"""Association by loopy belief propagation.

After Williams and Lau, "Approximate Evaluation of Marginal Association Probabilities with Belief
Propagation". With the weights b_tm of target t making echo m, b_t of its making none, and x_m of
no known target making echo m, two kinds of message go round until they settle:

    mu_tm = b_tm / (b_t + sum over other echoes m' of b_tm' nu_m't)
    nu_mt = 1 / (x_m + sum over other targets t' of mu_t'm)

The marginals are exact where the graph of pairs has no loop.
"""

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-8


@kernel("i8[:], i8[:], f8[:], f8[:], f8[:]")
def marginals(
    target: Array, echo: Array, weight: Array, missed: Array, unknown: Array
) -> tuple[Array, Array, Array]:
    """The probabilities of K pairs, that each of T targets made no echo, and that none made each
    of M echoes; from the (K,) ``weight`` b_tm, (T,) ``missed`` b_t and (M,) ``unknown`` x_m."""
    mu, nu = np.empty(len(weight)), 1 / unknown[echo]
    by_target, by_echo = np.zeros(len(missed)), np.zeros(len(unknown))
    for _ in range(_MAX_ITERATIONS):
        by_target[:] = 0.0
        by_echo[:] = 0.0
        for k in range(len(weight)):
            by_target[target[k]] += weight[k] * nu[k]
        for k in range(len(weight)):
            others = max(by_target[target[k]] - weight[k] * nu[k], 0.0)
            mu[k] = weight[k] / (missed[target[k]] + others)
            by_echo[echo[k]] += mu[k]
        settled = True
        for k in range(len(weight)):
            new = 1 / (unknown[echo[k]] + max(by_echo[echo[k]] - mu[k], 0.0))
            settled &= abs(new - nu[k]) <= _TOLERANCE * new
            nu[k] = new
        if settled:
            break
    total = missed.copy()
    for k in range(len(weight)):
        total[target[k]] += weight[k] * nu[k]
    return weight * nu / total[target], missed / total, unknown / (unknown + by_echo)
