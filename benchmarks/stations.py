"""A station's cost on a road of ten, beside the first release's; and roads in real time.

The road and its traffic are those of ``scaling.py``, on the ideal channel with isolated beams. The
release is unpacked from the repository's history. The versions take turns of ten frames, so that
all meet the same machine. Times are CPU time for a station and frame, with its share of the world
and the monitor. The release scans in every frame; ours is measured so too, and at ``SCAN_PERIOD``.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

from scaling import write_scenario

RELEASE = "c692587"
ROOT = Path(__file__).resolve().parents[1]
SCAN_PERIOD = "sensing.scan_period=0.1"
STATIONS, SECONDS, REAL_SECONDS, TURN = 10, 5.0, 20.0, 10


def unpack_release() -> Path | None:
    """Its source, which is kept so that its kernels are compiled once; None without the history."""
    folder = ROOT / "build" / RELEASE
    if not (folder / "setup.py").exists():
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
        if archive.returncode:
            print(f"Left out: {RELEASE} is not in this checkout's history.", file=sys.stderr)
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
    return folder


def work(*words: str) -> None:
    """Simulate with whichever version is on the path, one turn for each line of input."""
    from isac_ros.scenario import load_scenario
    from isac_ros.simulation import simulate

    scenario, times = load_scenario(words[0], words[1:]), []

    def take_turns(seen: Any) -> None:
        times.append(time.process_time())
        if len(times) % TURN == 1:
            print(flush=True)
            input()

    figures = simulate(scenario, [take_turns])
    figures["ms"] = 1e3 * (times[-1] - times[0]) / (len(times) - 1) / len(scenario.stations)
    print(json.dumps(figures), flush=True)


def side_by_side(runs: dict[str, tuple[Path, list[str]]]) -> dict[str, dict[str, Any]]:
    """By name, the summary of a version's run of a scenario with its overrides, and its ``ms``."""
    workers, lines = {}, {}
    for name, (source, words) in runs.items():
        workers[name] = worker = subprocess.Popen(
            [sys.executable, Path(__file__).resolve(), "--work", *words],
            env={**os.environ, "PYTHONPATH": str(source)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        lines[name] = worker.stdout.readline()
    while waiting := [name for name, line in lines.items() if line == "\n"]:
        for name in waiting:
            print(file=workers[name].stdin, flush=True)
            lines[name] = workers[name].stdout.readline()
    if failed := [name for name, worker in workers.items() if worker.wait()]:
        sys.exit(f"These runs failed: {', '.join(failed)}")
    return {name: json.loads(line) for name, line in lines.items()}


def simulated(folder: Path) -> dict[str, float]:
    """Each version's cost and quality, and ours over the release's."""
    road = str(write_scenario(folder, STATIONS, SECONDS))
    runs = {"road": (ROOT, [road, SCAN_PERIOD]), "road_every_frame": (ROOT, [road])}
    if release := unpack_release():
        highway = [str(release / "config" / "highway.yaml"), "duration=10"]
        runs |= {"road_release": (release, [road])}
        runs |= {"ideal_highway": (ROOT, highway), "ideal_highway_release": (release, highway)}
    keys = ("ms", "gospa", "reaccesses", "rate_fraction")
    figures = {f"{n}_{key}": run[key] for n, run in side_by_side(runs).items() for key in keys}
    for name, key in (("road", "ms"), ("road", "gospa"), ("ideal_highway", "ms")) * bool(release):
        ratio = figures[f"{name}_{key}"] / figures[f"{name}_release_{key}"]
        figures[f"{name}_{key}_over_release"] = ratio
    return figures


def in_real_time(folder: Path, count: int) -> dict[str, float]:
    """A road of this many stations under ``isac run``, at 100 frames a second."""
    from loop import run

    road = str(write_scenario(folder, count, REAL_SECONDS))
    summary = run("run", road, SCAN_PERIOD, "pacing=realtime")
    figures = {key: summary[key] for key in ("rate_fraction", "reaccesses", "realtime_factor")}
    figures["late_share"] = summary["late_frames"] / summary["frames"]
    figures["scored_share"] = summary["frames"] / (100 * REAL_SECONDS)
    figures |= {key: summary["dropped"].get(key, 0) for key in ("shed_scan", "shed_view")}
    return {f"stations_{count}_{key}": value for key, value in figures.items()}


def measure() -> dict[str, float]:
    """Takes about two minutes, on a machine that does nothing else."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return simulated(folder) | in_real_time(folder, 6) | in_real_time(folder, 12)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--work"]:
        work(*sys.argv[2:])
    else:
        print(json.dumps(measure(), indent=2))
