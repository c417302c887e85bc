"""Synthesised netlists against their RTL: with every extra, and with a virtual stage."""

import sys
from unittest.mock import patch

import numpy as np

from backlit.chips.extras import scenario
from backlit.chips.registry import read_design
from backlit.chips.virtual import made_virtual
from backlit_sim.golden.extras.host import frames
from backlit_sim.golden.extras.modbus import with_crc, write_request
from backlit_sim.stage.serial_line import SerialLine

from ..backlit.virtual.test_controls import sent
from ..boards.netlist import edges, elaborated, run_on_board, synthesised
from ..designs import EXAMPLES, lx1691, sp5000
from .ledger import Ledger
from .sources import CHIPS, fingerprint

COMMANDS = (0x2200, 0x2000, 0x2100)


def requests(design):
    wire = SerialLine(design.sheet.clock_hz)
    wire.send(write_request(14, 40_000), 100_000)
    wire.send(with_crc(bytes([1, 3, 0, 0, 0, 64])), 900_000)  # the constants, live, and four slots
    return wire


def with_every_extra():
    """The host reads the block RAM during the run."""
    changes = ["parts.c_sst=2.2nF", "extras.fade=10ms", "duration=35ms", "step=[]"]
    design = read_design(EXAMPLES / "sp5000-extras.toml", changes)
    with patch.object(scenario, "_host_line", requests):
        rtl, netlist = (run_on_board(design, each(design)) for each in (elaborated, synthesised))
    answer = list(frames(rtl.logic()["uart_tx"], 0.01, 0.035))[-1]
    assert answer.is_valid and answer.data[:5] == bytes([1, 3, 128, 0xB1, 0xC7])
    assert np.diff(rtl.level("pout1").times[2:]).max() > 1e-3, "it must dim"
    return rtl, netlist


def with_a_virtual_stage(design, pulsed, lit):
    """From ``lit`` on, the host shorts the lamp, restores it and opens it."""
    design = made_virtual(design)
    commands = sent(
        *((lit + 0.004 * n, write_request(15, each)) for n, each in enumerate(COMMANDS))
    )
    rtl, netlist = (
        run_on_board(design, each(design), uart_rx=commands) for each in (elaborated, synthesised)
    )
    widths = np.diff(rtl.level(pulsed).times[1:])
    assert len(np.unique(np.rint(widths * 48e6))) > 200, "the pulses must follow the stage"
    return rtl, netlist


RUNS = {
    "sp5000-extras": with_every_extra,
    "sp5000, virtual": lambda: with_a_virtual_stage(sp5000(duration=0.026), "scope_pout1", 0.011),
    "lx1691, virtual": lambda: with_a_virtual_stage(
        lx1691(40_000, duration=0.085, pins={"dim_mode": 0, "brite_in": 2.1, "brite_out": 1}),
        "scope_a_out",
        0.07,
    ),
}


def compare(name):
    rtl, netlist = RUNS[name]()
    expected = edges(rtl, rtl.ports, 1)
    assert edges(netlist, rtl.ports, 1) == expected, name
    return f"{name}: {sum(len(times) for times, _ in expected.values()):,} edges are equal"


def main():
    names = [name for name in RUNS if all(word in name for word in sys.argv[1:])]
    ledger = Ledger("netlist", fingerprint("tests.signoff.netlist", *CHIPS))
    ledger.fill(names, compare)
    print(*(ledger[name] for name in names), sep="\n")


if __name__ == "__main__":
    main()
