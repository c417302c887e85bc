"""No single failure leaves a flyback's FET wrongly on, or its outputs unlimited."""

from itertools import product

import pytest

from backlit_sim.stage.innomux import V_REF

from ...sample import sampled
from .failures import AT, CORNERS, OFF_VOLTS, Failure, of_rails, shifts_at
from .harness import Rig, decoupling, design_and_circuit, simulated, titled

pytestmark = [pytest.mark.ngspice, pytest.mark.slow]

SCLK = 1 / 12e6
TITLES = (
    *("BP regulator", "REQ ladder", "Watchdog", "Interlock", "Gate drive", "Lift of GDR1"),
    *("Current sink 1", "VREF", "ADC_VD", "ADC on", "POWER_GOOD"),
)
STAGE = """
    Vcv1 pin_vcv1 0 5
    Clift pin_cdr1 pin_gdr1 100n
    Xselect winding pin_gdr1 pin_vcv1 nmos gain=6 farads=1n
    Vwinding secondary 0 10
    Rwinding secondary winding 10
    Rinnoswitch pin_bp 0 500
    Vstring pin_icc1 0 1
    Viset iset 0 0.12
    Bgate gate 0 V=v(pin_gdr1,pin_vcv1)"""

SOON = 8e-6
FAILURES = [
    *(
        each
        for each in of_rails(["plus3v3", "plus5v", "pin_vled"], ["vref", "pin_bp"])
        if each.recovers or "pin_vled" not in each.rails  # VLED matters to us only through BP
    ),
    Failure("unconfigured", fpga="unconfigured"),
    Failure("released", fpga="released"),
    Failure("unplugged", fpga="unplugged"),
    Failure("stopped high", fpga="stopped", at=SOON + SCLK / 4),
    Failure("stopped low", fpga="stopped", at=SOON + 3 * SCLK / 4),
]
CASES = list(product(FAILURES, CORNERS))
KEPT = ("vref lost", "plus5v sags", "plus3v3 comes up last", "pin_bp lost", "stopped high")


def clock(failure):
    """Simulating every edge is slow. So unless it is the clock that fails, the watchdog is held
    satisfied, which leaves the other protections on their own."""
    if failure.fpga != "stopped":
        return "Bruns clock_runs 0 V=0.8*v(plus3v3)"
    return failure.wave("sclk", SCLK, 1e-9, SCLK / 2) + "\n" + failure.pin("adc_sclk", "v(sclk)")


@pytest.mark.parametrize(
    ("failure", "corner"),
    sampled(CASES, [each for each in CASES if each[0].name in KEPT and each[1] == CORNERS[0]]),
    ids=str,
)
def test_the_selection_the_sinks_and_the_request_all_turn_off(failure, corner, record_property):
    """The FPGA has CV1 selected, a string lit and a request pending."""
    circuit = design_and_circuit("innomux")[1]
    blocks = titled(circuit, *TITLES) + decoupling(circuit)
    levels = {"gdr1": "v(on)", "gdr2": 0, "led1": "v(on)", "req_n_3": 1}
    levels |= {f"req_n_{tap}": "1-v(on)" for tap in range(3)}
    begins = failure.end - 20e-6 if failure.recovers else 4e-6
    probes = {"gate": "v(gate)", "string": "i(Vstring)", "req": "v(pin_req)"}
    bench = [
        STAGE,
        *map(failure.rail, ["plus3v3", "plus5v", "pin_vled"], [3.3, 5, 40]),
        failure.rail("vref", 4.2, is_made=True),
        failure.rail("pin_bp", 5.3, is_made=True),
        clock(failure),
        f"Von on 0 pwl(0 0 {begins} 0 {begins + 2e-9} 1)",
        *(failure.pin(name, level) for name, level in levels.items()),
        f".tran 0.5u {failure.end}",
        *(
            f".meas tran {name}_{when} find {probe} at={at}"
            for name, probe in probes.items()
            for when, at in [("first", begins + 3e-6), ("last", failure.end - 1e-6)]
        ),
    ]
    if failure.fpga == "stopped":
        bench.append(f".meas tran late trig at={failure.at} targ v(gate) val={OFF_VOLTS} fall=1")
    found = simulated(circuit, blocks, "\n".join(bench), shifts_at(corner, blocks))
    record_property("late", found.get("late"))
    if failure.fpga != "unconfigured":
        assert found["gate_first"] > 4 and found["string_first"] < -0.15
        assert V_REF < found["req_first"] < 2 * V_REF
    if not failure.recovers:
        assert found["gate_last"] < OFF_VOLTS and found.get("late", 0) < AT
    if not failure.recovers and "pin_bp" not in failure.rails:  # the InnoSwitch is off then
        assert abs(found["string_last"]) < 0.1e-3 and found["req_last"] < 0.25 * V_REF


@pytest.mark.parametrize("pin", sampled(["fb1", "fb2", "fb3"], ["fb3"]))
def test_with_no_fpga_an_over_voltage_latches_the_innoswitch_off(pin, record_property):
    rig = Rig(design_and_circuit("innomux")[1], "BP regulator", "Over-voltage", "REQ ladder")
    others = (f"V{each} pin_{each} 0 1.2" for each in {"fb1", "fb2", "fb3"} - {pin})
    found = rig.worst_case(f"""
        {chr(10).join(others)}
        Vled pin_vled 0 40
        Rinnoswitch pin_bp 0 500
        Vdead dead 0 3.3
        Vpin pin_{pin} 0 pwl(0 1.2 4m 2)
        .tran 20u 4m
        .meas tran trips find v(pin_{pin}) when v(pin_req)={2 * V_REF} rise=1
        .meas tran level max v(pin_req)""")
    record_property("latch", found)
    assert 1.25 * V_REF < found["trips"][0] < found["trips"][2] < 1.45 * V_REF
    assert found["level"][0] > 2.2 * V_REF and found["level"][2] < 4
