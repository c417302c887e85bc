"""Seeded single faults, from yosys's ``mutate``."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property

from ..hdl.modules import PLAIN, Design, FromVerilog, verilog_modules, yosys

#: The clock's own wiring is left alone, and the resets that a block RAM has in name only.
NOT_LOGIC = r" -port (CLK|clk|ARST|SRST) "

#: A register whose output is mutated loses its initial value, so all are made to start at 0.
PREPARE = f"{PLAIN}; zinit -all; opt_clean"


@dataclass(frozen=True)
class Mutant:
    number: int
    command: str

    def option(self, name):
        found = re.search(rf" -{name} (\S+)", self.command)
        return found[1] if found else ""

    @property
    def module(self):
        return self.option("module")

    @property
    def block(self):
        return self.module.rpartition("_")[0]

    @property
    def name(self):
        """It stays the same for as long as the gateware does."""
        return f"{self.block} {hashlib.sha256(self.command.encode()).hexdigest()[:6]}"

    def __str__(self):
        wire = self.option("wire")
        what = f"{wire}[{self.option('wirebit')}]" if wire[:1].isalpha() else ""
        cell = "" if self.option("cell").startswith("$") else self.option("cell")
        sources = re.findall(r"-src hdl/backlit_hdl/(\S+)", self.command)
        port = f"{self.option('port')}[{self.option('portbit')}]"
        mode = self.option("mode") + (f"/{bit}" if (bit := self.option("ctrlbit")) else "")
        return " ".join(filter(None, [self.name, mode, cell, port, what, *sources[:2]]))


class Mutable:
    """A design, with its cells named once and for all, so that any part of it can be mutated."""

    def __init__(self, design):
        text = yosys(design, f"{PREPARE}; write_rtlil -readable out.il", "out.il")
        found = re.finditer(r"^module \\(\w+)$.*?^end$", text, re.DOTALL | re.MULTILINE)
        self._prepared = Design({each[1]: each[0] for each in found})
        self.mutants = []

    def part(self, top):
        """The module ``top``, and those that it is made of."""
        names = sorted(self._prepared.inside(top))
        return Design({name: self._prepared.modules[name] for name in names})

    def draw(self, top, count, seed):
        """Adds mutants of the module ``top`` and of those that it is made of, and gives them."""
        script = f"mutate -list {2 * count} -seed {seed} -o list t:$meminit_v2 %n"
        lines = yosys(self.part(top), script, "list").splitlines()
        lines = [each for each in lines if not re.search(NOT_LOGIC, each)][:count]
        drawn = [Mutant(number, line) for number, line in enumerate(lines, len(self.mutants) + 1)]
        self.mutants += drawn
        return drawn

    @cached_property
    def _verilog(self):
        """Each module with all its mutants. The variable MUTANT turns one on."""
        commands = [f"{each.command} -ctrl mutant 16 {each.number}" for each in self.mutants]
        modules = verilog_modules(self._prepared, "\n".join(["add -wire mutant 16", *commands]))
        chosen = 'reg [15:0] mutant; initial mutant = $c16("atoi(getenv(\\"MUTANT\\"))");'
        return {name: text.replace("wire [15:0] mutant;", chosen) for name, text in modules.items()}

    def component(self, design):
        """``design``, with every mutant in the modules that the two share."""
        is_shared = design.modules.keys() <= self._verilog.keys()
        return FromVerilog(design, ({} if is_shared else verilog_modules(design)) | self._verilog)
