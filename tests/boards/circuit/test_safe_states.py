"""No FET is wrongly on while the gateware is not in control, at worst-case tolerance.

In reset and without PLL lock the gateware releases its gate pins, as ``test_netlist.py`` shows.
"""

import pytest

from backlit_boards.circuit.netlist import PIN_FARADS, connections, fpga_nodes, unconfigured
from backlit_sim.stage.innomux import V_REF

from .harness import Rig, design_and_circuit

pytestmark = pytest.mark.ngspice

#: Under the least threshold of any of the FETs.
OFF_VOLTS = 0.8

#: The blocks with FETs, and a stage for them.
STAGES = {
    "lx1691": (["FET on"], "Vsupply supply 0 12\nRa supply drain_a 10\nRb supply drain_b 10"),
    "sp5000": (["Bridge leg"], "Vsupply supply 0 12\nRload primary1 primary2 10"),
    "innomux": (
        ["Selection FET", "Shunt on", "Current sink 1", "REQ ladder"],
        "Vcv1 cv1 0 5\nVcv2 cv2 0 12\nVled vled 0 50\nViset iset 0 0.12\nVicc pin_icc1 0 5\n"
        "Rw1 vled winding1 100\nRw2 vled winding2 100",
    ),
}


def fets(rig):
    """Each FET's kind, and an expression for how far its gate is driven on."""
    for block in rig.blocks:
        for element, nodes in connections(rig.circuit, block).items():
            if (kind := element.part.symbol) in ("nmos", "pmos"):
                sign = "-" * (kind == "pmos")
                yield kind, f"{sign}(v({nodes['gate']})-v({nodes['source']}))"


def bench_for(family, *sets):
    titles, stage = STAGES[family]
    rig = Rig(design_and_circuit(family, *sets)[1], *titles)
    kinds, drives = zip(*fets(rig), strict=True)
    probes = [f"Bdrive{n} drive{n} 0 V={each}" for n, each in enumerate(drives)]
    return rig, kinds, "\n".join([stage, *probes, ""])


def greatest(indices):
    """An expression for the greatest of these FETs' drives."""
    first, *others = (f"v(drive{n})" for n in indices)
    for each in others:
        first = f"max({first},{each})"
    return first


def must_be_off(family, kinds):
    """A bridge rests with both N-FETs on."""
    return [n for n, kind in enumerate(kinds) if family != "sp5000" or kind == "pmos"]


def driven_until(pin, levels, release):
    """An FPGA pin that follows the source ``levels``, and is released at a time."""
    return (
        f"V{pin} {pin}_source 0 {levels}\nC{pin} {pin} 0 {PIN_FARADS}\n"
        f"B{pin} {pin}_source {pin} I=v({pin}_source,{pin})/30"
        f"*(0.5-0.5*tanh((time-{release})/1n))\n"
    )


@pytest.mark.parametrize("family", STAGES)
def test_with_the_fpga_unconfigured(family, record_property):
    rig, kinds, bench = bench_for(family)
    bench += "\n".join(line for pin in fpga_nodes(rig.blocks) for line in unconfigured(pin))
    bench += f"""
        Bworst worst 0 V={greatest(must_be_off(family, kinds))}
        .tran 0.5u 2u
        .meas tran drive max v(worst)"""
    if family == "innomux":
        bench += "\n.meas tran req max v(pin_req)"
    found = rig.worst_case(bench)
    record_property("unconfigured", found)
    assert found["drive"][2] < OFF_VOLTS
    assert found.get("req", (0,) * 3)[2] < 0.25 * V_REF


def test_without_its_pull_down_a_fet_would_be_on():
    rig, _, bench = bench_for("lx1691")
    bench += "\n".join(line for pin in fpga_nodes(rig.blocks) for line in unconfigured(pin))
    pull_down = rig.circuit.name(rig.blocks[0].elements[0])
    found = rig.run(f"{bench}\n.tran 0.5u 2u\n.meas tran on max v(drive0)", {pull_down: 1e6})
    assert found["on"] > 4


@pytest.mark.parametrize(
    ("family", "active"),
    [("lx1691", ["a_out"]), ("innomux", ["gdr1", "led1", "req_n_0", "req_n_1", "req_n_2"])],
)
def test_pins_released_in_the_middle_of_a_pulse(family, active, record_property):
    rig, kinds, bench = bench_for(family)
    for pin in fpga_nodes(rig.blocks):
        rest = 3.3 * ("req_n" in pin)
        level = 3.3 - rest if pin.removeprefix("fpga_") in active else rest
        bench += driven_until(pin, f"pwl(0 {rest} 0.1u {rest} 0.102u {level})", 1e-6)
    bench += f"""
        Bworst worst 0 V={greatest(must_be_off(family, kinds))}
        .tran 5n 2u
        .meas tran off trig at=1u targ v(worst) val={OFF_VOLTS} fall=last"""
    if family == "innomux":
        bench += f"\n.meas tran req trig at=1u targ v(pin_req) val={0.25 * V_REF} fall=last"
    found = rig.worst_case(bench)
    record_property("release", found)
    assert all(least > 0 and most < 300e-9 for least, _, most in found.values()), found


@pytest.mark.parametrize("dead_time", [50e-9, 200e-9, 2e-6])
def test_sp_04_a_leg_keeps_its_dead_time_at_the_fets(dead_time, record_property):
    """The N-FET's pin falls, the P-FET's follows ``dead_time`` later, then both are released."""
    circuit = design_and_circuit("sp5000", f"parts.t_delay={dead_time}")[1]
    rig = Rig(circuit, "Bridge leg 1")
    (_, pmos), (_, nmos) = fets(rig)
    release = 1e-6 + dead_time
    found = rig.worst_case(f"""
        Vsupply supply 0 12
        Vmiddle middle 0 6
        Rload primary1 middle 10
        Bp p 0 V={pmos}
        Bn n 0 V={nmos}
        {driven_until("fpga_nout1", "pwl(0 3.3 100n 3.3 102n 0)", release)}
        {driven_until("fpga_pout1", f"pulse(3.3 0 {100e-9 + dead_time} 2n 2n 1 2)", release)}
        .tran 5n {release + 3 * dead_time + 400e-9}
        .meas tran driven trig v(n) val={OFF_VOLTS} fall=1 targ v(p) val={OFF_VOLTS} rise=1
        .meas tran released trig v(p) val={OFF_VOLTS} fall=1 targ v(n) val={OFF_VOLTS} rise=last""")
    record_property("dead time", found)
    assert min(found["driven"][0], found["released"][0]) >= dead_time
