"""The current filters and the InnoMux's front end in ngspice, against the engine's model.

``test_lamp_descriptions`` has the lamp chips' comparators and slow inputs.
"""

import math

import pytest

from backlit.chips.registry import family_of
from backlit_sim.stage import innomux
from backlit_sim.stage.front_end import ADC_REFERENCE, FILTER_TIME

from ...sample import sampled
from .harness import Rig, design_and_circuit, threshold_bench

pytestmark = pytest.mark.ngspice

CLOCK = 1 / 48e6
ALIVE = "Valive alive 0 3.3\nVdead dead 0 0"


@pytest.mark.slow
@pytest.mark.parametrize("port", sampled(["pwm", "led_en"], ["pwm"]))
def test_the_innomuxs_logic_thresholds_are_within_the_datasheets_limits(port, record_property):
    design, circuit = design_and_circuit("innomux")
    model = family_of(design).model.scenario(design).front_end.comparators[port]
    rig = Rig(circuit, f"Comparator for {port}")
    found = rig.worst_case(threshold_bench(port, port, model.rising, model.falling))
    rising, falling = found["rising"], found["falling"]
    record_property(port, (rising, falling))
    assert 1.5 < falling[0] < falling[2] and rising[0] < rising[2] < 2.3
    for volts, spread in [(model.rising, rising), (model.falling, falling)]:
        assert volts == pytest.approx(spread[1], rel=0.01, abs=0.01)
        assert max(abs(each - volts) for each in spread) < model.tolerance < 0.08 * model.rising


@pytest.mark.parametrize(
    ("family", "pin", "gain", "volts"),
    [
        ("lx1691", "supply", 1 / 8, 12),
        *(("innomux", pin, 1, 1.218) for pin in ("fb1", "fb2", "fb3", "plim1", "plim2")),
        ("innomux", "bp", 1 / 2, 4.4),
        ("innomux", "adim", 1 / 2, 1.5),
        ("innomux", "icc4", 1 / innomux.CONSTANTS["ICC_DIVIDER"], 40),
    ],
)
def test_a_slow_input_has_its_gain_and_cannot_overdrive_the_adc(family, pin, gain, volts):
    rig = Rig(design_and_circuit(family)[1], f"{pin.upper()} to the ADC")
    found = rig.sweep_input(pin, pin, volts, 150 if volts > 6 else 6)
    assert found["reading"] == pytest.approx(gain * volts, rel=0.005)
    assert found["highest"] <= ADC_REFERENCE


def mean_at_the_adc(hertz, mean):
    rig = Rig(design_and_circuit("lx1691")[1], "I_SNS: rectifier", "The mean of I_SNS")
    end = 50e-6 + 2 / hertz
    return (
        rig,
        f"""
        Vpin pin_i_sns 0 sin(0 {mean * math.pi / 2} {hertz})
        .tran {0.02 / hertz} {end}
        .meas tran mean avg v(adc_i_sns) from=50u to={end}""",
    )


@pytest.mark.parametrize("hertz", [30e3, 262e3])
@pytest.mark.parametrize("mean", [0.5, 2.0])
def test_the_adc_gets_the_rectified_mean(hertz, mean, record_property):
    rig, bench = mean_at_the_adc(hertz, mean)
    found = rig.worst_case(bench)["mean"] if mean == 0.5 else [rig.run(bench)["mean"]]
    record_property("mean", found)
    # The amplifiers' offsets must be within the 10 mV of RB-04.
    assert list(found) == pytest.approx([mean] * len(found), abs=0.01 * mean + 0.01)


def test_an_overdriven_rectifier_still_reads_more_than_can_be_set():
    rig, bench = mean_at_the_adc(65e3, 10 * 2 / math.pi)
    assert rig.run(bench)["mean"] > 2.1


def two_poles(time_constant, times):
    return [1 - (1 + t / time_constant) * math.exp(-t / time_constant) for t in times]


def step_response(rig, source, volts, output, times):
    lines = [f".meas tran at{n} find v({output}) at={t + 1e-6}" for n, t in enumerate(times)]
    bench = [f"Vstep {source} 0 pwl(0 0 1u 0 1.01u {volts})", f".tran 0.1u {1.1 * times[-1]}"]
    return list(rig.run("\n".join(bench + lines)).values())


def test_the_current_filter_is_the_engines():
    rig = Rig(design_and_circuit("sp5000")[1], "INN: buffer", "The mean of INN")
    times = [FILTER_TIME * each for each in (0.5, 1, 2, 4, 10)]
    found = step_response(rig, "pin_inn", 1, "adc_inn", times)
    assert found == pytest.approx(two_poles(FILTER_TIME, times), abs=0.015)


def test_im_02_the_five_req_levels_and_their_edges(record_property):
    """A level every 2 µs, up and down again, into 20 pF and a load of 100 kΩ."""
    rig = Rig(design_and_circuit("innomux")[1], "REQ ladder")
    taps = [
        f"Vtap{n} fpga_req_n_{n} 0 pulse(3.3 0 {2 * n + 2}u 2n 2n {16 - 4 * n - 2}u 1)"
        for n in range(4)
    ]
    levels = [f".meas tran level{n} find v(pin_req) at={2 * n + 1.9}u" for n in range(5)]
    bench = "\n".join([ALIVE, *taps, "Creq pin_req 0 20p", "Rreq pin_req 0 100k", ".tran 10n 18u"])
    found = rig.worst_case("\n".join([bench, *levels]))
    record_property("levels", found)
    edges = [innomux.V_REF * each for each in (-0.01, 0.25, 0.5, 1, 2, 3)]
    for level, (low, typical, high) in enumerate(found.values()):
        assert edges[level] < low <= high < edges[level + 1]
        assert typical == pytest.approx(innomux.REQ_VOLTS[level], rel=0.02, abs=1e-3)

    idle, request = found["level2"][1], found["level3"][1]
    edge = rig.run(f"""{bench}
        .meas tran lag trig at=6u targ v(pin_req) val={idle + 0.632 * (request - idle)} rise=1
        .meas tran highest max v(pin_req) from=6u to=7.9u
        .meas tran lowest min v(pin_req) from=12u to=13.9u""")
    assert edge["lag"] == pytest.approx(innomux.REQ_TIME, abs=CLOCK / 2)
    assert (edge["highest"], edge["lowest"]) == pytest.approx((request, idle), abs=1e-3)


def test_the_sinks_reference_is_the_engines():
    rig = Rig(design_and_circuit("innomux")[1], "The sinks' current")
    times = [innomux.SINK_FILTER_TIME * each for each in (0.5, 1, 2, 4, 12)]
    volts = step_response(rig, "fpga_iset", 3.3, "iset", times)
    shares = [each / 0.75 / innomux.CONSTANTS["SINK_FULL_SCALE"] for each in volts]
    assert shares == pytest.approx(two_poles(innomux.SINK_FILTER_TIME, times), abs=0.02)
    assert shares[-1] == pytest.approx(1, rel=0.005)


@pytest.mark.parametrize(("amperes", "error", "lost"), [(0.24, 0.02, 0.3e-6), (5e-3, 0.07, 3e-6)])
def test_a_sink_draws_its_current_in_a_pulse_and_nothing_after(
    amperes, error, lost, record_property
):
    """The error is that of the sense resistor and of the amplifier's offset."""
    rig = Rig(design_and_circuit("innomux")[1], "Current sink 1")
    found = rig.worst_case(f"""
        {ALIVE}
        Viset iset 0 {0.75 * amperes}
        Vgate fpga_led1 0 pulse(0 3.3 1u 2n 2n 10u 1)
        Vstring pin_icc1 0 5
        .tran 20n 13u
        .meas tran lit find i(Vstring) at=10u
        .meas tran late trig at=1u targ i(Vstring) val={-0.8 * amperes} fall=last
        .meas tran dark find i(Vstring) at=12.9u""")
    record_property("sink", found)
    assert [-each for each in found["lit"]] == pytest.approx([amperes] * 3, rel=error)
    assert found["late"][2] < lost
    assert max(map(abs, found["dark"])) < 10e-6


def test_a_sink_delivers_80_percent_of_a_pulse_at_the_stated_depth(record_property):
    """1/10,000 of 160 mA, in the shortest pulse at 200 Hz."""
    rig, seconds = Rig(design_and_circuit("innomux")[1], "Current sink 1"), 1 / 200 / 2048
    amperes = 0.16 * 2048 / 10_000
    found = rig.worst_case(f"""
        {ALIVE}
        Viset iset 0 {0.75 * amperes}
        Vgate fpga_led1 0 pulse(0 3.3 1u 2n 2n {seconds} 1)
        Vstring pin_icc1 0 5
        .tran 20n {seconds + 3e-6}
        .meas tran charge integ i(Vstring) from=1u""")
    shares = [-each / amperes / seconds for each in found["charge"]]
    record_property("shares", shares)
    assert min(shares) > 0.8 and max(shares) < 1


def test_an_idle_icc_pin_is_lifted_as_in_the_engine():
    rig = Rig(design_and_circuit("innomux")[1], "Current sink 1", "ICC1 to the ADC")
    found = rig.run("Viset iset 0 0\n.tran 1u 10u\n.meas tran idle find v(pin_icc1) at=9u")
    assert found["idle"] == pytest.approx(innomux.CONSTANTS["ICC_PULL_UP"], rel=0.03)


@pytest.mark.parametrize(
    ("pin", "ohms", "volts"),
    [
        *(("plim1", ohms, innomux.PLIM_CURRENT * ohms) for ohms in (5.1e3, 39e3)),
        ("adim", 75e3, innomux.CONSTANTS["ADIM_FILTER_VOLTS"]),
    ],
)
def test_the_setting_pins_get_the_engines_currents(pin, ohms, volts):
    titles = ("The readers' reference", f"Current into {pin.upper()}", f"{pin.upper()} to the ADC")
    found = Rig(design_and_circuit("innomux")[1], *titles).worst_case(f"""
        Vprobe fpga_probe 0 pulse(0 3.3 10u 2n 2n 1 2)
        Rpin pin_{pin} 0 {ohms}
        .tran 1u 100u
        .meas tran off find v(pin_{pin}) at=9u
        .meas tran on find v(pin_{pin}) at=99u""")
    assert found["on"] == pytest.approx((volts,) * 3, rel=0.025)
    assert found["off"][2] < 1e-3
