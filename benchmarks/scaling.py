"""Backhaul against the number of stations: ``python benchmarks/scaling.py [COUNT ...]``.

Stations stand 150 m apart along a straight road, under the corridor's settings. Traffic is even:
two lanes each way at 25 to 31 m/s, with a vehicle every 75 m in each. Each figure comes from
``isac simulate``. A station at an end has one neighbour and the others two, so the bytes of a
station rise towards twice those of one direction of one link, and no further.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SPACING, HEADWAY, DURATION = 150.0, 75.0, 1.0
LANES = ((-2.0, 25.0), (1.5, 31.0), (14.5, -29.0), (18.0, -27.0))
"""y in m, and speed in m/s."""
ISAC = (sys.executable, "-c", "import sys; from isac_ros.cli import main; sys.exit(main())")


def write_scenario(folder: Path, count: int, duration: float = DURATION) -> Path:
    """A scenario of that many stations, with its traffic."""
    random, rows = np.random.default_rng(1), ["time,id,x,y"]
    for lane, (y, speed) in enumerate(LANES):
        # Those that start further up the road keep it full to the end.
        lead = speed * max(duration - DURATION, 0)
        first, last = -200 - max(lead, 0), count * SPACING + 50 - min(lead, 0)
        for number, x in enumerate(np.arange(first, last, HEADWAY)):
            start = x + random.uniform(-25, 25)
            times = np.arange(0, duration + 0.3, 0.25)
            rows += [f"{t},v{lane}.{number:03},{start + speed * t:.3f},{y}" for t in times]
    (folder / "traffic.csv").write_text("\n".join(rows))
    stations = [{"position": [SPACING * number, -22, 6]} for number in range(count)]
    scenario = {"duration": duration, "world": {"file": "traffic.csv"}, "stations": stations}
    (folder / "road.yaml").write_text(json.dumps(scenario))
    return folder / "road.yaml"


def measure(*counts: int) -> dict[int, dict[str, float]]:
    """For each number of stations: kB/s sent by a station and on a link, and the links' quality."""
    results = {}
    for count in counts or (3, 10, 30, 100):
        with tempfile.TemporaryDirectory() as name:
            command = [*ISAC, "simulate", write_scenario(Path(name), count), "--out", name]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            summary = json.loads((Path(name) / "summary.json").read_text())
        rate = summary["backhaul_bytes"] / DURATION / 1e3
        results[count] = {
            "kb_per_s_per_station": round(rate / count, 1),
            "kb_per_s_per_link": round(rate / max(2 * (count - 1), 1), 1),
            **{key: summary[key] for key in ("users", "handovers", "reaccesses", "rate_fraction")},
        }
    return results


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))
