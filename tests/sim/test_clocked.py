"""The rewrite that joins a register's two blocks applies only where it is safe.

That it changes no edge is shown by the netlist runs, whose model does not have it.
"""

from backlit_hdl.blocks.timer import Timer
from backlit_sim.engine import tools
from backlit_sim.engine.clocked import with_joined_registers


def test_a_register_is_joined_unless_something_else_reads_its_next_value():
    verilog = tools.to_verilog(Timer(ticks=10), "timer")
    assert verilog.count("always @*") == 2 and "always @*" not in with_joined_registers(verilog)
    following = verilog.split("count <= ")[1].split(";")[0]
    shared = verilog.replace("endmodule", f"  assign peek = {following};\nendmodule")
    joined = with_joined_registers(shared)
    assert joined.count("always @*") == 1 and f"count <= {following};" in joined
