"""Restates a Verilated model as a plain struct, which the stepping loop keeps on its stack.

The logic is Verilator's own. But the compiler can then treat each signal as a local
variable, and need not store and reload all of them on every clock.
"""

import re
from pathlib import Path

_MEMBER = re.compile(r"^ +(?:[CSIQ]Data/\*.*?\*/ |VL_(?:IN|OUT)\d*\()(\w+)[;,]", re.MULTILINE)
_ARRAY = re.compile(r"^ +Vl(?:Unpacked|Wide)<.*>(?:/\*.*?\*/)? (\w+);", re.MULTILINE)
_CLOCKED = re.compile(r"^void \w+___nba_\w+\(.*?get\(\);\n(.*?)^}", re.MULTILINE | re.DOTALL)


def plain_model(folder: Path) -> str | None:
    """A ``clock.h``, from the sources that one of ``interfaces.PRIVATE_BUILDS`` left in ``folder``.

    Its ``stepped`` gives a copy of the model, which is written back when it goes out of scope.
    Returns ``None`` unless the model is one object that acts only on the rising edge of ``clk``.
    """
    header = (folder / "Vtop___024root.h").read_text(encoding="utf-8")
    sources = [each for each in folder.glob("Vtop___024root__*.cpp") if "Slow" not in each.name]
    code = "".join(each.read_text(encoding="utf-8") for each in sources)
    bodies = _CLOCKED.findall(code)
    triggers = re.findall(r"__Vtrigprevexpr\w+|__VicoTriggered", header)
    if triggers != ["__Vtrigprevexpr___TOP__clk__0"] or len(bodies) != 1 or "vlSymsp" in bodies[0]:
        return None
    if "~ (IData)(vlSelfRef.clk)" in code:  # a falling edge
        return None
    members, arrays = _MEMBER.findall(header), _ARRAY.findall(header)
    return "\n".join(
        [
            '#include "Vtop.h"',
            '#include "Vtop___024root.h"',
            "using Model = Vtop___024root;",
            "struct Top {",
            "    Model& model;",
            *(f"    decltype(Model::{name}) {name} = model.{name};" for name in members),
            *(f"    decltype(Model::{name})& {name} = model.{name};" for name in arrays),
            "    ~Top() {",
            *(f"        model.{name} = {name};" for name in members),
            "    }",
            "};",
            "inline Top stepped(Vtop& top) { return {*top.rootp}; }",
            f"inline void clock_once(Top& vlSelfRef) {{\n{bodies[0]}}}\n",
        ]
    )
