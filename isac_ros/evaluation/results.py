"""What the user sees of a run: progress, the closing table, and the files in its folder."""

import os
import shlex
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table

from isac_ros.errors import InputError
from isac_ros.evaluation.folder import RUN_FILES, refuse_foreign_results
from isac_ros.evaluation.history import FILE_NAME, History
from isac_ros.evaluation.observation import Observation
from isac_ros.evaluation.summary import Summary, write_json
from isac_ros.settings.scenario import Scenario

FIGURES = {
    "origin": ("Latitude, longitude of x = y = 0", "{0[0]}, {0[1]}"),
    "frames": ("Frames", "{}"),
    "users": ("Users", "{}"),
    "users_in_view": ("In view on average", "{:.1f}"),
    "rate_mean": ("Rate of a lone beam", "{:.2f} bit/s/Hz"),
    "rate_fraction": ("Share of the ideal rate", "{:.2%}"),
    "within_3db": ("Within 3 dB of the ideal beam", "{:.2%}"),
    "outage": ("Outage", "{:.2%}"),
    "position_rmse": ("Position error", "{:.3f} m"),
    "shadowed": ("In a shadow", "{:.2%}"),
    "spectral_efficiency": ("Delivered by a station", "{:.1f} bit/s/Hz"),
    "throughput_mean": ("Throughput of a user", "{:.0f} Mbit/s"),
    "throughput_p5": ("Throughput, 5th percentile", "{:.0f} Mbit/s"),
    "overhead": ("Overhead", "{:.1%}"),
    "interrupted": ("Interrupted", "{:.2%}"),
    "pilots": ("Pilots of a user", "{:.2f} a second"),
    "accesses": ("First accesses", "{}"),
    "reaccesses": ("Further accesses", "{}"),
    "reaccesses_unshadowed": ("Of those, outside shadows", "{}"),
    "handovers": ("Handovers", "{}"),
    "double_served": ("User frames with two servers", "{}"),
    "identity_swaps": ("Identities swapped", "{}"),
    "backhaul_bytes": ("Backhaul", "{:,} bytes"),
    "missed_vehicles": ("Vehicles without a track", "{:.2f} a station"),
    "false_tracks": ("Tracks without a vehicle", "{:.2f} a station"),
    "gospa": ("GOSPA, with 70.7 m for one of those", "{:.2f} m"),
    "latency_p50": ("Latency, median", "{:.5f} s"),
    "latency_p99": ("Latency, 99th percentile", "{:.5f} s"),
    "late_frames": ("Frames with late beams", "{}"),
    "realtime_factor": ("Speed", "{:.2f} x real time"),
}
"""Label and format of the summary's figures, by key."""
_SECONDS_BETWEEN_LINES = 5.0
_ENDLESS = 10**7
"""Frames from which a run is taken to have no known end."""


def make_directory(wanted: str, files: Sequence[str] = RUN_FILES) -> Path:
    """Create a folder, or a new one under ``~/.ros``, in which these files may be written."""
    try:
        if not wanted:
            home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros") / "isac_ros"
            home.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d_%H-%M-%S_"), dir=home))
        Path(wanted).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write results to {wanted or '~/.ros'}: {cause}") from error
    refuse_foreign_results(Path(wanted), files)
    return Path(wanted)


class Results:
    """One of the monitor's observers: shows a run's progress, keeps its history, and closes it."""

    def __init__(self, scenario: Scenario, summary: Summary) -> None:
        self.scenario, self._summary = scenario, summary
        self._directory = make_directory(scenario.output.directory)
        self._console = Console(highlight=False, soft_wrap=True)
        self.history = History(
            self._directory / FILE_NAME, scenario, lambda: summary.figures({}, complete=False)
        )
        frames = max(round(scenario.duration / scenario.frame_period), 1)
        self._bar = Progress(console=self._console, auto_refresh=False, transient=True)
        self._task = self._bar.add_task("Running", total=frames if frames < _ENDLESS else None)
        self._terminal = self._console.is_terminal
        self._shown = time.monotonic()

    def __call__(self, seen: Observation) -> None:
        """Move the bar; where there is no terminal, print a line now and then."""
        self.history(seen)
        terminal = self._terminal
        if time.monotonic() - self._shown < (0.25 if terminal else _SECONDS_BETWEEN_LINES):
            return
        self._shown, done = time.monotonic(), self._summary.frames
        text = f"{done * self.scenario.frame_period:.1f} s"
        if seen.links is not None:
            text += f", {len(seen.links.user)} users in view"
        if terminal:
            self._bar.start()
            self._bar.update(self._task, completed=done, description=text, refresh=True)
        else:
            self._console.print(text)

    def close(self, dropped: Mapping[str, int], complete: bool) -> dict[str, Any]:
        """Write ``summary.json`` and ``scenario.json``, print the table, and return the figures."""
        figures = self._summary.figures(dropped, complete)
        self.history.close(figures)
        if self._bar.live.is_started:
            self._bar.stop()
        write_json(self._directory / "summary.json", figures)
        resolved = self.scenario.model_dump(mode="json", exclude={"output"})
        write_json(self._directory / "scenario.json", resolved)
        if not complete and not figures["frames"]:  # The cause stays last on the screen.
            return figures
        self._console.print(_table(figures))
        if figures.get("users") == 0:
            self._console.print(escape(self._nobody_covered()))
        if self.scenario.output.record:
            self._console.print(escape(f"Recording: {self._directory / 'bag'}"))
        self._console.print(escape(f"Summary: {self._directory / 'summary.json'}"))
        self._console.print(escape(f"To see it: isac report {shlex.quote(str(self._directory))}"))
        return figures

    def _nobody_covered(self) -> str:
        if not self._summary.has_users:
            return "No user was ever covered: the world had none. See the settings users and world."
        fix = "isac check" if self.scenario.world.source == "carla" else "stations=auto"
        return f"No user was ever covered by a station. Try {fix}"


def is_shown(key: str, figures: Mapping[str, Any]) -> bool:
    """GOSPA is not, where only users are tracked: it then says how many are still in an access."""
    return key in figures and (key != "gospa" or "missed_vehicles" in figures)


def _table(figures: Mapping[str, Any]) -> Table:
    table = Table("Figure", "Value", "Key", title=None if figures["complete"] else "Ended early")
    for key, (label, form) in FIGURES.items():
        if is_shown(key, figures):
            table.add_row(label, form.format(figures[key]), key)
    for reason, count in figures["dropped"].items():
        table.add_row(f"Dropped: {escape(reason)}", str(count), "dropped")
    return table
