"""Trying a scenario's scene in a process of its own, which a bad LLVM or mesh may abort.

The caller stays free of Sionna's threads, and so can still fork its nodes.
"""

import json
import logging
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.air.channel.traced.library import LLVM_ADVICE
from isac_ros.errors import InputError
from isac_ros.settings.scenario import Scenario

log = logging.getLogger(__name__)

Outlines = dict[str, list[dict[str, Any]]]
"""For each station's name, the ``buildings`` of the scene around it."""


def probe(scenario: Scenario) -> Outlines:
    """Raises InputError unless Sionna loads, traces, and finds every station in the open."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer.json"
        ended = subprocess.run(
            [sys.executable, "-m", __name__, str(answer)],
            input=scenario.model_dump_json(),
            capture_output=True,
            text=True,
            errors="replace",
        )
        if not answer.exists():
            code, said = ended.returncode, ended.stderr.strip().splitlines() or ["nothing"]
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else "failed"
            raise InputError(
                f"channel.model: a trial of Sionna {how}, and said: {said[-1].strip()}. "
                f"If the scene is sound, the cause is usually LLVM. {LLVM_ADVICE}"
            )
        found = json.loads(answer.read_text())
    if "error" in found:
        raise InputError(found["error"])
    for warning in found["warnings"]:
        log.warning(warning)
    return dict(found["buildings"])


def _try(scenario: Scenario) -> dict[str, Any]:
    from isac_ros.air.channel.traced.scenery import Scenery
    from isac_ros.air.channel.traced.solvers import Solvers

    settings, buildings, warnings = scenario.channel.sionna, {}, []
    see = "its position" + " and channel.sionna.offset" * settings.has_scene
    for station in scenario.stations:
        scenery, where = Scenery(scenario, station), f"{station.name} at {list(station.position)}"
        if not scenery.sees_the_sky():
            raise InputError(
                f"stations: {where} is inside a wall or a building, or under the ground. See {see}"
            )
        if not scenery.has_ground():
            warnings.append(f"stations: nothing of the scene lies under {where}. See {see}")
        found = scenery.buildings() if settings.has_scene else []
        buildings[station.name] = [each.model_dump(mode="json") for each in found]
    Solvers(scenery).links(np.array([[1.0, 0.0, 0.0]]), 1, 1, 100)
    return {"buildings": buildings, "warnings": warnings}


if __name__ == "__main__":
    try:
        result = _try(Scenario.model_validate_json(sys.stdin.read()))
    except InputError as error:
        result = {"error": str(error)}
    Path(sys.argv[1]).write_text(json.dumps(result))
