"""A top and the engine, as one shared library."""

import ctypes
from collections.abc import Callable
from importlib import resources
from typing import Any

from .layout import Layout
from .model import compile_model
from .tools import ToolError

#: Packing three or four states into vectors costs more than it saves.
FLAGS = ("-fPIC", "-fvisibility=hidden", "-DVL_TIME_CONTEXT", "-fno-tree-vectorize")


def load(
    top: Any, layout: Layout, identity: str | None, on_compile: Callable[[], None]
) -> ctypes.CDLL:
    """``on_compile`` is called when the library is not yet in the cache."""
    folder = resources.files(__package__) / "csrc"
    sources = {each.name: each.read_text(encoding="utf-8") for each in folder.iterdir()}
    path = compile_model(
        top,
        "engine.so",
        sources | {"layout.h": layout.header()},
        identity=identity,
        flags=FLAGS,
        link=["-shared"],
        on_compile=on_compile,
    )
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        raise ToolError(f"cannot load the simulator: {error}. Delete that file.") from error
    pointer, whole = ctypes.c_void_p, ctypes.c_int64
    library.engine_new.restype = pointer
    library.engine_free.argtypes = [pointer]
    library.engine_configure.argtypes = [pointer, pointer]
    library.engine_run.argtypes = [pointer, whole, pointer, whole, *[pointer] * 5]
    return library
