"""Single faults in the Amaranth source of the gateware."""

import ast
import os
import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..designs import ROOT

PACKAGE = ROOT / "hdl" / "backlit_hdl"

_PAIRS = [(ast.BitAnd, ast.BitOr), (ast.Add, ast.Sub), (ast.Eq, ast.NotEq)]
_PAIRS += [(ast.Lt, ast.LtE), (ast.Gt, ast.GtE)]
SWAPS = dict(_PAIRS) | {b: a for a, b in _PAIRS} | {ast.BitXor: ast.BitOr}


def _changed(node):
    """The expression with one operator swapped, one ``~`` dropped or one constant off by one."""
    match node:
        case ast.BinOp(left, op, right) if type(op) in SWAPS:
            return ast.BinOp(left, SWAPS[type(op)](), right)
        case ast.Compare(left, [op], right) if type(op) in SWAPS:
            return ast.Compare(left, [SWAPS[type(op)]()], right)
        case ast.UnaryOp(ast.Invert(), operand):
            return operand
        case ast.Constant(int(value)):
            return ast.Constant(value ^ 1)


def _logic(node, inside=False):
    """The nodes of functions that add logic to a module. A wider ``Signal`` would be no fault."""
    if isinstance(node, ast.FunctionDef):
        inside = inside or "m.d." in ast.unparse(node)
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "Signal":
        return
    if inside:
        yield node
    for child in ast.iter_child_nodes(node):
        yield from _logic(child, inside)


@dataclass(frozen=True)
class Mutant:
    path: Path
    name: str
    source: str

    @contextmanager
    def applied(self):
        """The environment in which a new Python imports a copy of the gateware with this fault."""
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / PACKAGE.name
            shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
            (copy / self.path).write_text(self.source, encoding="utf-8")
            paths = [folder, os.environ.get("PYTHONPATH", "")]
            yield os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def mutants_of(path):
    """``path`` is relative to ``PACKAGE``."""
    # The parser's columns count bytes.
    lines = (PACKAGE / path).read_bytes().splitlines(keepends=True)
    for node in _logic(ast.parse(b"".join(lines))):
        if changed := _changed(node):
            first, last, new = node.lineno - 1, node.end_lineno - 1, ast.unparse(changed)
            line = lines[first][: node.col_offset] + f"({new})".encode()
            source = [*lines[:first], line, lines[last][node.end_col_offset :], *lines[last + 1 :]]
            name = f"{path}:{node.lineno}:{node.col_offset}: {ast.unparse(node)} -> {new}"
            yield Mutant(Path(path), name, b"".join(source).decode())
