"""The drawing of each lamp chip, real or made up, does what its description says."""

import math

import pytest

from backlit_boards.circuit.connectors import nets_of
from backlit_boards.circuit.diagram import fpga, pad
from backlit_boards.circuit.netlist import fpga_nodes, node
from backlit_boards.wiring import lamp_footprint
from backlit_chips.catalogue import CHIPS
from backlit_chips.choices import FullBridge
from backlit_chips.pins import Role
from backlit_sim.stage.front_end import ADC_REFERENCE, lamp_front_end

from ...sample import every, sampled
from .failures import OFF_VOLTS
from .harness import LAMPS, Rig, lamp_circuit, threshold_bench
from .made_up import MADE_UP

CLOCK = 1 / 48e6
LOGIC_ROLES = (Role.ENABLE, Role.DIMMING_CLOCK)


def distinct(ports_of):
    """Each port once, with the first of its family's chips that has it."""
    found = {}
    for name, chip in LAMPS.items():
        for port in ports_of(chip).values():
            found.setdefault((chip.family, port), (name, port))
    return list(found.values())


def over(cases):
    ids = [f"{name}-{port.port}" for name, port in cases]
    return pytest.mark.parametrize(("name", "port"), cases, ids=ids)


COMPARATORS = distinct(lambda chip: chip.comparators)
REAL_COMPARATORS = [each for each in COMPARATORS if each[0] not in MADE_UP]

#: The engine's delays were taken from each family's first chip. A lower threshold trips sooner:
#: the SP5002's OLP is 22 ns ahead of the engine's, which is just over one clock.
FIRST_CHIPS = {chip.family: name for name, chip in reversed(CHIPS.items())}.values()
SENSE_COMPARATORS = [e for e in COMPARATORS if e[0] in FIRST_CHIPS and e[1].role not in LOGIC_ROLES]
SLOW_INPUTS = [e for e in distinct(lambda chip: chip.adc_inputs) if e[1].role is not Role.FEEDBACK]


def comparator_rig(name, port):
    """The rig, and the polarities in which the pin must trip."""
    pin = LAMPS[name].pin(port.pin)
    rectifier = [f"{pin.name.upper()}: rectifier"] * pin.rectified
    signs = (1, -1) if pin.rectified or pin.bipolar else (1,)
    return Rig(lamp_circuit(name), f"Comparator for {port.port}", *rectifier), signs


@pytest.mark.parametrize("name", LAMPS)
def test_every_port_and_pin_is_connected(name):
    chip, circuit = LAMPS[name], lamp_circuit(name)
    signals = [e for e in lamp_footprint(chip).signals if not e.startswith(("state", "fault"))]
    assert set(fpga_nodes(circuit.blocks)) == {node(fpga(each)) for each in signals}

    supply = chip.adc_inputs[Role.SUPPLY].pin
    pins = [*(each.name for each in chip.pins if each.name != supply), chip.supply_pad]
    pins += [*chip.gates, *(each.port for each in chip.indicators.values())]
    (pads,) = (each for each in circuit.blocks if each.title == "To the original board")
    assert {pad(each) for each in pins} <= nets_of([pads])

    (adc,) = (each for each in circuit.blocks if each.title.startswith("ADC on"))
    _, nets = next(circuit.connections(adc))
    channels = {each.channel: each.pin for each in chip.adc_inputs.values()}
    for channel, pin in (channels | {chip.supply_channel: "supply"}).items():
        assert nets[f"IN{channel}"] == f"ADC_{pin.upper()}"


@pytest.mark.ngspice
@over(COMPARATORS)
def test_nominal_thresholds_are_the_datasheets_typical_ones(name, port):
    rig, signs = comparator_rig(name, port)
    rising, falling = port.rising.typ, (port.falling or port.rising).typ
    for sign in signs:
        found = rig.run(threshold_bench(port.pin, port.port, sign * rising, sign * falling))
        assert [sign * found["rising"], sign * found["falling"]] == pytest.approx(
            [rising, falling], rel=0.01, abs=0.01
        )


@pytest.mark.ngspice
@pytest.mark.slow
@over(sampled(REAL_COMPARATORS, every(2)))
def test_worst_case_thresholds_are_within_the_datasheets_limits(name, port, record_property):
    """Where the datasheet gives no limits, they are ±10 %."""
    rig, signs = comparator_rig(name, port)
    lower = port.falling or port.rising
    low, high = lower.min or 0.9 * lower.typ, port.rising.max or 1.1 * port.rising.typ
    assert port.tolerance < 0.08 * port.rising.typ
    for sign in signs:
        bench = threshold_bench(port.pin, port.port, sign * port.rising.typ, sign * lower.typ)
        found = rig.worst_case(bench)
        rising, falling = (sorted(map(abs, found[key])) for key in ("rising", "falling"))
        record_property(f"{port.port} {sign:+}", (rising, falling))
        assert low < falling[0] < falling[2] and rising[0] < rising[2] < high
        for typical, spread in [(port.rising.typ, rising), (lower.typ, falling)]:
            assert max(abs(each - typical) for each in spread) < port.tolerance


@pytest.mark.ngspice
@over(SENSE_COMPARATORS)
def test_the_comparator_delay_is_the_engines(name, port, record_property):
    """For a sine of 65 kHz: 20 % over a protection's threshold, or the lamp's running current."""
    rig, signs = comparator_rig(name, port)
    peak = 1.2 * port.rising.typ
    if port.role in (Role.IGNITION, Role.LAMP_CURRENT):
        peak = 1.4 if LAMPS[name].pin(port.pin).rectified else 1.9
    delays = [
        rig.run(f"""
            Vpin pin_{port.pin} 0 sin(0 {sign * peak} 65k)
            Cpin fpga_{port.port} 0 15p
            .tran 5n 5u
            .meas tran delay trig v(pin_{port.pin}) val={sign * port.rising.typ} cross=1
            + targ v(fpga_{port.port}) val=1.65 rise=1""")["delay"]
        for sign in signs
    ]
    record_property("delays", delays)
    modelled = lamp_front_end(LAMPS[name]).comparators[port.port].delay
    assert max(delays) == pytest.approx(modelled, abs=CLOCK)


@pytest.mark.ngspice
@over([each for each in COMPARATORS if each[1].role is Role.OVER_VOLTAGE])
def test_a_sense_pin_at_its_absolute_maximum_harms_nothing_and_still_trips(name, port):
    rig, signs = comparator_rig(name, port)
    (inside, *_) = (
        node(nets["plus"])
        for element, nets in rig.circuit.connections(rig.blocks[0])
        if element.part.model == "comparator"
    )
    first, tripped = LAMPS[name].pin(port.pin).maximum, 1.1 * port.rising.typ
    second = signs[-1] * first
    found = rig.run(f"""
        Vpin pin_{port.pin} 0
        + pwl(0 {tripped} 20u {first} 21u {second} 41u {math.copysign(tripped, second)})
        .tran 20n 41u
        .meas tran first min v(fpga_{port.port}) from=1u to=20u
        .meas tran second min v(fpga_{port.port}) from=22u to=41u
        .meas tran input max v({inside})
        .meas tran current pp i(Vpin)""")
    assert min(found["first"], found["second"]) > 3
    assert found["input"] < 5.5 and found["current"] < 2e-3


@pytest.mark.ngspice
@over([each for each in COMPARATORS if each[1].role in LOGIC_ROLES])
def test_an_open_logic_pin_returns_to_its_resting_level(name, port):
    """It is driven high first, since hysteresis could hold it there."""
    chip, (rig, _) = LAMPS[name], comparator_rig(name, port)
    found = rig.run(f"""
        Vregulator pin_{chip.regulator_pad} 0 2.94
        Vkick kick 0 pwl(0 3.3 1u 3.3 1.1u 0)
        Dkick kick pin_{port.pin} esd
        .tran 0.1u 10u
        .meas tran driven find v(fpga_{port.port}) at=0.9u
        .meas tran open find v(fpga_{port.port}) at=9u""")
    assert found["driven"] > 3
    assert found["open"] > 3 if chip.pin(port.pin).floating else found["open"] < 0.1


@pytest.mark.ngspice
@over(SLOW_INPUTS)
def test_a_slow_input_has_its_gain_and_cannot_overdrive_the_adc(name, port):
    chip = LAMPS[name]
    source = chip.supply_pad if port.role is Role.SUPPLY else port.pin
    rig = Rig(lamp_circuit(name), f"{port.pin.upper()} to the ADC")
    volts = chip.supply_start.typ if port.role is Role.SUPPLY else 2
    found = rig.sweep_input(source, port.pin, volts, max(chip.pin(port.pin).maximum, 6))
    assert found["reading"] == pytest.approx(volts / port.divider, rel=0.005)
    assert found["highest"] <= ADC_REFERENCE


@pytest.mark.ngspice
@over([each for each in SLOW_INPUTS if each[1].role is not Role.SUPPLY])
def test_an_open_analog_pin_reads_as_in_the_engine(name, port):
    chip, title = LAMPS[name], port.pin.upper()
    jumper = [f"{title} when open"] * (port.role is Role.BRIGHTNESS)
    rig = Rig(lamp_circuit(name), f"{title} to the ADC", *jumper)
    found = rig.run(f".tran 1u 10u\n.meas tran reading find v(adc_{port.pin}) at=5u")
    is_pulled_up = rig.circuit.settings.get(f"{title} when open") == "Bridge H"
    expected = ADC_REFERENCE if is_pulled_up else lamp_front_end(chip).pins[port.pin].open
    assert found["reading"] == pytest.approx(expected, abs=0.03)


@pytest.mark.ngspice
@pytest.mark.parametrize("name", MADE_UP)
def test_a_pulse_reaches_only_its_own_gate_and_a_stuck_one_ends(name):
    """The real chips have this, and more, in ``test_lamp_failures``."""
    chip = LAMPS[name]
    is_bridge = isinstance(chip.drive, FullBridge)
    pulsed, other = chip.gates[-2:]
    idle = 3.3 * is_bridge
    drive = "v(pin_vcc,pin_{})" if is_bridge else "v(pin_{})"
    titles = ("Bridge leg" if is_bridge else "Pulse limit",)
    titles += tuple(f"Drive of {each.upper()}" for each in chip.gates)
    found = Rig(lamp_circuit(name), *titles).run(f"""
        Vgood power_good 0 3.3
        Vcc pin_vcc 0 12
        Vpulsed fpga_{pulsed} 0 pwl(0 {idle} 5u {idle} 5.01u {3.3 - idle})
        Vother fpga_{other} 0 {idle}
        Bpulsed pulsed 0 V={drive.format(pulsed)}
        Bother other 0 V={drive.format(other)}
        .tran 0.2u 65u
        .meas tran half_period find v(pulsed) at=15u
        .meas tran stuck find v(pulsed) at=64u
        .meas tran other max v(other)""")
    assert found["half_period"] > 11 and max(found["stuck"], found["other"]) < OFF_VOLTS
