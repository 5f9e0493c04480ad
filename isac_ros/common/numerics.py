"""Compiled kernels and seeded random numbers."""

import contextlib
import fcntl
import math
import os
import re
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(arguments: str) -> Callable[[Function], Function]:
    """Compile a function for these Numba argument types when its module is imported.

    Nothing is then left to compile during a frame, and the result is cached on disk. A type may be
    the name of a ``NamedTuple`` that the module knows. Its fields must then have exactly their
    declared types: ``float``, ``int``, ``bool``, a named tuple, or a C-ordered array such as
    ``Annotated[Array, "f8[:,::1]"]``.
    """

    def compile_(function: Any) -> Any:
        # Numba's cache follows a kernel's own file only, so its name stands for the others.
        others = sorted(_called_files(function) - {function.__code__.co_filename})
        if others:
            digest = zlib.crc32(b"".join(Path(file).read_bytes() for file in others))
            function.__qualname__ += f"_{digest:08x}"
        with open(function.__code__.co_filename, "rb") as source:
            with contextlib.suppress(OSError):  # Nodes that start together compile it only once.
                fcntl.flock(source, fcntl.LOCK_EX)
            signature = _argument_types(arguments, function.__globals__)
            compiled = numba.njit(signature, cache=True, error_model="numpy")(function)
        if compiled.stats.cache_misses:
            _explain_the_wait()
        return compiled

    return compile_


def _argument_types(text: str, known: dict[str, Any]) -> Any:
    records = {name: known[name] for name in re.findall(r"\b[A-Z_]\w+", text) if name in known}
    types = {name: _numba_type(record) for name, record in records.items()}
    return eval(f"({text},)", vars(numba.types) | types)


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        return _argument_types(hint.__metadata__[0], {})[0]
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types(tuple(map(_numba_type, fields)), hint)
    return numba.typeof(hint())


@cache
def _explain_the_wait() -> None:
    if os.isatty(2):
        print("Compiling kernels: a minute or two, and only this once.", file=sys.stderr)


def _called_files(function: Any) -> set[str]:
    """The source files of a function, and of all compiled functions that it calls."""
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    called = {each.py_func for each in named if hasattr(each, "py_func")} - {function}
    return {function.__code__.co_filename}.union(*map(_called_files, called))


def inner(function: Function) -> Function:
    """A helper that only kernels call; it is compiled with them."""
    return cast(Function, numba.njit(error_model="numpy")(function))


def summing(function: Function) -> Function:
    """An ``inner`` whose sums may be taken in any order, so that the compiler vectorises them."""
    return cast(Function, numba.njit(error_model="numpy", fastmath={"reassoc"})(function))


@inner
def wrap(angle: float) -> float:
    """The same angle in [-pi, pi)."""
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)


class FrameRandom:
    """Random numbers that depend on the seed, the stream's name and the frame alone.

    How many numbers one frame takes has no effect on the next, so two algorithms that are run on
    one seed meet the same noise.
    """

    def __init__(self, seed: int, *names: str) -> None:
        entropy = [seed, *(zlib.crc32(name.encode()) for name in names)]
        self._bits = np.random.PCG64DXSM(entropy)
        self._start = self._bits.state
        self._generator = np.random.Generator(self._bits)

    def at(self, stamp: int) -> np.random.Generator:
        """The generator, set to the start of this frame's numbers."""
        self._bits.state = self._start
        self._bits.advance(stamp * 0x9E3779B97F4A7C15F39CC0605CEDC835 % 2**128)
        return self._generator
