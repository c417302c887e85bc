"""Rewrites Amaranth's Verilog into an equivalent form that Verilator runs faster.

Amaranth gives each register a block that computes its next value, and another that stores it:

    always @* begin  next = q;  if (en) next = d;  end
    always @(posedge clk) q <= next;

Verilator then stores and copies every next value on every clock. Joined, they cost one test:

    always @(posedge clk) begin  if (en) q <= d;  end
"""

import re
from collections import Counter

_NAME = r"\\\S+ |[A-Za-z_][\w$]*"
_REGISTER = re.compile(rf"^  always @\(posedge clk\)\n    ({_NAME}) <= (\\\$\d+ );\n", re.MULTILINE)
_BLOCK = re.compile(r"^  always @\* begin\n    if \(\S+ \) begin end\n(.*?)^  end\n", re.M | re.S)
_TARGET = re.compile(rf"^( +)({_NAME}|\{{.*?\}})((?:\[[\d:]+\])?) = ", re.MULTILINE)


def with_joined_registers(verilog: str) -> str:
    """A register whose blocks are not of exactly that form is left as it is."""
    return "".join(map(_joined, re.split(r"^(?=module )", verilog, flags=re.MULTILINE)))


def _joined(module: str) -> str:
    registers = {next_value: register for register, next_value in _REGISTER.findall(module)}
    uses, joined = Counter(re.findall(r"\\\$\d+ ", module)), set()

    def clocked(block: re.Match[str]) -> str:
        targets = [name for _, name, _ in _TARGET.findall(block[1])]
        next_value = targets[0] if targets else ""
        # Outside this block it may appear only in its declaration and its register's assignment.
        is_private = uses[next_value] == len(targets) + 2
        if next_value not in registers or set(targets) != {next_value} or not is_private:
            return block[0]
        joined.add(next_value)
        register = registers[next_value]
        body = block[1].removeprefix(f"    {next_value} = {register};\n")
        body = _TARGET.sub(lambda each: f"{each[1]}{register}{each[3]} <= ", body)
        return f"  always @(posedge clk) begin\n{body}  end\n"

    module = _BLOCK.sub(clocked, module)
    return _REGISTER.sub(lambda each: "" if each[2] in joined else each[0], module)
