"""Keeping SUMO from writing the files that a user's configuration names.

SUMO opens every output when it loads, and so empties the results of the user's own last run.
"""

import re
from collections.abc import Mapping
from pathlib import Path

from isac_ros.errors import InputError

_OUTPUT = re.compile(
    r".*[-.]output|netstate(-dump)?|ndump|person-fcd|summary|tripinfo|personinfo|vehroutes"
    r"|personroutes|l|log|log-file|message-log|error-log|pedestrian\.jupedsim\.(wkt|py)"
)
"""The options, with their synonyms, whose value is a file to write."""
_SAVES_AND_EXITS = ("c", "save-config", "save-configuration", "save-template", "save-schema")
_TO_THE_ROOT = "../" * 64


def refuse_saving(config: Path, given: Mapping[str, str]) -> None:
    """Raise InputError if a configuration with the ``given`` options only saves itself."""
    for name in _SAVES_AND_EXITS:
        if name in given:
            raise InputError(f"{config}: '{name}' makes SUMO write a file and exit; remove it")


def divert_outputs(given: Mapping[str, str], scratch: Path) -> dict[str, str]:
    """Options under which a configuration with the ``given`` ones writes only into ``scratch``.

    Outputs that the configuration itself names are discarded. Detectors and devices name theirs in
    other files, so those are caught by the prefix that SUMO puts before each file's own name.
    """
    options = {name: "/dev/null" for name in given if _OUTPUT.fullmatch(name)}
    options["output-prefix"] = f"{_TO_THE_ROOT}{scratch.resolve().relative_to('/')}/"
    # SUMO deletes old periodic states by this name, without the prefix.
    options["save-state.prefix"] = str(scratch / "state")
    return options
