"""The schematic, the parts list and the netlist."""

import csv
import io
import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from backlit.chips.registry import family_of
from backlit.commands.export import circuit_files
from backlit_boards.circuit import parts
from backlit_boards.circuit.diagram import Block, fpga
from backlit_boards.circuit.families import innomux
from backlit_boards.circuit.netlist import fpga_nodes, node
from backlit_boards.circuit.parts_list import parts_list
from backlit_boards.circuit.values import ladder, nearest
from backlit_chips.catalogue import CHIPS

from ...command import backlit, backlit_json
from ...designs import MONITOR, NOTEBOOK, ROOT
from ...spice import run_ngspice
from .harness import DESIGNS, LAMPS, design_and_circuit, lamp_circuit

#: Outputs for a status display, which need nothing around them.
INDICATORS = ("state", "fault")

PADS = {chip.family: chip.pads for chip in CHIPS.values()} | {"innomux": innomux.PADS}


def rows_of(circuit):
    return list(csv.DictReader(io.StringIO(parts_list(circuit))))


def circuit_named(name):
    return lamp_circuit(name) if name in LAMPS else design_and_circuit(name)[1]


@pytest.mark.parametrize("name", [*LAMPS, "innomux"])
def test_nothing_is_left_dangling(name):
    circuit = circuit_named(name)
    pins = Counter()
    for block in circuit.blocks:
        ends = {p for p, count in block.branches.items() if count < 2 and p not in block.labels}
        assert ends == set(block.open_pins), block.title
        for element, nets in circuit.connections(block):
            assert element.value is None or len(set(nets.values())) == 2
            pins.update(net for pin, net in nets.items() if element.pins[pin] not in ends)
    assert [net for net, count in pins.items() if count < 2] == []


@pytest.mark.parametrize(("family", "limit"), [("lx1691", 90), ("sp5000", 100), ("innomux", 200)])
def test_the_part_count_is_at_most_the_documented_one(family, limit):
    assert sum(int(row["quantity"]) for row in rows_of(design_and_circuit(family)[1])) <= limit


@pytest.mark.parametrize("name", [*LAMPS, "innomux"])
def test_every_unit_of_every_package_is_placed_once(name):
    for units in circuit_named(name).packages.values():
        part = units[0].part
        assert len(units) == len(part.units) + bool(part.power)
        numbers = [number for each in units for number in each.numbers.values()]
        assert len(set(numbers)) == len(numbers) and (part.letter != "U" or part.pinout)


@pytest.mark.parametrize(
    ("variant", "max_changes"),
    [
        (("lx1691", "parts.r_ir=20k", "pins.dd_clk=low", "extras.supply_sense=true"), 3),
        (("sp5000", "chip=SP5002", "parts.c_ctosc=100pF", "parts.t_delay=100ns"), 11),
        (("innomux", "chip=IMX101", 'load.strings=["40 V"]'), 0),
    ],
    ids=lambda each: str(each),
)
def test_one_circuit_serves_every_design_with_a_few_other_values(variant, max_changes):
    usual, other = (design_and_circuit(*each)[1] for each in (variant[:1], variant))

    def layout(circuit):
        return [
            (element.name, element.part.footprint, nets)
            for block in circuit.blocks
            for element, nets in circuit.connections(block)
        ]

    assert layout(usual) == layout(other)
    pairs = zip(usual.packages.values(), other.packages.values(), strict=True)
    assert sum(a[0].part.name != b[0].part.name for a, b in pairs) <= max_changes


@pytest.mark.parametrize("extras", [[], ["extras.brightness=pwm", "extras.frame_lock=2"]], ids=str)
@pytest.mark.parametrize("family", DESIGNS)
def test_the_circuit_reaches_every_pin_of_the_fpga_and_of_the_chip(family, extras):
    design, circuit = design_and_circuit(family, *extras)
    signals = [each for each in design.wiring.places if not each.startswith(INDICATORS)]
    assert set(fpga_nodes(circuit.blocks)) == {node(fpga(each)) for each in signals}
    labels = {net.replace("AVDD", "VDD") for b in circuit.blocks for net in b.labels.values()}
    absent = {name for name, _ in design.sheet.pins if f"PIN.{name.upper()}" not in labels}
    assert absent == (set() if extras else {"pwm", "frame"} - set(signals))


@pytest.mark.parametrize("family", PADS)
def test_every_pad_has_a_row_in_the_docs(family):
    page = (ROOT / "docs/pads.md").read_text()
    section = page.partition(f"({family}.md)")[2].partition("\n## ")[0]
    firsts = " ".join(re.findall(r"^\| ([^|]*) \|", section, re.MULTILINE))
    assert {each.removesuffix("2") if "GND" in each else each for each in PADS[family]} == set(
        re.findall(r"`(\w+)`", firsts)
    )


@pytest.mark.parametrize("family", DESIGNS)
def test_the_converter_is_wired_as_the_gateware_reads_it(family):
    design, circuit = design_and_circuit(
        family, *["extras.supply_sense=on"] * (family != "innomux")
    )
    block = next(each for each in circuit.blocks if each.title.startswith("ADC on"))
    _, nets = next(circuit.connections(block))
    for name, reading in family_of(design).hardware.top(design.sheet)._readings.items():
        assert nets[f"IN{reading.channel}"] == f"ADC_{name.upper()}"


@pytest.mark.parametrize("family", DESIGNS)
def test_the_files_in_the_docs_are_current_and_list_every_part(family):
    design, circuit = design_and_circuit(family)
    files = circuit_files(design)
    folder = ROOT / "docs/circuits" / family
    assert {path.name: path.read_text() == files[path.name] for path in folder.iterdir()} == (
        dict.fromkeys(files, True)
    ), "run `make circuits`"

    drawn = " ".join(ElementTree.fromstring(files["schematic.svg"]).itertext()).split()
    assert {each.name for block in circuit.blocks for each in block.elements} <= set(drawn)
    listed = [name for row in rows_of(circuit) for name in row["references"].split()]
    assert sorted(listed) == sorted(
        name for name in circuit.packages if not name.startswith(("TP", "JP"))
    )


@pytest.mark.ngspice
@pytest.mark.parametrize("family", DESIGNS)
def test_the_netlist_runs_as_it_is(family):
    text = (ROOT / "docs/circuits" / family / "circuit.cir").read_text()
    found = run_ngspice(text.replace(".end\n", ".control\nop\nprint vref\nquit\n.endc\n.end\n"))
    assert found["vref"] == pytest.approx(4.096, abs=2e-3)


def test_info_and_circuit_give_the_values_of_the_design(tmp_path):
    sets = ("--set", "chip=SP5002", "--set", "parts.t_delay=500ns", "--set", "pins.vdd=4.2")
    result = backlit_json("info", NOTEBOOK, *sets, cwd=tmp_path)
    assert result["front_end"]["Comparator for olp_above"].startswith("300 mV")
    assert "about 500 ns late" in result["front_end"]["Bridge leg 1"]
    assert result["front_end"]["DIMDC when open"] == "Bridge H"
    assert any("need 4.65 V or more" in each for each in result["warnings"])

    done = backlit("circuit", MONITOR, "--out", ".", cwd=tmp_path)
    assert "None has been built" in done.stderr
    assert "None has been built" in (tmp_path / "schematic.svg").read_text()
    assert {path.suffix for path in tmp_path.iterdir()} == {".svg", ".csv", ".cir"}


def test_a_wire_joins_what_ends_on_it_and_not_what_crosses_it():
    b = Block("test")
    b.lead("A", (0, 0), (4, 0))
    b.wire((1, 0), (1, 3))
    b.lead("B", (2, -1), (2, 1))
    assert (b.nets("n")[1, 3], b.nets("n")[2, 1]) == ("A", "B")
    b.wire((1, 1), (2, 1))
    with pytest.raises(ValueError, match=r"joins \['A', 'B'\]"):
        b.nets("n")


def test_values_and_order_codes():
    assert [nearest(each) for each in (4700, 9990, 0.0751)] == [4750, 10_000, 0.075]
    _, middle, foot = ohms = ladder([0.5, 0.1])
    assert [(middle + foot) / sum(ohms), foot / sum(ohms)] == pytest.approx([0.5, 0.1], rel=2e-3)
    numbers = [
        parts.resistor(2210).number,
        parts.resistor(49.9, precise=True).number,
        parts.resistor(10e6).number,
        parts.power_resistor(5490).number,
        parts.capacitor(39e-12).number,
        parts.capacitor(2.2e-6).number,
    ]
    assert numbers == [
        *("RC0603FR-072K21L", "RT0603BRD0749R9L", "RC0603FR-0710ML", "CRM2512-FX-5491ELF"),
        *("C0603C390J5GACTU", "C0805C225K3RACTU"),
    ]
