"""The schematic, the parts list and the netlist."""

import csv
import io
from collections import Counter
from xml.etree import ElementTree

import pytest

from backlit.chips.registry import family_of
from backlit.commands.exported_files import circuit_files
from backlit_boards.circuit import parts
from backlit_boards.circuit.diagram import Block
from backlit_boards.circuit.netlist import connections, fpga_nodes, node
from backlit_boards.circuit.values import divider, nearest

from ...command import backlit, backlit_json
from ...designs import MONITOR, NOTEBOOK, ROOT
from ...spice import run_ngspice
from .harness import DESIGNS, design_and_circuit

#: Outputs for a status display, which need nothing around them.
INDICATORS = ("state", "fault", "pwmout", "load")

VARIANTS = [
    ("lx1691",),
    ("sp5000",),
    ("innomux",),
    ("innomux", "chip=IMX101", 'load.strings=["40 V"]'),
]


@pytest.mark.parametrize("variant", VARIANTS, ids=" ".join)
def test_nothing_is_left_dangling(variant):
    _, circuit = design_and_circuit(*variant)
    pins = Counter()
    for block in circuit.blocks:
        ends = [p for p, count in block.branches.items() if count < 2 and p not in block.labels]
        assert ends == [], block.title
        for element, nodes in connections(circuit, block).items():
            assert element.value is None or len(set(nodes.values())) == 2
            pins.update([*nodes.values(), *map(node, element.supplies)])
    outside = ("pin_", "fpga_", "drain_", "winding", "cv", "vled")
    assert [net for net, count in pins.items() if count < 2 and not net.startswith(outside)] == []


@pytest.mark.parametrize("extras", [[], ["extras.brightness=pwm", "extras.frame_lock=2"]], ids=str)
@pytest.mark.parametrize("family", DESIGNS)
def test_the_circuit_reaches_every_pin_of_the_fpga_and_of_the_chip(family, extras):
    design, circuit = design_and_circuit(family, *extras)
    signals = [each for each in design.wiring.places if not each.startswith(INDICATORS)]
    assert set(fpga_nodes(circuit.blocks)) == {node(f"FPGA.{each}") for each in signals}
    labels = {net for block in circuit.blocks for net in block.labels.values()}
    absent = {name for name, _ in design.sheet.pins if f"PIN.{name.upper()}" not in labels}
    assert absent == (set() if extras else {"pwm", "frame"} - set(signals))


@pytest.mark.parametrize("family", DESIGNS)
def test_the_converter_is_wired_as_the_gateware_reads_it(family):
    design, circuit = design_and_circuit(family)
    block = next(each for each in circuit.blocks if each.title.startswith("ADC on"))
    nodes = next(iter(connections(circuit, block).values()))
    for name, reading in family_of(design).hardware.top(design.sheet)._readings.items():
        assert nodes[f"IN{reading.channel}"] == f"adc_{name}"


@pytest.mark.parametrize("family", DESIGNS)
def test_the_files_in_the_docs_are_current_and_list_every_part(family):
    design, circuit = design_and_circuit(family)
    files = circuit_files(design)
    folder = ROOT / "docs/circuits" / family
    assert {path.name: path.read_text() == files[path.name] for path in folder.iterdir()} == (
        dict.fromkeys(files, True)
    ), "run `make circuits`"

    drawn = " ".join(ElementTree.fromstring(files["schematic.svg"]).itertext()).split()
    assert {circuit.name(each) for each in circuit.references} <= set(drawn)
    *rows, _bypass = csv.DictReader(io.StringIO(files["parts.csv"]))
    listed = [name for row in rows for name in row["references"].split()]
    assert sorted(listed) == sorted({package for package, _ in circuit.references.values()})


@pytest.mark.ngspice
@pytest.mark.parametrize("family", DESIGNS)
def test_the_netlist_runs_as_it_is(family):
    text = (ROOT / "docs/circuits" / family / "circuit.cir").read_text()
    found = run_ngspice(text.replace(".end\n", ".control\nop\nprint vref\nquit\n.endc\n.end\n"))
    assert found["vref"] == pytest.approx(4.096, abs=1e-3)


def test_info_and_circuit_give_the_values_of_the_design(tmp_path):
    sets = ("--set", "chip=SP5002", "--set", "parts.t_delay=500ns", "--set", "stage.supply=24")
    result = backlit_json("info", NOTEBOOK, *sets, cwd=tmp_path)
    assert result["front_end"]["Comparator for olp_above"].startswith("300 mV")
    assert "at least 500 ns late" in result["front_end"]["Bridge leg 1"]
    assert any("need 4.5 to 18 V" in each for each in result["warnings"])

    done = backlit("circuit", MONITOR, "--set", "stage.supply=24", "--out", ".", cwd=tmp_path)
    assert "Use FETs of 72 V or more" in done.stderr
    assert "Do not build" in done.stderr
    assert "Do not build" in (tmp_path / "schematic.svg").read_text()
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
    upper, lower = divider(0.25)
    assert lower / (upper + lower) == pytest.approx(0.25, rel=2e-3)
    numbers = [
        parts.resistor(2210).number,
        parts.resistor(49.9, precise=True).number,
        parts.resistor(10e6).number,
        parts.power_resistor(5490).number,
        parts.capacitor(39e-12).number,
        parts.capacitor(10e-6).number,
    ]
    assert numbers == [
        *("RC0603FR-072K21L", "RT0603BRD0749R9L", "RC0603FR-0710ML", "CRM2512-FX-5491ELF"),
        *("C0603C390J5GACTU", "C1206C106K3RACTU"),
    ]
