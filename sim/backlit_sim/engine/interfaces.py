"""The two ways in which C++ can drive a Verilated model. Each gives the same three headers.

``clock.h`` has the type ``Top`` with the model's ports, ``stepped``, which gives the ``Top`` of a
``Vtop``, and ``clock_once``. ``state.h`` has ``state_of`` and ``load_state``. ``memories.h`` has
``load_memories``.
"""

from collections.abc import Iterable
from importlib import resources

from .tools import Verilator
from .verilating import Memories

#: The private names and the form of the generated code change from one release to the next. A build
#: belongs here only if ``tests.signoff.verilators`` shows the same edges through both interfaces.
PRIVATE_BUILDS = frozenset({"PyPI's verilator 5.48.0"})


def is_private(verilator: Verilator) -> bool:
    """Whether to use this Verilator's private names, which is faster."""
    return verilator.build in PRIVATE_BUILDS


def cpp_sources(*folders: str) -> dict[str, str]:
    """The text of each file in a folder of ``csrc``, by its name."""
    folder = resources.files(__package__).joinpath("csrc", *folders)
    files = (each for each in folder.iterdir() if each.is_file())
    return {each.name: each.read_text(encoding="utf-8") for each in files}


def _loader(memories: Memories, writes: Iterable[str], *before: str) -> str:
    loops = (
        f"    for (int n = 0; n < {size}; n++) {write};"
        for size, write in zip(memories.values(), writes, strict=True)
    )
    start = "inline void load_memories(Top& top, const int64_t* words) {"
    return "\n".join([*before, start, *loops, "}", ""])


def public_headers(memories: Memories) -> dict[str, str]:
    """For a class that was made with ``--savable``, and with ports for ``memories``."""
    writes = (f"load_word(top, {number}, n, *words++)" for number in range(len(memories)))
    loader = _loader(memories, writes, '#include "load_word.h"' if memories else "")
    return cpp_sources("public") | {"memories.h": loader}


def private_headers(memories: Memories) -> dict[str, str]:
    names = (f"top.gateware.{path}".replace(".", "__DOT__") for path in memories)
    writes = (f"top.{name}[n] = *words++" for name in names)
    return cpp_sources("private") | {"memories.h": _loader(memories, writes)}
