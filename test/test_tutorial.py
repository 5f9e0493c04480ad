"""The commands of docs/tutorial.md, as they stand there, and what it says of their results."""

import json
import re
import shlex
from pathlib import Path

from support.expectations import summary
from support.processes import ISAC

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "tutorial.md").read_text()


def test_the_first_hour(start, tmp_path):
    (tracker,) = re.findall("```python\n(.*?)```", PAGE, re.DOTALL)
    (tmp_path / "coast.py").write_text(tracker)
    for command in re.findall("```sh\nisac (.*?)\n```", PAGE, re.DOTALL):
        start(*ISAC, *shlex.split(command), cwd=tmp_path).succeed()
    first, small, mine = (summary(tmp_path / name) for name in ("first", "small", "mine"))
    assert (tmp_path / "first/report.html").stat().st_size > 10**6
    assert small["within_3db"] > first["within_3db"] and mine["within_3db"] > 0.5
    assert mine["spectral_efficiency"] < 0.95 * first["spectral_efficiency"]
    assert mine["reaccesses"] > first["reaccesses"]
    assert small["spectral_efficiency"] < first["spectral_efficiency"]
    ratios = json.loads((tmp_path / "versus/results.json").read_text())["ratios"]
    assert ratios["isac / nr_best"]["spectral_efficiency_ci95"] > 0
