"""A top and the engine, as one shared library."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .interfaces import cpp_sources
from .layout import Layout
from .model import compile_model
from .tools import ToolError


def _instruction_set_flags() -> list[str]:
    """Flags for AVX2 and BMI, if Linux reports them. Not FMA, which would change the rounding."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        has = next((each.split() for each in lines if each.startswith("flags")), [])
        if {"avx2", "bmi1", "bmi2"} <= set(has):
            return ["-mavx2", "-mbmi", "-mbmi2"]
    return []


#: Packing three or four states into vectors costs more than it saves.
FLAGS: tuple[str, ...] = (
    "-fPIC",
    "-fvisibility=hidden",
    "-DVL_TIME_CONTEXT",
    "-fno-tree-vectorize",
)
FLAGS += tuple(_instruction_set_flags())


def load(
    top: Any, layout: Layout, identity: str | None, on_compile: Callable[[], None]
) -> ctypes.CDLL:
    """``on_compile`` is called when the library is not yet in the cache."""
    path = compile_model(
        top,
        "engine.so",
        cpp_sources() | {"layout.h": layout.header()},
        identity=identity,
        is_engine=True,
        memories=layout.plant.memories,
        flags=FLAGS,
        is_shared=True,
        on_compile=on_compile,
    )
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        raise ToolError(f"cannot load the simulator: {error}") from error
    pointer, int64 = ctypes.c_void_p, ctypes.c_int64
    library.engine_new.restype = pointer
    library.engine_gateware_size.restype = library.engine_environment_size.restype = int64
    library.engine_free.argtypes = library.engine_reset_environment.argtypes = [pointer]
    library.engine_gateware_size.argtypes = [pointer]
    library.engine_save_gateware.argtypes = library.engine_save_environment.argtypes = [pointer] * 2
    library.engine_load_gateware.argtypes = [pointer, pointer, int64]
    library.engine_load_environment.argtypes = [pointer] * 2
    library.engine_configure.argtypes = [pointer] * 3
    library.engine_run.restype = flag = ctypes.c_bool
    library.engine_run.argtypes = [pointer, int64, pointer, int64, pointer, flag, *[pointer] * 5]
    return library
