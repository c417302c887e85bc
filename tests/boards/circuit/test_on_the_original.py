"""Each whole circuit on a model of the original board, from power-up until it switches."""

from pathlib import Path

import pytest

from backlit_sim.stage.innomux import REQ_VOLTS, V_REF

from .failures import OFF_VOLTS, Failure, greatest
from .harness import Rig, design_and_circuit, simulated
from .test_lamp_failures import DEAD_TIME, Bridge, PushPull

pytestmark = [pytest.mark.ngspice, pytest.mark.slow]

#: The FPGA's rail rises from time zero, and it begins to switch at the first of these.
BEGINS, END = 350e-6, 520e-6
RUNNING = Failure("running", at=END - 150e-6)
POWER_UP = "Vlogic plus3v3 0 pwl(0 0 50u 3.3)"


def on_its_board(family, lines, measures):
    circuit = design_and_circuit(family)[1]
    board = (Path(__file__).parent / "originals" / f"{family}.cir").read_text()
    wanted = (f".meas tran {name} {how}" for name, how in measures.items())
    return simulated(circuit, circuit.blocks, "\n".join([board, POWER_UP, *lines, *wanted]))


def level(node, at=END):
    return f"find v({node}) at={at}"


def over_last(cycles, period, what):
    return f"{what} from={END - cycles * period} to={END}"


def test_an_lx1691s_board(record_property):
    drive = PushPull()
    lines = [
        *drive.pins(RUNNING, f"(time>{BEGINS})"),
        f"Bany any 0 V={greatest(drive.pulsed)}",
        "Bboth both 0 V=min(v(pin_a_out),v(pin_b_out))",
        "Bsensed sensed 0 V=abs(v(pin_i_sns))",
        f".tran 0.2u {END}",
    ]
    pins = ("brite_in", "brite_out", "dim_mode", "vddp", "supply")
    measures = {
        **{pin: level(f"adc_{pin}") for pin in pins},
        **{port: level(f"fpga_{port}") for port in ("enable", "dd_clk")},
        "vdda": level("pin_vdda"),
        "early": f"max v(any) to={BEGINS}",
        "both": "max v(both)",
        "high": "max v(pin_a_out)",
        "rise": "trig v(pin_a_out) val=1.5 rise=3 targ v(pin_a_out) val=4.5 rise=3",
        "asked": "when v(fpga_a_out)=1.5 rise=last",
        "given": "when v(pin_a_out)=1.5 rise=last",
        "width": "trig v(pin_a_out) val=1.5 rise=3 targ v(pin_a_out) val=1.5 fall=3",
        "sensed": over_last(3, drive.period, "avg v(sensed)"),
        "mean": over_last(3, drive.period, "avg v(adc_i_sns)"),
        "lit": over_last(1, drive.period, "avg v(fpga_i_strike)"),
        "tripped": over_last(3, drive.period, "max v(fpga_ov_trip)"),
    }
    found = on_its_board("lx1691", lines, measures)
    record_property("found", found)
    assert [found[pin] for pin in pins] == pytest.approx([1.5, 0.904, 0, 2.5, 1.5], abs=0.015)
    assert 2.85 < found["vdda"] < 3.15 and min(found["enable"], found["dd_clk"]) > 3
    assert max(found["early"], found["both"]) < OFF_VOLTS and found["high"] > 4.9
    assert found["rise"] < 100e-9 and 0 < found["given"] - found["asked"] < 100e-9
    assert found["width"] == pytest.approx(0.47 * drive.period, abs=100e-9)
    assert found["mean"] == pytest.approx(found["sensed"], rel=0.02) and found["mean"] > 1
    assert found["lit"] > 1 and found["tripped"] < 0.1


def test_an_sp5000s_board(record_property):
    drive = Bridge()
    lines = [
        *drive.pins(RUNNING, f"(time>{BEGINS})"),
        RUNNING.pin("pwmout", f"(time>{END - 5e-6})"),
        f"Vload fpga_load 0 pwl(0 0 {BEGINS} 0 {BEGINS + 1e-8} 3.3)",
        f"Bany any 0 V={greatest(drive.pulsed)}",
        "Bp1 p1_drive 0 V=v(pin_pvdd,pin_pout1)",
        f".tran 0.2u {END}",
    ]
    pins = ("dimdc", "vdd", "supply")
    after = f"val=1.5 td={(END // drive.period - 1) * drive.period}"
    measures = {
        **{pin: level(f"adc_{pin}") for pin in pins},
        **{port: level(f"fpga_{port}") for port in ("ea", "olp_above", "clamp_trip")},
        "early": f"max v(any) from=30u to={BEGINS}",
        "p_high": "max v(p1_drive)",
        "n_high": "max v(pin_nout1)",
        "n_to_p": f"trig v(pin_nout1) {after} fall=1 targ v(p1_drive) {after} rise=1",
        "p_to_n": f"trig v(p1_drive) {after} fall=1 targ v(pin_nout1) {after} rise=1",
        "sensed": over_last(3, drive.period, "avg v(sense)"),
        "mean": over_last(3, drive.period, "avg v(adc_inn)"),
        "load_dark": level("pin_load", BEGINS - 1e-6),
        "load_lit": level("pin_load"),
        "pwmout_lit": level("pin_pwmout", END - 6e-6),
        "pwmout_gap": level("pin_pwmout"),
    }
    found = on_its_board("sp5000", lines, measures)
    record_property("found", found)
    assert [found[pin] for pin in pins] == pytest.approx([1.5, 3, 1.5], abs=0.015)
    assert min(found["ea"], found["olp_above"]) > 3 and found["clamp_trip"] < 0.1
    assert found["early"] < OFF_VOLTS and min(found["p_high"], found["n_high"]) > 11.5
    assert min(found["n_to_p"], found["p_to_n"]) > 0.75 * DEAD_TIME
    assert found["mean"] == pytest.approx(found["sensed"], rel=0.03) and found["mean"] > 1
    assert max(found["load_dark"], found["pwmout_lit"]) < 0.2
    assert min(found["load_lit"], found["pwmout_gap"]) > 11.5


def test_an_innomuxs_board(record_property):
    """Its clock's edges would take too long, so the watchdog is held satisfied."""
    on, end = 850e-6, 900e-6
    levels = {"gdr1": "v(first)", "gdr2": "v(second)", "led1": "v(first)", "iset": 1, "probe": 1}
    levels |= {"req_n_0": "1-v(first)", "req_n_1": "1-v(first)", "req_n_2": 1, "req_n_3": 1}
    lines = [
        "Vfive plus5v 0 pwl(0 0 50u 5)",
        "Bruns clock_runs 0 V=0.8*v(plus3v3)",
        f"Vfirst first 0 pulse(0 1 {on} 2n 2n 20u 1)",
        f"Vsecond second 0 pulse(0 1 {on + 25e-6} 2n 2n 20u 1)",
        *(RUNNING.pin(name, each) for name, each in levels.items()),
        "Bgate1 gate1 0 V=v(pin_gdr1,pin_vcv1)",
        "Bgate2 gate2 0 V=v(pin_gdr2,pin_vcv2)",
        f".tran 1u {end}",
    ]
    pins = {"fb1": 1.22, "fb2": 1.218, "fb3": 1.002, "plim1": 2.2, "plim2": 3.9, "bp": 2.5}
    measures = {
        **{pin: level(f"adc_{pin}", end) for pin in pins},
        **{port: level(f"fpga_{port}", end) for port in ("sr", "led_en", "pwm")},
        "bp_from_vled": level("pin_bp", 590e-6),
        "source": level("bp_source", end),
        "early_gate": f"max v(gate1) to={on}",
        "early_req": f"max v(pin_req) to={on}",
        "gate1": level("gate1", on + 19e-6),
        "gate2": level("gate2", on + 44e-6),
        "req": level("pin_req", on + 19e-6),
        "string": f"find i(Vstring) at={on + 19e-6}",
    }
    found = on_its_board("innomux", lines, measures)
    record_property("found", found)
    assert {pin: found[pin] for pin in pins} == pytest.approx(pins, rel=0.02)
    assert 4.75 < found["bp_from_vled"] < 5.25 and found["source"] > 11
    assert min(found["sr"], found["led_en"]) > 3 and found["pwm"] < 0.1
    assert found["early_gate"] < OFF_VOLTS and found["early_req"] < 0.25 * V_REF
    assert min(found["gate1"], found["gate2"]) > 4.3
    assert found["req"] == pytest.approx(REQ_VOLTS[2], rel=0.03)
    assert found["string"] == pytest.approx(0.256, rel=0.02)


@pytest.mark.parametrize(("peak", "trips"), [(1.8, False), (2.2, True)])
def test_lx_13_a_capacitive_divider_with_leakage_trips_in_the_datasheets_band(peak, trips):
    """1 µA leaks into it. A small one, so that its DC level settles soon."""
    circuit = design_and_circuit("lx1691")[1]
    found = Rig(circuit, "Comparator for ov_trip").run(f"""
        Vlamp lamp 0 sin(0 {peak * 1001} 65k)
        Cupper lamp pin_ov_sns 2p
        Clower pin_ov_sns 0 2n
        Ileak 0 pin_ov_sns 1u
        .tran 0.1u 300u
        .meas tran trip max v(fpga_ov_trip) from=250u""")
    assert (found["trip"] > 3) == trips
