"""Prints the figures of docs/worlds.md. Run: python test/world/measure_world.py"""

import multiprocessing
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import world_samples as scene

from isac_ros.settings.world import WorldSettings
from isac_ros.world.traffic import Traffic

VEHICLES = 100
ROWS = {
    "time,id,x,y": (scene.plain, "{t:.1f},{name},{x:.3f},{y:.3f}"),
    "NGSIM": (
        scene.ngsim,
        "{name},{k},500,{ms},{y:.3f},{x:.3f},6042842.116,2133117.662,14.3,6.4,2,12.50,0.00,2,0,0,"
        "0.00,0.00,i-80",
    ),
    "Degrees and ISO 8601": (
        lambda: "time,id,lat,lon",
        "{moment:%Y-%m-%dT%H:%M:%S.%f}+02:00,{name},{lat:.7f},{lon:.7f}",
    ),
    "SUMO FCD": (None, '<vehicle id="{name}" x="{x:.2f}" y="{y:.2f}" angle="90.00" speed="20"/>'),
}


def write(path, form, rows):
    sample, row = ROWS[form]
    with path.open("w") as file:
        print(sample().splitlines()[0] if sample else "<fcd-export>", file=file)
        for k in range(rows // VEHICLES):
            lines = []
            for lane in range(VEHICLES):
                lap, age = divmod(k + 5 * lane, 500)
                values = {"name": lap * VEHICLES + lane, "x": 2.0 * age, "y": 3.5 * lane}
                values |= {"lat": 48 + values["y"] / 111e3, "lon": 11 + values["x"] / 74e3}
                values["moment"] = datetime(2024, 5, 31) + timedelta(seconds=k / 10)
                lines.append(row.format(t=k / 10, k=k, ms=1113433135300 + 100 * k, **values))
            text = "\n".join(lines)
            print(text if sample else f'<timestep time="{k / 10}">{text}</timestep>', file=file)
        print("" if sample else "</fcd-export>", file=file)


def measure(label, world):
    start = time.process_time()
    traffic = Traffic(world, "all", 0.01, 60, 1)
    opened = time.process_time()
    frames = sum(1 for _ in traffic)
    each = 1e3 * (time.process_time() - opened) / frames
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    print(f"{label}: opens in {opened - start:.2f} s, {each:.3f} ms a frame, peak {peak:.0f} MB")


def in_new_process(label, world):
    process = multiprocessing.get_context("spawn").Process(target=measure, args=(label, world))
    process.start()
    process.join()


if __name__ == "__main__":
    for network in ("highway", "intersection"):
        in_new_process(network, WorldSettings(sumo={"network": network}))
    with tempfile.TemporaryDirectory() as folder:
        for form in ROWS:
            for rows in (100_000, 1_000_000):
                write(Path(folder, "data"), form, rows)
                in_new_process(f"{form}, {rows:,} rows", WorldSettings(file=f"{folder}/data"))
                if form == "time,id,x,y":
                    from pyarrow import csv, parquet

                    parquet.write_table(csv.read_csv(f"{folder}/data"), f"{folder}/packed")
                    in_new_process(
                        f"Parquet, {rows:,} rows", WorldSettings(file=f"{folder}/packed")
                    )
