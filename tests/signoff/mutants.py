"""Seeded single faults in a core, from yosys's ``mutate``, and proofs of equivalence."""

import re
from dataclasses import dataclass

from .modules import FromVerilog, verilog_modules, yosys

SEED = 1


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

    def __str__(self):
        wire = self.option("wire")
        what = f"{wire}[{self.option('wirebit')}]" if wire[:1].isalpha() else ""
        cell = "" if self.option("cell").startswith("$") else self.option("cell")
        sources = re.findall(r"-src hdl/backlit_hdl/(\S+)", self.command)
        port = f"{self.option('port')}[{self.option('portbit')}]"
        mode = self.option("mode") + (f"/{bit}" if (bit := self.option("ctrlbit")) else "")
        return " ".join(filter(None, [self.block, mode, cell, port, what, *sources[:2]]))


def draw(design, count):
    """The clock's own wiring is left alone."""
    script = f"{_prepared(design)}\nmutate -list {2 * count} -seed {SEED} -o list"
    lines = yosys(design, script, "list").splitlines()
    lines = [each for each in lines if not re.search(r" -port (CLK|clk) ", each)]
    return [Mutant(number, command) for number, command in enumerate(lines[:count], 1)]


def _prepared(design):
    """A register whose output is mutated loses its initial value, so all are made to start at 0."""
    return f"hierarchy -top {design.top}; proc -norom; zinit -all; opt_clean"


def mutable_modules(design, mutants):
    """The Verilog of each module with all its mutants. The variable MUTANT turns one on."""
    commands = [f"{each.command} -ctrl mutant 16 {each.number}" for each in mutants]
    script = [_prepared(design), "add -wire mutant 16", *commands, "write_verilog -noattr out.v"]
    chosen = 'reg [15:0] mutant; initial mutant = $c16("atoi(getenv(\\"MUTANT\\"))");'
    verilog = yosys(design, "\n".join(script), "out.v").replace("wire [15:0] mutant;", chosen)
    return verilog_modules(verilog)


def mutable(design, mutated):
    """``design``, in which the modules that are among ``mutated`` take the place of its own."""
    modules = {name: mutated[name] for name in design.modules if name in mutated}
    if len(modules) < len(design.modules):
        script = f"{_prepared(design)}; write_verilog -noattr out.v"
        modules = verilog_modules(yosys(design, script, "out.v")) | modules
    return FromVerilog(design, "\n".join(modules.values()))


def is_equivalent(design, mutant, *, whole=False):
    """Whether ABC proves that no input can ever make an output differ.

    It is far quicker to try the mutant's block alone, and then the core with every other block cut
    out, than the ``whole`` core.
    """
    if whole:
        return _is_proven(design, mutant, design.top, cut=[])
    others = [name for name in design.modules if mutant.module not in design.inside(name)]
    alone = mutant.module != design.top and _is_proven(design, mutant, mutant.module, cut=[])
    return alone or _is_proven(design, mutant, design.top, cut=others)


def _is_proven(design, mutant, top, cut):
    """Both copies see the same outputs of the modules in ``cut``, and must feed them alike."""
    flatten = "; ".join(
        [
            *(f"setattr -mod -set keep_hierarchy 1 {name}" for name in cut),
            f"hierarchy -top {top}; flatten",
            *(f"expose -evert {top}/t:{name}" for name in cut),
        ]
    )
    script = f"""
        {_prepared(design)}
        design -save prepared
        {flatten}; rename {top} original; design -stash original
        design -load prepared
        {mutant.command}
        {flatten}; rename {top} mutated
        design -copy-from original original
        miter -equiv -flatten original mutated miter
        hierarchy -top miter
        setundef -zero -init; opt -fast -nodffe -nosdff; techmap; opt_clean -purge; dffunmap
        abc -dff -script +strash;scorr;pdr,-T,2;write_status,status
        opt_clean; tee -q -a status eval -show trigger
    """
    status = yosys(design, script, "status")
    # Either the search for an invariant succeeds, or nothing is left to search.
    return status.startswith("snl_UNSAT") or "trigger = 1'0" in status
