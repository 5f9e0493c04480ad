"""The two ways in which a command can fail."""

import errno
import importlib
import re
from types import ModuleType

_NO_MEMORY = re.compile(
    r"failed to map segment|cannot allocate memory|out of memory|bad_alloc|can't start new thread",
    re.I,
)
"""How loaders and compiled libraries say it."""


class InputError(Exception):
    """A bad scenario, file or argument. The message names the cause; the exit status is 2."""


class RunError(Exception):
    """A failure while running. The message names the cause; the exit status is 1."""


def fault_of_the_machine(error: BaseException | None) -> str:
    """One line for a closed pipe, a full disk or too little memory; empty for any other error."""
    for _ in range(10):
        if isinstance(error, BrokenPipeError):
            return "the output was closed before the end"
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            return f"cannot write {error.filename or 'the output'}: {error.strerror}"
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            return "out of memory; allow more, or use a smaller file, array or number of stations"
        error = error and (error.__cause__ or error.__context__)
    return ""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the Python module '{module}' ({error}). "
            f"In the isac_ros checkout, run: pip install '.[{extra}]'"
        ) from error
