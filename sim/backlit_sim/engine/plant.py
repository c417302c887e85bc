"""Helpers that declare a plant's structs, constants and port accessors for the C++ side."""

from collections.abc import Iterable
from typing import Any

import numpy as np

FLOAT64, FLOAT32, INT64 = np.dtype(np.float64), np.dtype(np.float32), np.dtype(np.int64)


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


def table(kind: str, name: str, values: Iterable[object]) -> str:
    return f"constexpr {kind} {name}[] = {{{', '.join(map(str, values))}}};"


def packer(name: str, ports: Iterable[tuple[str, int]]) -> str:
    """A C++ function that puts each port at its bit of one word."""
    terms = " | ".join(f"int64_t(top.{port}) << {bit}" for port, bit in ports)
    return f"inline int64_t {name}(const Top& top) {{ return {terms}; }}"


def unpacker(name: str, ports: Iterable[str]) -> str:
    """A C++ function that sets each port from one bit of a word, the lowest first."""
    lines = " ".join(f"top.{port} = bits >> {bit} & 1;" for bit, port in enumerate(ports))
    return f"inline void {name}(Top& top, int64_t bits) {{ {lines} }}"
