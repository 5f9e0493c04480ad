"""``make bench``: every benchmark in a process of its own, a table, and a last line of JSON.

Name some to run only those: ``python benchmarks/run.py jpda imm``.
"""

import json
import subprocess
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

BENCHMARKS = ("trackers", "jpda", "imm", "bp", "codec", "detector", "loop", "stations", "tracing")

# Work, peer, and the keys of our figures, of the peer's, and of the ratio.
COMPARISONS = (
    *(
        (
            f"Tracker {name}, a frame",
            peer,
            f"default_{name}",
            f"peer_{name}",
            f"speedup_default_{name}",
        )
        for name, peer in (("imm", "Stone Soup"), ("joint", "Stone Soup"), ("extended", "Centroid"))
    ),
    ("JPDA, 6 targets, 20 clutter", "Stone Soup", "scan_6", "stone_soup_6", "speedup_6"),
    ("JPDA, 50 targets, 50 clutter", "Stone Soup", "scan_50", "stone_soup_50", "speedup_50"),
    ("IMM step of a track", "FilterPy", "imm", "filterpy", "speedup_imm"),
    ("BP step of a station", "10,000 particles", "bp_gaussian", "bp_particles", "speedup_bp"),
)


def main(names: list[str]) -> None:
    """Run the benchmarks, and print all that they measured."""
    figures = {}
    for name in names:
        print(f"Running {name}", flush=True)
        output = subprocess.check_output([sys.executable, Path(__file__).with_name(f"{name}.py")])
        figures |= json.loads(output)
    beside = Table("Work", "Ours, ms", "Error, m", "Peer", "Peer, ms", "Error, m", "Times faster")
    rest = dict(figures)
    for work, peer, ours, theirs, ratio in COMPARISONS:
        if ratio in rest:
            keys = (f"{ours}_ms", f"{ours}_rmse", f"{theirs}_ms", f"{theirs}_rmse", ratio)
            cells = [f"{rest.pop(key):.4g}" for key in keys]
            beside.add_row(work, *cells[:2], peer, *cells[2:])
    others = Table("Figure", "Value")
    for key, value in rest.items():
        others.add_row(key, f"{value:.4g}" if isinstance(value, float) else str(value))
    Console(width=120).print(others, beside)
    print(json.dumps(figures))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    main(sys.argv[1:] or list(BENCHMARKS))
