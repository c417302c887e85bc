"""The circuit that replaces an LX1691."""

from collections.abc import Sequence

from .. import connectors, converters, ics, interlock, sensing, supplies
from ..circuit import Circuit
from ..converters import adc_input
from ..diagram import GROUND, LOGIC, VREF, Block, fpga, pad

#: Our copy of the datasheet has lost the pins' numbers, so these are in the order of the layout.
PADS = (
    *("GND", "A_OUT", "B_OUT", "VDDP", "VDDA", "ENABLE", "DD_CLK", "OV_SNS", "OC_SNS", "I_SNS"),
    *("EA_OUT", "I_R", "BRITE_R", "BRITE_OUT", "BRITE_IN", "DIM_MODE", "SUPPLY", "GND2"),
)

_ENABLE, _DD_CLK = (1.5, 1.1), (1.6, 0.9)
_TAPS = {
    "V_ENABLE": sensing.midpoint(*_ENABLE),
    "V_DD_CLK": sensing.midpoint(*_DD_CLK),
    "V_700MV": 0.7,
    "V_300MV": 0.3,
}
_MAGNITUDE = "I_SNS_ABS"


def _rectifier() -> Block:
    """The follower cannot go under ground, so it passes the positive half. Twice that, less the
    input, is the magnitude."""
    b = Block("I_SNS: rectifier")
    b.lead(pad("i_sns"), (0, 0), (7, 0))
    b.pull(178e3, (1, 0), GROUND)
    b.resistor(20e3, (7, 0), (15, 0))
    b.follower(ics.AMPLIFIER, (15, 0), VREF)
    b.wire((20, -1), (26, -1))
    b.amplifier(ics.AMPLIFIER, (26, -1), VREF)
    b.wire((7, 0), (7, -8), (16, -8))
    b.resistor(20e3, (16, -8), (24, -8), precise=True)
    b.resistor(20e3, (24, -8), (32, -8), precise=True)
    b.wire((24, -8), (24, -3), (26, -3))
    b.wire((32, -8), (32, -2))
    b.lead(_MAGNITUDE, (34, -2), (30, -2))
    return b


def _window(pin: str, port: str, *, restores_dc: bool) -> Block:
    """The network turns -2 V into 0 and +2 V into 0.7 V. It loads both halves alike, so it does
    not charge a capacitive divider; and the window closes as VREF falls."""
    b = Block(f"Comparator for {port}", "±2 V")
    b.lead(pad(pin), (0, 0), (5, 0))
    if restores_dc:
        b.pull(24.3e3, (1, 0), GROUND)
    b.resistor(100e3, (5, 0), (11, 0), precise=True)
    b.pull(205e3, (11, 0), VREF, precise=True)
    b.pull(23.7e3, (11, 0), GROUND, precise=True)
    b.wire((11, 0), (26, 0))
    b.amplifier(ics.COMPARATOR, (26, 0), LOGIC)
    b.lead("V_700MV", (25, -2), (26, -2))
    b.wire((18, 0), (18, -8), (26, -8))
    b.amplifier(ics.COMPARATOR, (26, -10), LOGIC, inverting=True)
    b.lead(GROUND, (25, -11), (25, -10), (26, -10))
    b.wire((30, -1), (33, -1), (33, -4), (35, -4))
    b.wire((30, -9), (33, -9), (33, -6), (35, -6))
    b.gate(ics.OR, (35, -4), LOGIC)
    b.lead(fpga(port), (41, -5), (39, -5))
    return b


def _gate_logic(longest_pulse: float) -> Block:
    b = Block("Pulse limit and interlock")
    interlock.pulse_limiter(b, "a_out", GROUND, longest_pulse, 0)
    interlock.pulse_limiter(b, "b_out", GROUND, longest_pulse, -10)
    interlock.decoder(b, 0, -10, {"Y1": "A_ON", "Y2": "B_ON"})
    return b


def circuit(*, longest_pulse: float, pulled_up: Sequence[str], more: Sequence[Block]) -> Circuit:
    """``more`` has the inputs of the extras."""
    vdda, vddp = pad("vdda"), pad("vddp")
    sheets = {
        "Gates": [
            _gate_logic(longest_pulse),
            interlock.level_shifter(
                "Gate drive", ["A_ON", "B_ON"], vddp, [pad("a_out"), pad("b_out")]
            ),
            supplies.three_volts("VDDA", vddp, vdda),
        ],
        "Comparators": [
            _window("ov_sns", "ov_trip", restores_dc=True),
            _window("oc_sns", "oc_trip", restores_dc=False),
            sensing.pin_comparator(
                "enable", "enable", "V_ENABLE", _ENABLE, series=49.9e3, pull=(140e3, GROUND)
            ),
            sensing.pin_comparator(
                "dd_clk", "dd_clk", "V_DD_CLK", _DD_CLK, series=20e3, pull=(49.9e3, vdda)
            ),
            sensing.comparator(_MAGNITUDE, "i_strike", "V_700MV", 0.7),
            sensing.comparator(_MAGNITUDE, "i_run", "V_300MV", 0.3),
            supplies.thresholds(_TAPS),
        ],
        "Analog inputs": [
            _rectifier(),
            converters.mean_filter("i_sns", _MAGNITUDE),
            adc_input("vddp", series=100e3, shunt=100e3),
            adc_input("brite_out", pulls=[(10e6, VREF)]),
            adc_input("brite_in"),
            converters.dark_when_open("brite_in", 10e6, VREF, pulled_up),
            adc_input("dim_mode", pulls=[(205e3, VREF), (100e3, GROUND)]),
            converters.supply_input(),
        ],
        "Converter and supplies": [
            converters.converter(
                ["i_sns", "brite_in", "brite_out", "dim_mode", "vddp", "supply"], "adc_dout"
            ),
            converters.bus(),
            supplies.charge_pump(),
            *supplies.rails(),
        ],
    }
    blocks = [block for each in sheets.values() for block in each]
    probed = [GROUND, LOGIC, VREF, supplies.POWER_GOOD, _MAGNITUDE, "ADC_I_SNS"]
    sheets[connectors.SHEET] = [
        connectors.pads(PADS, blocks),
        connectors.points_to_probe([*probed, fpga("ov_trip"), fpga("oc_trip")]),
    ]
    return Circuit("LX1691", sheets | sensing.extras_sheet(more))
