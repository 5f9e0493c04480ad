"""The report of a run."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import yaml

from isac_ros.errors import InputError
from isac_ros.evaluation import summary
from isac_ros.evaluation.history import read_history
from isac_ros.evaluation.report.curves import Curves
from isac_ros.evaluation.report.film import Film
from isac_ros.evaluation.report.page import asset, chart_data, paragraphs, table, write_page
from isac_ros.evaluation.results import FIGURES, is_shown
from isac_ros.settings.radio import StationSettings

_MAX_EVENTS = 2000
_TILES = {
    "rate_fraction": ("of the ideal rate", "{:.2%}", 1, ""),
    "spectral_efficiency": ("delivered by a station", "{:.1f}", 1, "bit/s/Hz"),
    "throughput_mean": ("throughput of a user", "{:.0f}", 1, "Mbit/s"),
    "rate_mean": ("mean rate of a user", "{:.2f}", 1, "bit/s/Hz"),
    "within_3db": ("within 3 dB of ideal", "{:.1%}", 1, ""),
    "outage": ("outage", "{:.2%}", 1, ""),
    "position_rmse": ("position error, RMS", "{:.3f}", 1, "m"),
    "handovers": ("handovers", "{}", 1, ""),
    "accesses": ("users gained access", "{}", 1, ""),
    "latency_p50": ("median latency", "{:.2f}", 1e3, "ms"),
}
"""Caption, format, factor and unit."""


def write_run_report(page: Path, title: str, history: Path, warnings: Sequence[str] = ()) -> None:
    """Write the page of a history, with these warnings at its top."""
    _check_summary(history.with_name("summary.json"))
    try:
        body, data = _compose(read_history(history), list(warnings))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{history}: the history is damaged ({error!r})") from error
    write_page(page, title, body, data, ("picture.js", "run.js"))


def _check_summary(path: Path) -> None:
    """The history has the figures too, so only a summary of a later format is a reason to stop."""
    try:
        version = int(json.loads(path.read_bytes())["version"])
    except (OSError, ValueError, KeyError, TypeError):
        return
    if version > summary.FORMAT_VERSION:
        raise InputError(
            f"{path}: the summary has format version {version}, "
            f"and this isac_ros reads version {summary.FORMAT_VERSION}"
        )


def _compose(lines: Iterable[dict[str, Any]], warnings: list[str]) -> tuple[str, dict[str, Any]]:
    lines = iter(lines)
    scenario = next(lines)["scenario"]
    known = StationSettings.model_fields
    stations = [
        StationSettings(**{key: value for key, value in each.items() if key in known})
        for each in scenario["stations"]
    ]
    outlines = [each["outline"] for each in scenario.get("buildings", ())]
    film, curves = Film(stations, outlines), Curves()
    events: list[dict[str, Any]] = []
    last: dict[str, Any] = {"figures": {}}
    for line in lines:
        film.add(line)
        curves.add(line)
        if "event" in line:
            events.append(line["event"])
        elif "figures" in line:
            last = line
    figures = last["figures"]
    if not last.get("closed"):
        warnings.append("This run was cut off, or is still going. The report ends where it does.")
    elif not figures["complete"] and not warnings:
        warnings.append("This run ended early.")
    if figures.get("users") == 0:
        warnings.append("No user was ever covered by a station.")
    handovers = [event for event in events if "source" in event]
    data = {
        "film": film.pack(handovers),
        "charts": [chart_data(chart) for chart in curves.charts()],
    }
    body = [
        paragraphs(_notes(scenario, figures, curves.duration)),
        paragraphs(warnings, "warning"),
        _tiles(figures, len(stations)),
        asset("run.html"),
        f'<div class="columns">{_figures(figures)}{_events(events)}</div>',
        '<details class="card"><summary>Scenario</summary>',
        f"<pre>{escape(yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True))}</pre>",
        "</details>",
    ]
    return "".join(body), data


def _notes(scenario: Mapping[str, Any], figures: Mapping[str, Any], duration: float) -> list[str]:
    def counted(number: int, noun: str) -> str:
        return f"{number} {noun}{'s' * (number != 1)}"

    array, radio = scenario["array"], scenario["radio"]
    facts = [
        f"{duration + scenario['frame_period']:.1f} s",
        counted(len(scenario["stations"]), "station"),
        *([counted(figures["users"], "user")] if "users" in figures else []),
        f"{array['columns']} × {array['rows']} elements at {radio['carrier_hz'] / 1e9:g} GHz",
        f"a frame every {scenario['frame_period'] * 1e3:g} ms",
        f"seed {scenario['seed']}",
    ]
    notes = [" · ".join(facts)]
    if scenario.get("replay", {}).get("bag"):
        notes.append("A replay, and so open loop: the echoes came from the recorded beams.")
    if figures.get("frames") and "users" not in figures:
        notes.append("There is no ground truth, so rates and errors are unknown.")
    return notes


def _tiles(figures: Mapping[str, Any], stations: int) -> str:
    needless = {"handovers": stations == 1, "accesses": "users" in figures and stations > 1}
    needless |= dict.fromkeys(("rate_mean", "outage"), "throughput_mean" in figures)
    tiles = (
        f'<div class="card tile"><b>{escape(form.format(figures[key] * factor))}</b>'
        f" <i>{unit}</i><p>{caption}</p></div>"
        for key, (caption, form, factor, unit) in _TILES.items()
        if key in figures and not needless.get(key)
    )
    return f'<div class="tiles">{"".join(tiles)}</div>'


def _figures(figures: Mapping[str, Any]) -> str:
    rows = []
    for key, value in figures.items():
        if key == "dropped":
            rows += [(f"Dropped: {reason}", key, str(count)) for reason, count in value.items()]
        elif key not in ("version", "complete") and is_shown(key, figures):
            words = key.replace("_", " ").capitalize()
            label, form = FIGURES.get(key, (words, "{:.4g}" if isinstance(value, float) else "{}"))
            rows.append((label, key, form.format(value)))
    return table("All figures", ("Figure", "Key", "Value"), rows)


def _events(events: Sequence[Mapping[str, Any]]) -> str:
    rows = [
        (
            f"{event['t']:.2f}",
            event["user"],
            "handover" if "source" in event else "access",
            event.get("source", ""),
            event["to"],
        )
        for event in events[:_MAX_EVENTS]
    ]
    part = f": the first {len(rows)} of {len(events)}" if len(events) > len(rows) else ""
    card = table(f"Accesses and handovers{part}", ("Time (s)", "User", "Event", "From", "To"), rows)
    return f'<div id="events">{card}</div>'
