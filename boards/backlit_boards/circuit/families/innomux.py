"""The circuit that replaces an InnoMux. The variants with fewer outputs leave pads unused."""

from collections.abc import Sequence

from .. import connectors, converters, ics, sensing, supplies
from ..circuit import Circuit
from ..converters import adc_input
from ..diagram import GROUND, LOGIC, PLUS_5, Block
from ..sensing import LOGIC_INPUT_VOLTS
from . import innomux_strings as strings
from . import innomux_supply as supply

#: In the order of the QFN's pins 1 to 28.
PADS = (
    *("ICC1", "ICC2", "GND", "ICC3", "ICC4", "GND2", "IS", "CTRL", "ADIM", "PWM", "SR", "FWC"),
    *("ACK", "REQ", "PLIM2", "PLIM1", "GDR2", "CDR2", "BP", "CDR1", "GDR1", "VCV1", "FB1", "FB2"),
    *("VCV2", "FB3", "VLED", "LED_EN"),
)


def _thermometer() -> Block:
    b = Block("Temperature; mount it by the sinks")
    b.box(ics.THERMOMETER, (-10, 0), {"VDD": PLUS_5, "GND": GROUND})
    b.resistor(10e3, (0, 0), (8, 0))
    return converters.buffer(b, converters.adc_net("temperature"), 8)


def _logic_comparator(pin: str, pull: tuple[float, str] | None) -> Block:
    return sensing.pin_comparator(pin, pin, "V_LOGIC", LOGIC_INPUT_VOLTS, series=20e3, pull=pull)


def circuit(
    *,
    chip: str,
    cv1_volts: float,
    led_volts: float,
    pulled_up: Sequence[str],
    more: Sequence[Block],
) -> Circuit:
    """``more`` has the inputs of the extras."""
    icc = [f"icc{number}" for number in range(1, 5)]
    first = ["fb1", "fb2", "fb3", "adim", "plim1", "plim2", "temperature", "bp"]
    sheets = {
        "InnoSwitch link": [
            supply.bp_regulator(),
            supply.req_ladder(),
            supply.over_voltage_latch(),
            supply.watchdog(),
            *map(sensing.logic_input, ("ack", "sr", "fwc")),
        ],
        "Gates and shunts": [
            *supply.selection(),
            supply.shunt("lv_shunt", "CV1", "vcv1", 1.08 * cv1_volts, 20e-3),
            supply.shunt("hv_shunt", "VLED", "vled", 1.08 * led_volts, 10e-3),
        ],
        "Current sinks": [
            *map(strings.current_sink, range(1, 5)),
            *(adc_input(pin, series=309e3, shunt=10e3) for pin in icc),
            strings.sink_reference(),
        ],
        "Readers": [
            strings.source_reference(),
            strings.current_source("plim1", 100e-6),
            strings.current_source("plim2", 100e-6),
            strings.current_source("adim", 20e-6),
            adc_input("plim1"),
            adc_input("plim2"),
            adc_input("adim", series=10e6, shunt=10e6),  # it must not load the 75 kΩ of the filter
        ],
        "Other inputs": [
            _logic_comparator("pwm", None),
            converters.dark_when_open("pwm", 47.5e3, LOGIC, pulled_up),
            _logic_comparator("led_en", (47.5e3, GROUND)),
            supplies.thresholds({"V_LOGIC": sensing.midpoint(*LOGIC_INPUT_VOLTS)}),
            adc_input("fb1"),
            adc_input("fb2", pulls=[(10e6, GROUND)]),
            adc_input("fb3"),
            adc_input("bp", series=100e3, shunt=100e3),
            _thermometer(),
        ],
        "Converters and supplies": [
            converters.converter(first, "adc_dout[0]"),
            converters.converter(icc + icc[3:] * 4, "adc_dout[1]"),
            converters.bus(),
            *supplies.rails(),
        ],
    }
    blocks = [block for each in sheets.values() for block in each]
    sheets[connectors.SHEET] = [
        connectors.pads(PADS, blocks),
        connectors.five_volt_input(),
    ]
    return Circuit(chip, sheets | sensing.extras_sheet(more))
