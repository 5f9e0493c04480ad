"""A station's step of the belief-propagation tracker: Gaussians beside 10,000 particles.

Both track the same scans of the handover study's two stations, each station on its own. A step
is the prediction and the update with one scan. Times are CPU time; errors are the mean GOSPA from
step 3 on and the RMSE of position, both in m.
"""

import json
import time

import numpy as np
from threadpoolctl import threadpool_limits

from isac_ros.evaluation.gospa import gospa
from isac_ros.handover.sharing import build_tracker
from isac_ros.radio.site import Site
from isac_ros.studies.handover import MAX_SPEED, SETTLED, HandoverStudy, PairSettings
from isac_ros.tracking.coverage import covered

SEEDS = (1, 2)


def run(particles: int, repeats: int) -> dict[str, float]:
    """Time and errors of one kind of belief. The time is the median over ``repeats`` passes."""
    settings = PairSettings()
    chosen = settings.handover.model_copy(update={"particles": particles})
    times, scores, errors, targets = [], [], [], []
    for seed in SEEDS:
        stations, paths, steps = HandoverStudy().scene(settings, seed)
        for site, scans in zip(map(Site, stations), zip(*steps, strict=True), strict=True):
            passes = []
            for _ in range(repeats):
                tracker, states = build_tracker(chosen, [site], MAX_SPEED, seed), []
                start = time.process_time()
                for scan in scans:
                    tracker.scan(site, scan)
                    states.append(tracker.targets)
                passes.append((time.process_time() - start) / len(scans))
            times.append(np.median(passes))
            for truth, state in list(zip(paths, states, strict=True))[SETTLED:]:
                pair = [covered(p, site.pose) for p in (truth, state.mean[state.existence > 0.5])]
                score = gospa(*pair)
                scores.append(score.total)
                targets.append(len(state.label))
                if len(pair[0]) and not score.missed:
                    errors.append(score.localisation**2 / len(pair[0]))
    return {
        "ms": 1e3 * float(np.mean(times)),
        "gospa": float(np.mean(scores)),
        "rmse": float(np.sqrt(np.mean(errors))),
        "potential_targets": float(np.mean(targets)),
    }


def measure() -> dict[str, float]:
    """The figures of both, and ``speedup_bp``."""
    with threadpool_limits(1):
        runs = {"bp_gaussian": run(0, repeats=31), "bp_particles": run(10_000, repeats=1)}
    figures = {f"{name}_{key}": value for name in runs for key, value in runs[name].items()}
    return {"speedup_bp": figures["bp_particles_ms"] / figures["bp_gaussian_ms"], **figures}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
