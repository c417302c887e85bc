"""The whole circuit of each family."""

from collections.abc import Sequence
from dataclasses import replace

from . import converters, gates, innomux, parts, sensing
from .diagram import GROUND, VBUF, VREF, Block, Circuit, pad
from .sensing import adc_input, comparator, magnitude
from .values import shown

DRIVER_SUPPLY_RANGE = (4.5, 18)

#: A push-pull drain swings to twice the supply, and leakage rings on top of that.
PUSH_PULL_STRESS = 3


def _converters(*inputs: Sequence[str | None], rectifiers: bool) -> list[Block]:
    douts = ["adc_dout"] if len(inputs) == 1 else ["adc_dout[0]", "adc_dout[1]"]
    blocks = [*map(converters.converter, inputs, douts), converters.bus()]
    blocks += [converters.reference(VREF), converters.reference(VBUF)]
    return blocks + [converters.negative_rail()] * rectifiers


def _sense_comparator(pin: str, port: str, volts: float, hysteresis: float) -> Block:
    """A low threshold is hardly divided, since that would magnify the comparator's offset."""
    series, shunt = (2e3, 10e3) if volts < 1 else (1e3, 1e3)
    return comparator(magnitude(pin), port, volts, volts - hysteresis, series=series, shunt=shunt)


def _logic_comparator(pin: str) -> Block:
    return comparator(pad(pin), pin, 2.0, 1.8, series=20e3, shunt=20e3)


def with_logic_inputs(circuit: Circuit, pins: Sequence[str]) -> Circuit:
    more = {"Inputs of the extras": [*map(_logic_comparator, pins)]} if pins else {}
    return replace(circuit, sheets={**circuit.sheets, **more})


def lx1691(*, supply: float | None) -> Circuit:
    warnings = []
    if supply and PUSH_PULL_STRESS * supply > parts.POWER_FET_VOLTS:
        needed = shown(PUSH_PULL_STRESS * supply, "V")
        warnings.append(f"Use FETs of {needed} or more; those in the parts list take 55 V.")
    sheets = {
        "Sense pins": [
            *map(sensing.rectifier, ("i_sns", "ov_sns", "oc_sns")),
            _sense_comparator("i_sns", "i_strike", 0.7, 0.014),
            _sense_comparator("i_sns", "i_run", 0.3, 0.006),
            _sense_comparator("ov_sns", "ov_trip", 2.0, 0.04),
            _sense_comparator("oc_sns", "oc_trip", 2.0, 0.04),
        ],
        "Other inputs": [
            comparator(pad("enable"), "enable", 1.5, 1.1, series=49.9e3, shunt=49.9e3),
            comparator(pad("dd_clk"), "dd_clk", 1.6, 0.9, series=20e3, shunt=20e3, pull_up=20e3),
            sensing.mean_filter("i_sns"),
            adc_input("brite_in", pulls=[(10e6, GROUND)]),
            adc_input("brite_out", pulls=[(1e6, VREF)]),
            adc_input("dim_mode", pulls=[(205e3, VREF), (100e3, GROUND)]),
            adc_input("vddp", shunt=10e3),
        ],
        "Converter and supplies": _converters(
            ["i_sns", "brite_in", "brite_out", "dim_mode", "vddp"], rectifiers=True
        ),
        "FETs": [gates.push_pull_fet("a_out", "DRAIN_A"), gates.push_pull_fet("b_out", "DRAIN_B")],
    }
    return Circuit("LX1691", sheets, warnings)


def sp5000(*, chip: str, supply: float | None, dead_time: float) -> Circuit:
    olp_volts = 0.3 if chip == "SP5002" else 0.6
    (low, high), warnings = DRIVER_SUPPLY_RANGE, []
    if supply and not low <= supply <= high:
        warnings.append(
            f"The gate drivers run from the bridge's supply and need {low} to {high} V, "
            f"not {shown(supply, 'V')}."
        )
    sheets = {
        "Sense pins": [
            *map(sensing.rectifier, ("inn", "olp", "clamp")),
            _sense_comparator("olp", "olp_above", olp_volts, 0.02 * olp_volts),
            _sense_comparator("clamp", "clamp_trip", 2.0, 0.02),
        ],
        "Other inputs": [
            comparator(pad("ea"), "ea", 1.4, 1.38, series=64.9e3, shunt=16.2e3),
            sensing.mean_filter("inn"),
            adc_input("dimdc", pulls=[(10e6, GROUND)]),
            adc_input("vdd", series=30.1e3, shunt=10e3),
        ],
        "Converter and supplies": _converters(["inn", "dimdc", "vdd"], rectifiers=True),
        "FETs": [gates.bridge_leg(number, dead_time) for number in (1, 2)],
    }
    return Circuit(chip, sheets, warnings)


def flyback(
    *, chip: str, outputs: int, strings: int, cv1_volts: float, led_volts: float
) -> Circuit:
    feedback = ["fb1", "fb2" if outputs == 2 else None, "fb3"]
    icc = [f"icc{number + 1}" for number in range(strings)]
    sheets = {
        "InnoSwitch link": [innomux.req_ladder(), *map(sensing.logic_input, ("ack", "sr", "fwc"))],
        "FETs": [
            *(gates.selection_fet(number + 1) for number in range(outputs)),
            gates.shunt("lv_shunt", "CV1", 1.08 * cv1_volts, 20e-3),
            gates.shunt("hv_shunt", "VLED", 1.08 * led_volts, 10e-3),
        ],
        "Current sinks": [
            innomux.sink_reference(),
            *(innomux.current_sink(number + 1) for number in range(strings)),
            *(adc_input(pin, series=309e3, shunt=10e3) for pin in icc),
        ],
        "Readers": [
            innomux.source_reference(),
            innomux.reader("plim1", 100e-6),
            innomux.reader("plim2", 100e-6),
            innomux.reader("adim", 20e-6),
            adc_input("plim1"),
            adc_input("plim2"),
            adc_input("adim", series=10e6, shunt=10e6),  # it must not load the 75 kΩ of the filter
        ],
        "Other inputs": [
            *map(_logic_comparator, ("pwm", "led_en")),
            *(adc_input(pin, series=1e3) for pin in feedback if pin),
            adc_input("bp", shunt=10e3),
            sensing.thermometer(),
        ],
        "Converters and supplies": _converters(
            [*feedback, "adim", "plim1", "plim2", "temperature", "bp"],
            icc + icc[3:] * 4,
            rectifiers=False,
        ),
    }
    return Circuit(chip, sheets)
