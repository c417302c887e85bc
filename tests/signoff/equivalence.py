"""Proofs, by ABC, that no input can ever make a mutant's outputs differ from the original's."""

from dataclasses import dataclass

from ..hdl.modules import yosys

#: A search for an invariant, and a walk through every state that can be reached. The first suits
#: wide logic, and the second a long count.
INVARIANT, EVERY_STATE = "scorr;pdr,-T,{seconds}", "scorr;reach,-T,{seconds},-F,3000000"


@dataclass(frozen=True)
class Proof:
    """About the module ``top``. What is cut out of it gives both copies the same free outputs, and
    they must feed it alike. That can only make a proof fail, and is far quicker.

    ``cuts`` is "memories"; "blocks", for every block too that does not hold the mutant; or
    "registers", for every register too that is not next to it, where ``top`` is its own module.
    """

    top: str
    cuts: str
    method: str = INVARIANT
    seconds: int = 2

    def holds(self, mutable, mutant):
        design, top = mutable.part(self.top), self.top
        others = [name for name in design.modules if mutant.module not in design.inside(name)]
        blocks = [] if self.cuts == "memories" else others
        cell, is_narrow = f"{top}/c:{mutant.option('cell')}", self.cuts == "registers"
        marking = f"""
            setattr -set far 1 {top}/t:$dff
            setattr -unset far {cell} %co1 %coe* %co1 {cell} %ci1 %cie* %ci1 %u {top}/t:$dff %i
            rename -enumerate -pattern far% {top}/a:far
        """
        flatten = "; ".join(
            [
                *(f"setattr -mod -set keep_hierarchy 1 {name}" for name in blocks),
                f"hierarchy -top {top}; flatten; memory_collect",
                *(f"expose -evert {top}/t:{name}" for name in blocks),
                f"expose -evert {top}/t:$mem_v2",
                *[f"expose -evert {top}/a:far"] * is_narrow,
            ]
        )
        # Every register starts at 0, but the wire behind its inverter still claims the old value.
        script = f"""
            setattr -unset init
            {marking * is_narrow}
            design -save prepared
            {flatten}; rename {top} original; design -stash original
            design -load prepared
            {mutant.command}
            {flatten}; rename {top} mutated
            design -copy-from original original
            miter -equiv -flatten original mutated miter
            hierarchy -top miter
            setundef -zero -init; opt -fast -nodffe -nosdff; techmap; opt_clean -purge; dffunmap
            abc -dff -script +strash;{self.method.format(seconds=self.seconds)};write_status,status
            opt_clean; tee -q -a status eval -show trigger
        """
        status = yosys(design, script, "status")
        # Either ABC succeeds, or nothing is left to search.
        return status.startswith("snl_UNSAT") or "trigger = 1'0" in status


def proofs(mutant, holder, top):
    """The quickest first. ``holder`` is the block whose benches have missed the mutant."""
    return [
        Proof(holder, "memories"),
        Proof(mutant.module, "registers", EVERY_STATE, seconds=10),
        Proof(top, "blocks"),
    ]
