"""The running product: latency and late frames in real time, speed, and time to start."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import relay

from isac_ros.running.supervisor import claim_domain

ISAC = str(Path(sys.executable).with_name("isac"))


def run(*words: str) -> dict[str, Any]:
    """The summary of one command, with its wall time as ``wall``."""
    with tempfile.TemporaryDirectory() as out:
        start = time.monotonic()
        subprocess.run([ISAC, *words, "--out", out], check=True, stdout=subprocess.DEVNULL)
        wall = time.monotonic() - start
        return {**json.loads((Path(out) / "summary.json").read_text()), "wall": wall}


def measure() -> dict[str, float]:
    """Takes about three minutes, on a machine that does nothing else."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    run("run", "corridor", "duration=0.01")  # Fills the cache of compiled kernels.
    figures = {
        # A run of one frame, so this includes the way out too.
        "start_and_end_s": run("run", "highway", "duration=0.01")["wall"],
        "simulate_realtime_factor": run("simulate", "highway")["realtime_factor"],
    }
    for name, seconds in (("highway", 60), ("corridor", 30)):
        summary = run("run", name, "pacing=realtime", f"duration={seconds}")
        for key in ("latency_p50", "latency_p99", "realtime_factor", "rate_fraction"):
            figures[f"{name}_{key}"] = summary[key]
        figures[f"{name}_late_share"] = summary["late_frames"] / summary["frames"]
    with claim_domain(alone=True) as domain:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        figures |= relay.measure(20)
    return figures | {"latency_over_relay": figures["highway_latency_p50"] / figures["relay_p50"]}


if __name__ == "__main__":
    print(json.dumps(measure()))
