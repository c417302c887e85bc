"""The KiCad projects are current, pass ERC and DRC, and have the simulated circuit's nets."""

import json
import math
import os
import re
import shutil
import subprocess
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

import pytest

from backlit_boards.circuit.diagram import fpga
from backlit_boards.circuit.kicad.sheets import schematic_files

from ...designs import ROOT
from .harness import DESIGNS, design_and_circuit

PROJECTS = ROOT / "boards/pcb"
LAID_OUT = ["lx1691", "sp5000"]

needs_kicad = pytest.mark.kicad_cli


class Project:
    """A copy, since KiCad leaves files beside what it opens."""

    def __init__(self, family, folder):
        self.folder = shutil.copytree(PROJECTS / family, folder / family)
        self.schematic, self.board = (self.folder / f"{family}.kicad_{x}" for x in ("sch", "pcb"))

    def output(self, command, path):
        out, home = self.folder / "output", {"KICAD_CONFIG_HOME": str(self.folder / "settings")}
        words = ["kicad-cli", *command.split(), "-o", out, path]
        subprocess.run(words, env=os.environ | home, check=True, capture_output=True)
        return out.read_text()

    def violations(self):
        command = "pcb drc --format json --severity-all --schematic-parity"
        report = json.loads(self.output(command, self.board))
        found = report["violations"] + report["unconnected_items"] + report["schematic_parity"]
        # The plugs overhang the board's edge, and so do their silkscreen outlines.
        return [
            each
            for each in found
            if each["type"] != "silk_edge_clearance"
            or not re.search(r"of J[12]\b", str(each["items"]))
        ]

    def pads(self):
        """Each one's net, and its place in millimetres with y upwards."""
        found = {}
        for line in self.output("pcb export ipcd356", self.board).splitlines():
            if line.startswith(("317", "327")) and line[26] == "-" and line[27:31].strip():
                place = re.search(r"X([+-]\d+)Y([+-]\d+)", line).groups()
                pad = line[20:26].strip(), int(line[27:31])
                found[pad] = line[3:17].strip(), [0.00254 * int(each) for each in place]
        return found


def joined(nets):
    """The sets of pins that share a net, from each pin's."""
    groups = defaultdict(set)
    for pin, net in nets.items():
        groups[net].add(pin)
    return {frozenset(pins) for net, pins in groups.items() if len(pins) > 1 and net != "N/C"}


def simulated_nets(family):
    circuit = design_and_circuit(family)[1]
    return {
        (element.package, element.numbers[pin]): net
        for block in circuit.blocks
        for element, nets in circuit.connections(block)
        for pin, net in nets.items()
    }


@pytest.mark.parametrize("family", DESIGNS)
def test_the_schematic_is_current(family):
    files = schematic_files(design_and_circuit(family)[1], family)
    stale = [name for name, text in files.items() if (PROJECTS / family / name).read_text() != text]
    assert stale == [], "run `make circuits`"


@needs_kicad
@pytest.mark.slow
@pytest.mark.parametrize("family", DESIGNS)
def test_the_schematic_passes_erc_and_has_the_simulated_nets(family, tmp_path):
    project = Project(family, tmp_path)
    report = json.loads(project.output("sch erc --format json --severity-all", project.schematic))
    assert [each for sheet in report["sheets"] for each in sheet["violations"]] == []
    listed = project.output("sch export netlist --format kicadxml", project.schematic)
    nets = {
        (pin.get("ref"), int(pin.get("pin"))): net.get("name")
        for net in ElementTree.fromstring(listed).find("nets")
        for pin in net
    }
    assert joined(nets) == joined(simulated_nets(family))


@needs_kicad
@pytest.mark.slow
@pytest.mark.parametrize("family", LAID_OUT)
def test_the_board_passes_drc_has_the_simulated_nets_and_fits_the_icebreaker(family, tmp_path):
    project, simulated = Project(family, tmp_path), simulated_nets(family)
    assert project.violations() == []
    pads = project.pads()
    assert joined({pad: net for pad, (net, _) in pads.items()}) == joined(simulated)

    # In the iCEBreaker's layout, pin 1 is leftmost from above, and PMOD1B is 22.86 mm on. Pins 1
    # to 6 are the upper row, which on both boards is soldered farther from the edge.
    design, circuit = design_and_circuit(family)
    plugs = {net: pads[pad][1] for pad, net in simulated.items() if pad[0] in ("J1", "J2")}
    places = {fpga(port): place for port, place in design.wiring.places.items()}
    left, top = plugs[next(iter(places))]
    for net in plugs.keys() - {"GND", "+3V3"} & places.keys():
        row, column = divmod(places[net].pin - 1, 6)
        across = 2.54 * column + {"PMOD1A": 0, "PMOD1B": 22.86}[places[net].header]
        assert plugs[net] == pytest.approx([left + across, top - 2.54 * row], abs=0.01)

    for b in circuit.sheets["Supply pins and spare units"]:
        capacitor, power = b.elements[0], b.elements[-1]
        ends = pads[capacitor.package, 1][1], pads[power.package, power.numbers["V+"]][1]
        assert math.dist(*ends) < 3, b.title


@needs_kicad
@pytest.mark.slow
def test_a_pad_on_the_wrong_net_is_found(tmp_path):
    project = Project("lx1691", tmp_path)
    text = project.board.read_text()
    a, b = (re.search(rf'\(net \d+ "PIN.{each}_OUT"\)', text)[0] for each in "AB")
    project.board.write_text(b.join(text.rsplit(a, 1)))
    assert "net_conflict" in {each["type"] for each in project.violations()}
    assert joined({p: net for p, (net, _) in project.pads().items()}) != joined(
        simulated_nets("lx1691")
    )


@needs_kicad
@pytest.mark.slow
def test_make_pcb_writes_all_that_an_order_needs(tmp_path):
    shutil.copytree(PROJECTS, tmp_path / "boards/pcb")
    home = {"KICAD_CONFIG_HOME": str(tmp_path / "settings")}
    command = ["make", "-f", ROOT / "Makefile", "pcb-sp5000"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | home, check=True, capture_output=True)
    out = tmp_path / "build/pcb/sp5000"
    kinds = {name.rpartition(".")[2] for name in zipfile.ZipFile(out / "gerbers.zip").namelist()}
    assert {"gtl", "g1", "g2", "gbl", "gts", "gbs", "gto", "gtp", "gm1", "drl"} <= kinds
    packages = design_and_circuit("sp5000")[1].packages
    bought = {name: units[0].part for name, units in packages.items() if units[0].part.number}
    listed, placed = ((out / name).read_text() for name in ("parts.csv", "placement.csv"))
    assert all(part.number in listed for part in bought.values())
    assert set(re.findall(r'^"(\w+)"', placed, re.MULTILINE)) == bought.keys() - {"J1", "J2", "J3"}
