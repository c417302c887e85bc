"""The ``cocotb`` folder of ``backlit export``."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from importlib import resources
from typing import Any, NamedTuple

from amaranth import Value
from amaranth.lib.wiring import In

from backlit_hdl.blocks.pin_level import PinLevelTop
from backlit_sim.golden.expected import Expected

from ..chips.registry import family_of
from ..design.model import Design

BENCH = "cocotb/bench.py"

_LAMP_PARTS = '''from dataclasses import dataclass

from {module} import {name}
{extras}from backlit_sim.kit.lamp import BenchParts


@dataclass(frozen=True, kw_only=True)
class Parts(BenchParts, {name}):
    """The keys of ``[parts]``, and the extras."""

'''


class _Port(NamedTuple):
    name: str
    width: int
    is_input: bool
    init: int

    def declared(self, kind: str, suffix: str = "") -> str:
        bits = f" [{self.width - 1}:0]" * (self.width > 1)
        start = f" = {self.init}" if self.is_input else f"; initial {self.name} = {self.init}"
        return f"  {kind}{bits} {self.name}{suffix}{start * (kind == 'reg')};"


def _ports(component: Any) -> list[_Port]:
    found = [
        (path, member.flow == In, Value.cast(value))
        for path, member, value in component.signature.flatten(component)
    ]
    return [
        _Port("_".join(map(str, path)), len(value), is_input, value.init)
        for path, is_input, value in found
    ]


def _module(name: str, ports: list[_Port], body: Iterable[str], *, outputs: str) -> str:
    lines = [
        f"module {name};",
        "  /*verilator public_flat_rw_on*/",
        "  reg clk = 0, rst = 0;",
        *(each.declared("reg" if each.is_input else outputs) for each in ports),
        "  /*verilator public_off*/",
        *body,
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def _instance(module: str, name: str, connections: Iterable[tuple[str, str]]) -> str:
    lines = ",\n".join(f"    .{port}({wire})" for port, wire in connections)
    return f"  {module} {name} (\n{lines}\n  );"


def _around_core(family: str, ports: list[_Port]) -> Iterator[str]:
    connections = [("clk", "clk"), ("rst", "rst")]
    for each in ports:
        name = each.name
        if not each.is_input:
            yield each.declared("wire", "_next")
            yield f"  always @(posedge clk) {name} <= {name}_next;"
            connections.append((name, f"{name}_next"))
        elif each.width == 1:
            yield f"  reg [1:0] {name}_past; initial {name}_past = {3 * each.init};"
            yield f"  always @(posedge clk) {name}_past <= {{{name}_past[0], {name}}};"
            connections.append((name, f"{name}_past[1]"))
        else:
            connections.append((name, name))
    yield _instance(f"{family}_core", "core", connections)


def _around_top(family: str, top: PinLevelTop) -> Iterator[str]:
    names = ["clk", "rst", *(each.name for each in _ports(top))]
    yield "  // verilator lint_off SYNCASYNCNET\n  wire adc_cs_n;  // clears the converter at once"
    yield f"  wire adc_sclk, adc_din;\n  wire [{len(top.converted) - 1}:0] adc_dout;"
    yield _instance(f"{family}_top", "top", ((name, name) for name in names))
    for index, channels in enumerate(top.converted):
        connections = [(pin, f"adc_{pin}") for pin in ("cs_n", "sclk", "din")]
        connections.append(("dout", f"adc_dout[{index}]"))
        for channel in range(8):
            port, low = channels.get(channel, ("", 0))
            connections.append((f"in{channel}", f"{port}[{low + 11}:{low}]" if port else "12'd0"))
        yield _instance("adc128s102", f"adc{index}", connections)


def _harness(design: Design[Any]) -> str:
    hardware, family = family_of(design).hardware, design.spec.name
    ports, top = _ports(hardware.core(design.sheet)), hardware.top(design.sheet)
    return "\n".join(
        [
            "// Both have the core's signals, with analog pins in mV, so one bench fits both.",
            "// verilator lint_off DECLFILENAME",
            "",
            "// The bare core, with the synchronisers and output registers that it needs.",
            _module("core_harness", ports, _around_core(family, ports), outputs="reg"),
            "// The pin-level top, with its ADC.",
            _module("top_harness", ports, _around_top(family, top), outputs="wire"),
            "module harness;\n  core_harness core ();\n  top_harness top ();\nendmodule\n",
        ]
    )


def _changed_fields(value: Any) -> dict[str, Any]:
    pairs = ((each, getattr(value, each.name)) for each in fields(value))
    return {field.name: given for field, given in pairs if given != field.default}


def _call(name: str, arguments: Mapping[str, Any], indent: str = "") -> str:
    """As Python source. The arguments are validated values, or dataclasses of such."""
    inner, lines = indent + "    ", ""
    for key, value in arguments.items():
        if is_dataclass(value):
            source = _call(type(value).__name__, _changed_fields(value), inner)
        else:
            source = repr(value).replace("'", '"')
        lines += f"{inner}{key}={source},\n"
    return f"{name}(\n{lines}{indent})"


def _design_values(design: Design[Any]) -> str:
    parts = design.sheet.golden_parts
    arguments = _changed_fields(parts)
    extras = "from backlit_sim.kit import Extras\n" * ("extras" in arguments)
    if isinstance(parts, Expected):
        lamp_parts = arguments.pop("parts")
        arguments, kind = _changed_fields(lamp_parts) | arguments, type(lamp_parts)
        head = _LAMP_PARTS.format(module=kind.__module__, name=kind.__name__, extras=extras)
    else:
        head = f"{extras}from backlit_sim.kit.{design.spec.name} import Parts\n"
    return (
        f'"""The design that the Verilog was exported from."""\n\n{head}\n'
        f"CLOCK_HZ = {design.sheet.clock_hz:_}\nPARTS = {_call('Parts', arguments)}\n"
    )


def bench_files(design: Design[Any]) -> dict[str, str]:
    """The text of each file, by its path."""
    runner = (resources.files(__package__) / "runner.py.txt").read_text(encoding="utf-8")
    adc = resources.files("backlit_sim") / "kit" / "adc128s102.v"
    return {
        BENCH: family_of(design).hardware.bench(design.sheet),
        "cocotb/design.py": _design_values(design),
        "cocotb/test_verilog.py": runner.replace("FAMILY", design.spec.name),
        "cocotb/harness.v": _harness(design),
        "cocotb/adc128s102.v": adc.read_text(encoding="utf-8"),
    }
