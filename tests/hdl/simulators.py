"""Builds a component for Verilator or Icarus. Each gives the command that runs it under cocotb."""

import re
import subprocess
from pathlib import Path

from amaranth import Const, Value
from amaranth.lib.wiring import In
from cocotb_tools import config

from backlit_sim.engine.cache import cached
from backlit_sim.engine.model import compile_model
from backlit_sim.engine.tools import to_verilog

from .bench import CLOCK_STEPS


def ports_of(component):
    """For each port that is not a constant: its name, its value and whether it is an input."""
    return [
        ("__".join(map(str, path)), Value.cast(value), member.flow == In)
        for path, member, value in component.signature.flatten(component)
        if not isinstance(value, Const)
    ]


def _in_cpp(port):
    """Verilator escapes double underscores, and words that some compiler reserves."""
    return "__SYM__near" if port == "near" else port.replace("__", "___05F")


def verilator(component, *, coverage=False):
    """Through the engine's cache, so that benches share Verilator's runtime."""
    ports = ports_of(component)
    outputs = ", ".join(f"top.{_in_cpp(name)}" for name, _, is_in in ports if not is_in)
    visible = [f'public_flat_rw -module "top" -var "{name}"' for name, _, _ in ports]
    sources = {
        "main.cpp": Path(__file__).with_name("main.cpp").read_text(),
        "ports.h": f"#define VM_COVERAGE {int(coverage)}\n"
        f"constexpr uint64_t CLOCK_STEPS = {CLOCK_STEPS};\n"
        f"inline auto outputs(const Top& top) {{ return std::make_tuple({outputs}); }}\n",
        "ports.vlt": "\n".join(["`verilator_config", *visible, ""]),
    }
    executable = compile_model(
        component,
        "top",
        sources,
        verilator=["--vpi", "--timescale", "1ps/1ps", "ports.vlt"]
        + ["--coverage-toggle"] * coverage,
        flags=["-DVM_VPI=1"],
        link=[
            *("-rdynamic", f"-L{config.libs_dir}", f"-Wl,-rpath,{config.libs_dir}"),
            "-lcocotbvpi_verilator",
        ],
    )
    return (str(executable),)


def _with_sleeping_registers(verilog):
    """A register waits for the clock only while its next value differs, which halves the time."""
    clocked = r"always @\(posedge clk\)\s+(\S+) +<= (.*);"
    return re.sub(clocked, r"always wait (\1 !== \2 ) @(posedge clk) \1 <= \2;", verilog)


def icarus(component):
    ports = ports_of(component)
    declared = [
        f"reg [{len(value) - 1}:0] {name} = 0;" if is_in else f"wire [{len(value) - 1}:0] {name};"
        for name, value, is_in in ports
    ]
    half = CLOCK_STEPS // 2
    text = f"""`timescale 1ps/1ps
        {_with_sleeping_registers(to_verilog(component, "gateware"))}
        module top;
          {" ".join(declared)}
          reg clk = 0;
          always begin #{half} clk = 0; #{half} clk = 1; end
          gateware gateware(.clk(clk), .rst(1'b0), {", ".join(f".{n}({n})" for n, _, _ in ports)});
        endmodule"""

    def make(folder):
        (folder / "top.v").write_text(text)
        subprocess.run(["iverilog", "-s", "top", "-o", "top.vvp", "top.v"], cwd=folder, check=True)

    version = subprocess.run(["iverilog", "-V"], capture_output=True, text=True).stdout
    library = config.lib_entry("vpi", "icarus")
    return "vvp", "-n", "-m", library, str(cached("top.vvp", [text, version], make))
