"""The rewrites that speed a model up apply to the tops, and to nothing that they would break.

That they change no edge is shown by the netlist runs, whose model has none, and by
``test_interfaces``.
"""

import pytest
from amaranth import ClockDomain, ClockSignal, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit.chips.registry import family_of, read_design
from backlit_sim.engine import tools
from backlit_sim.engine.clocked import with_joined_registers
from backlit_sim.engine.plain_model import plain_model
from backlit_sim.engine.verilating import verilate

from ..designs import NOTEBOOK


class Counter(wiring.Component):
    en: In(1)
    count: Out(4)
    other: Out(1)

    def __init__(self, other):
        self._other = other
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        with m.If(self.en):
            m.d.sync += self.count.eq(self.count + 1)
        if self._other == "follows an input":
            m.d.comb += self.other.eq(self.en ^ self.count[0])
        elif self._other == "on the falling edge":
            m.domains.late = late = ClockDomain(clk_edge="neg", reset_less=True)
            taken = Signal()
            m.d.comb += [late.clk.eq(ClockSignal()), self.other.eq(taken)]
            m.d.late += taken.eq(self.count[0])
        return m


@pytest.mark.parametrize("other", [None, "follows an input", "on the falling edge"])
def test_only_a_model_that_acts_on_the_rising_edge_alone_is_made_plain(tmp_path, other):
    verilate(Counter(other), tmp_path)
    assert (plain_model(tmp_path) is None) == bool(other)


def test_a_top_is_made_plain(tmp_path):
    design = read_design(NOTEBOOK)
    verilate(family_of(design).hardware.top(design.sheet), tmp_path)
    assert "model.nout1 = nout1;" in plain_model(tmp_path)


def test_a_register_is_joined_unless_something_else_reads_its_next_value():
    verilog = tools.to_verilog(Counter(None), "counter")
    assert "always @*" in verilog and "always @*" not in with_joined_registers(verilog)
    following = verilog.split("count <= ")[1].split(";")[0]
    shared = verilog.replace("endmodule", f"  assign peek = {following};\nendmodule")
    assert with_joined_registers(shared) == shared
