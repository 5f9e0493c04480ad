"""Compiles every kernel before the tests, so that no worker or node waits for a compiler."""

import subprocess
import sys
from pathlib import Path

import isac_ros


def compile_on_two_cores():
    """Two processes import the modules from opposite ends; the cache on disk joins their work."""
    package = Path(isac_ros.__file__).parent
    names = [
        ".".join(path.relative_to(package.parent).with_suffix("").parts)
        for path in sorted(package.rglob("*.py"))
        if b"@kernel(" in path.read_bytes()
    ]
    commands = (
        [sys.executable, "-c", f"import {', '.join(each)}"] for each in (names, names[::-1])
    )
    # A module that fails here fails again, with its error, in the tests that need it.
    for process in [subprocess.Popen(each, stderr=subprocess.DEVNULL) for each in commands]:
        process.wait()
