"""The circuit that replaces an SP5000, SP5001 or SP5002."""

from collections.abc import Sequence

from .. import connectors, converters, ics, interlock, parts, sensing, supplies
from ..circuit import Circuit
from ..converters import adc_input
from ..diagram import GROUND, LOGIC, VREF, Block, fpga, pad
from ..values import E12, nearest, shown

#: The first twenty are the chip's pins 1 to 20.
PADS = (
    *("INN", "CMP", "AGND", "OLP", "RTDLY", "LOAD", "CTOSC", "PGND", "NOUT2", "NOUT1", "POUT1"),
    *("POUT2", "PVDD", "EA", "PWMOUT", "CTPWM", "DIMDC", "AVDD", "SST", "CLAMP", "SUPPLY", "GND"),
)

#: The N-FETs' driver is sure to have left its lockout here.
LEAST_SUPPLY = 4.65

_EA = (1.4, 1.38)
_BUFFERED = "INN_BUFFERED"


def _leg_logic(leg: int, longest_pulse: float, dead_time: float) -> Block:
    """The N-FET's pin is pulled down, so released pins leave both FETs off. It turns on about
    ``dead_time`` late, as the engine and the ADC's timing expect."""
    b = Block(f"Bridge leg {leg}")
    interlock.pulse_limiter(b, f"pout{leg}", LOGIC, longest_pulse, 0)

    time_constant = dead_time / 0.75
    farads = nearest(time_constant / 3e3, E12)
    ohms = nearest(time_constant / (farads + 15e-12))  # the diode and the input add to it
    b.setting += f"; N-FET about {shown(dead_time, 's')} late, by {shown(ohms, 'Ω')} and "
    b.setting += shown(farads, "F")
    interlock.pulled(b, f"nout{leg}", GROUND, -10)
    b.resistor(ohms, (7, -10), (15, -10))
    b.place(parts.SCHOTTKY, (15, -6), (7, -6))
    b.wire((7, -6), (7, -10))
    b.wire((15, -6), (15, -10), (27, -10))
    b.bypass(farads, (19, -10))
    interlock.decoder(b, 0, -10, {"Y0": f"P{leg}_ON", "Y3": f"N{leg}_ON"})
    return b


def _driver(side: str, leg: int) -> Block:
    """Each driver turns its FET off on a low input. The N-FETs' also locks out on a low supply."""
    pin, supply = f"{side}OUT{leg}", pad("pvdd")
    b = Block(f"Drive of {pin}")
    b.lead(f"{side}{leg}_ON", (0, 0), (7, 0))
    if side == "P":  # the other has a pull-down of its own
        b.pull(47.5e3, (1, 0), GROUND)
    b.gate(ics.INVERTING_DRIVER if side == "P" else ics.DRIVER, (7, 0), supply)
    b.resistor(33.2, (11, 0), (18, 0))
    b.pull(10e3, (18, 0), supply if side == "P" else GROUND)
    b.lead(pad(pin), (24, 0), (18, 0))
    return b


def _inn() -> Block:
    """The board's rectifier and resistor stay before it, and must not be loaded. With that
    resistor the capacitor rounds a half-wave's peaks, which the buffer would clip."""
    b = Block("INN: buffer")
    b.labels[0, 0] = pad("inn")
    b.resistor(1e3, (0, 0), (6, 0))
    b.bypass(100e-12, (6, 0))
    b.wire((6, 0), (14, 0))
    return converters.buffer(b, _BUFFERED, 14)


def _pwmout() -> Block:
    b = Block("Drive of PWMOUT")
    interlock.pulled(b, "pwmout", GROUND)
    b.fet(parts.SMALL_NMOS, (7, 0))
    b.labels[10, -2] = GROUND
    b.wire((10, 2), (10, 4), (18, 4))
    b.resistor(10e3, (10, 4), (10, 8))
    b.fet(parts.SMALL_PMOS, (18, 4))
    b.lead(pad("avdd"), (24, 8), (10, 8))
    b.wire((21, 8), (21, 6))
    b.resistor(200, (21, 2), (21, -2))
    b.lead(pad("pwmout"), (24, -2), (21, -2))
    return b


def _load() -> Block:
    """The FPGA's pin is low when LOAD must be, so a spare comparator inverts it."""
    b = Block("Drive of LOAD")
    b.lead(fpga("load"), (0, 0), (9, 0))
    b.pull(10e3, (1, 0), LOGIC)
    b.amplifier(ics.COMPARATOR, (9, -2), LOGIC, inverting=True)
    b.lead("V_EA", (8, -2), (9, -2))
    b.wire((13, -1), (16, -1))
    b.fet(parts.SMALL_NMOS, (16, -1))
    b.labels[19, -3] = GROUND
    b.resistor(200, (19, 1), (19, 5))
    b.lead(pad("load"), (22, 5), (19, 5))
    return b


def _comparator(pin: str, port: str, volts: tuple[float, float], ohms: float = 10e6) -> Block:
    return sensing.pin_comparator(
        pin, port, f"V_{pin.upper()}", volts, series=20e3, pull=(ohms, GROUND), is_clamped=True
    )


def circuit(
    *,
    chip: str,
    vdd: float,
    olp_volts: float,
    longest_pulse: float,
    dead_time: float,
    pulled_up: Sequence[str],
    more: Sequence[Block],
) -> Circuit:
    """``more`` has the inputs of the extras."""
    warnings = []
    if 0 < vdd < LEAST_SUPPLY:
        warnings.append(f"The circuit's gate drivers need {LEAST_SUPPLY} V or more on PVDD.")
    sheets = {
        "Gates": [
            *(_leg_logic(leg, longest_pulse, dead_time) for leg in (1, 2)),
            *(_driver(side, leg) for side in "PN" for leg in (1, 2)),
        ],
        "Comparators and indicators": [
            _comparator("olp", "olp_above", (olp_volts, olp_volts)),
            _comparator("clamp", "clamp_trip", (2.0, 2.0)),
            _comparator("ea", "ea", _EA, 80.6e3),
            _load(),
            _pwmout(),
            supplies.thresholds(
                {"V_CLAMP": 2.0, "V_EA": sensing.midpoint(*_EA), "V_OLP": olp_volts}
            ),
        ],
        "Analog inputs": [
            adc_input("dimdc"),
            converters.dark_when_open("dimdc", 10e6, VREF, pulled_up),
            adc_input("vdd", series=301e3, shunt=100e3, source="avdd"),
            converters.supply_input(),
            converters.mean_filter("inn", _BUFFERED),
            _inn(),  # last, so that it has a package of its own, which can sit by its pad
        ],
        "Converter and supplies": [
            converters.converter(["inn", "dimdc", "vdd", "supply"], "adc_dout"),
            converters.bus(),
            supplies.charge_pump(),
            *supplies.rails(),
        ],
    }
    blocks = [block for each in sheets.values() for block in each]
    probed = [GROUND, LOGIC, VREF, supplies.POWER_GOOD, "ADC_INN"]
    sheets[connectors.SHEET] = [
        connectors.pads(PADS, blocks),
        connectors.points_to_probe([*probed, fpga("olp_above"), fpga("clamp_trip")]),
    ]
    return Circuit(chip, sheets | sensing.extras_sheet(more), warnings)
