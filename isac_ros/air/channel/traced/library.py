"""Loading Sionna RT, so that what it lacks is a message rather than an abort."""

from functools import cache
from typing import Any

from isac_ros.errors import InputError, require

_OLDEST_LLVM = 17
"""With 15 and 16, the first solve aborts the process."""
LLVM_ADVICE = (
    "Install LLVM 19 (apt install libllvm19), and let DRJIT_LIBLLVM_PATH, if it is set, "
    "name its libLLVM.so.19.1"
)


@cache
def sionna() -> tuple[Any, Any, Any]:
    """The modules ``sionna.rt``, ``mitsuba`` and ``drjit``. Sionna takes a GPU if it finds one."""
    dr = require("drjit", "sionna")
    on_gpu, version = dr.has_backend(dr.JitBackend.CUDA), dr.detail.llvm_version()
    if not on_gpu and version[0] < _OLDEST_LLVM:
        found = f"LLVM {version[0]}, on which it would abort" if version[0] > 0 else "no LLVM"
        raise InputError(f"channel.model: Sionna found no GPU, and {found}. {LLVM_ADVICE}")
    rt = require("sionna.rt", "sionna")
    if not rt.__version__.startswith("2.2."):
        raise InputError(
            f"channel.model: this needs Sionna RT 2.2, not {rt.__version__}. "
            "In the isac_ros checkout, run: pip install '.[sionna]'"
        )
    require("sionna.rt.rcs", "sionna")
    return rt, require("mitsuba", "sionna"), dr
