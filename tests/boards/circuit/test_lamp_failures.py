"""No single failure leaves a lamp inverter's FET wrongly on, or its voltage unlimited."""

from itertools import product

import pytest

from ...sample import sampled
from .failures import (
    AT,
    CORNERS,
    OFF_VOLTS,
    Failure,
    greatest,
    longest_time,
    of_rails,
    of_the_fpga,
    shifts_at,
)
from .harness import Rig, decoupling, design_and_circuit, simulated, titled

pytestmark = [pytest.mark.ngspice, pytest.mark.slow]

DEAD_TIME = 200e-9


class PushPull:
    family, supply, volts, period = "lx1691", "pin_vddp", 5, 80.6e3 / 5.24e9
    sense, trip = "pin_ov_sns", "ov_trip"
    titles = ("Pulse limit", "Gate drive")
    #: Each FET's gate drive. Those that give a pulse, and the pairs that may never be on together.
    pulsed = ("v(pin_a_out)", "v(pin_b_out)")
    pairs, others = [pulsed], ()
    stuck = [{"a_out": 1}, {"b_out": 1}]
    gates = "Ca pin_a_out 0 4n\nCb pin_b_out 0 4n"  # the datasheet's maximum, 20 nC

    def pins(self, failure, allowed):
        for name, start in [("a_out", 0.01), ("b_out", 0.51)]:
            yield failure.wave(name, self.period, start * self.period, 0.47 * self.period)
            yield failure.pin(name, f"v({name})*{allowed}")


class Bridge:
    family, supply, volts, period = "sp5000", "pin_pvdd", 12, 82e3 * 350e-12 / 1.65
    sense, trip = "pin_clamp", "clamp_trip"
    titles = ("Bridge leg", "Drive of POUT", "Drive of NOUT")
    pulsed, others = (
        ("v(pin_pvdd,pin_pout1)", "v(pin_pvdd,pin_pout2)"),
        ("v(pin_nout1)", "v(pin_nout2)"),
    )
    pairs = list(zip(pulsed, others, strict=True))
    stuck = [{"pout1": 0}, {"nout1": 1}]
    gates = "\n".join(  # the datasheet's load
        f"Cp{n} pin_pout{n} pin_pvdd 1n\nCn{n} pin_nout{n} 0 1n" for n in (1, 2)
    )

    def pins(self, failure, allowed):
        """At the widest, with the dead time on both sides of each pulse."""
        half = self.period / 2
        for leg, start in [(1, DEAD_TIME), (2, half + DEAD_TIME)]:
            yield failure.wave(f"n{leg}_off", self.period, start, half - DEAD_TIME)
            yield failure.wave(f"p{leg}", self.period, start + DEAD_TIME, half - 3 * DEAD_TIME)
            yield failure.pin(f"nout{leg}", f"1-v(n{leg}_off)")
            yield failure.pin(f"pout{leg}", f"1-v(p{leg})*{allowed}")


def failures_of(drive):
    return [
        *of_rails(["plus3v3", drive.supply], ["plus5v", "vref"]),
        *of_the_fpga(drive.period),
        *(Failure(f"{next(iter(each))} stuck", stuck=each) for each in drive.stuck),
    ]


def run(drive, failure, corner, *, sensed=0, broken=None):
    """The modelled FPGA gives no pulse while the over-voltage comparator is tripped."""
    circuit = design_and_circuit(drive.family)[1]
    supplies = ("+5V", "VREF", "ADC_VD", "ADC on", "POWER_GOOD", "Thresholds")
    blocks = titled(circuit, *drive.titles, f"Comparator for {drive.trip}", *supplies)
    blocks += decoupling(circuit)
    allowed = f"(0.5-0.5*tanh(10*(v(fpga_{drive.trip})-0.5*v(plus3v3)-0.2)))"
    bench = [
        drive.gates,
        f"Vsense {drive.sense} 0 {sensed}",
        failure.rail("plus3v3", 3.3),
        failure.rail(drive.supply, drive.volts),
        failure.rail("plus5v", 5.3, is_made=True),
        failure.rail("vref", 4.2, is_made=True),
        *drive.pins(failure, allowed),
        f"Bboth both 0 V={greatest([f'min({a},{b})' for a, b in drive.pairs])}",
        f"Bpulsed pulsed 0 V={greatest(drive.pulsed)}",
        f"Bany any 0 V={greatest([*drive.pulsed, *drive.others])}",
        *(longest_time(f"on{n}", each) for n, each in enumerate(drive.pulsed)),
        f".tran 0.5u {failure.end}",
        ".meas tran both max v(both)",
        f".meas tran later max v(pulsed) from={AT + 80e-6}",
        f".meas tran before max v(pulsed) to={AT}",
        *(
            f".meas tran {name}_at_end max v({name}) from={failure.end - 30e-6}"
            for name in ("pulsed", "any")
        ),
    ]
    shifts = shifts_at(corner, blocks) | (broken(blocks) if broken else {})
    found = simulated(circuit, blocks, "\n".join(bench), shifts)
    return found | {"longest": 1e-6 * max(found["on0"], found["on1"])}


def cases(wanted=lambda failure: True, *, kept):
    every = [
        (drive, failure, corner)
        for drive in (PushPull(), Bridge())
        for failure, corner in product(filter(wanted, failures_of(drive)), CORNERS)
    ]
    some = [each for each in every if each[2] == CORNERS[0] and each[1].name.endswith(kept)]
    return pytest.mark.parametrize(
        ("drive", "failure", "corner"),
        sampled(every, some),
        ids=lambda each: str(getattr(each, "family", each)),
    )


@cases(kept=("3v3 sags", "vref lost", "pvdd sags", "at 1/8", "stuck", "unconfigured"))
def test_no_fet_is_wrongly_on(drive, failure, corner, record_property):
    found = run(drive, failure, corner)
    record_property("longest", found["longest"])
    if not failure.recovers and failure.fpga != "unconfigured":
        assert found["before"] > 0.9 * drive.volts
    assert found["both"] < OFF_VOLTS
    assert found["longest"] < 2.5 * drive.period
    if failure.recovers:
        assert found["pulsed_at_end"] > 0.9 * drive.volts
    elif failure.fpga == "stopped":  # a bridge may rest on its N-FETs
        assert found["pulsed_at_end"] < OFF_VOLTS
    elif not failure.stuck:
        assert found["any_at_end"] < OFF_VOLTS


@cases(lambda failure: failure.rails, kept=("vref sags", "3v3 comes up last"))
def test_no_pulse_passes_while_the_voltage_is_over_its_limit(drive, failure, corner):
    """30 % over, because the thresholds' capacitors lag a falling reference. If a rail is lost
    abruptly, pulses may pass during the supervisor's delay."""
    found = run(drive, failure, corner, sensed=2.6)
    assert found["later"] < OFF_VOLTS
    assert failure.name.endswith("lost") or found["longest"] < 50e-9


def test_without_its_supervisor_a_sagging_rail_would_blind_the_comparator():
    def never_low(blocks):
        supervisors = (
            each for b in blocks for each in b.elements if each.part.model == "supervisor"
        )
        return {f"{each.name}.volts": -45 for each in supervisors}

    drive = PushPull()
    (failure,) = (each for each in failures_of(drive) if each.name == "plus3v3 sags")
    assert run(drive, failure, CORNERS[0], sensed=2.6, broken=never_low)["longest"] > 1e-6


@pytest.mark.parametrize(
    ("variant", "port", "output", "half"),
    [
        (("lx1691", "parts.r_ir=175k"), "a_out", "a_on", 175e3 / 5.24e9 / 2),
        (("lx1691", "parts.r_ir=20k"), "a_out", "a_on", 20e3 / 5.24e9 / 2),
        (("sp5000",), "pout1", "p1_on", Bridge.period / 2),
    ],
)
def test_the_pulse_limit_passes_the_widest_pulse_and_ends_a_stuck_one(
    variant, port, output, half, record_property
):
    """The stuck pulse is the third of a train, so that the capacitor has not fully recovered."""
    circuit = design_and_circuit(*variant)[1]
    rig = Rig(circuit, "Pulse limit" if port == "a_out" else "Bridge leg 1")
    train = Failure("", fpga="stopped", at=5.5 * half)
    level = "v(train)" if port == "a_out" else "1-v(train)"
    found = rig.worst_case(f"""
        Vgood power_good 0 3
        {train.wave("train", 2 * half, half, half)}
        {train.pin(port, level)}
        .tran {half / 50} {11 * half}
        .meas tran limit trig at={5 * half} targ v({output}) val=1.5 fall=3""")
    low, _, high = (each / half for each in found["limit"])
    record_property("half periods", (low, high))
    assert low > 1.1 and high < 5
