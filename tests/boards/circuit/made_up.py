"""A lamp controller that does not exist: other pins and thresholds, in other combinations."""

from dataclasses import dataclass, replace

from backlit_boards.boards import BOARDS
from backlit_boards.circuit import lamp
from backlit_boards.circuit.plugs import with_plugs
from backlit_boards.wiring import Wiring, lamp_footprint
from backlit_chips.choices import FullBridge, PushPull
from backlit_chips.description import LampChip, LampParts
from backlit_chips.lx1691 import LX1691
from backlit_chips.pins import AdcInput, Comparator, Output, Pin, Role
from backlit_chips.values import Formula, Limits, typical

_INPUTS = (
    Comparator("on", Role.ENABLE, "run", typical(2.0), typical(1.2), tolerance=0.1),
    Comparator("v_trip", Role.OVER_VOLTAGE, "vsen", typical(1.5), tolerance=0.05),
    Comparator("i_trip", Role.OVER_CURRENT, "isec", typical(1.0), tolerance=0.03),
    # Two comparators on one pin, and one of them with the threshold of another pin.
    Comparator("ignited", Role.IGNITION, "fb", typical(1.0), tolerance=0.03),
    Comparator("lit", Role.LAMP_CURRENT, "fb", typical(0.4), tolerance=0.02),
    AdcInput("fb", Role.FEEDBACK, channel=0),
    AdcInput("vcc", Role.SUPPLY, channel=1, divider=5),
    AdcInput("dim", Role.BRIGHTNESS, channel=3),
    AdcInput("mode", Role.DIMMING_MODE, channel=2),
)


def _describe(drive, outputs):
    pins = (
        Pin("run", maximum=18, high=5),
        Pin("vcc", maximum=18, high=12),
        Pin("dim", maximum=6, high=3),
        Pin("mode", maximum=6, high=3, floating=2.0),
        Pin("fb", maximum=6, high=3),
        Pin("vsen", maximum=10, high=3, bipolar=True),
        Pin("isec", maximum=6, high=3),
    )
    names = [*(each.name for each in pins), *(each.port for each in outputs)]
    return replace(
        LX1691,
        name="XY100",
        family="xy100",
        pads=("GND", *map(str.upper, names), "SUPPLY"),
        supply_pad="VCC",
        driver_supply_pad="VCC",
        regulator_pad=None,
        pins=pins,
        ports=(*_INPUTS, *outputs),
        frequency=Formula(50e3),
        drive=drive,
    )


MADE_UP = {
    "made-up push-pull": _describe(
        PushPull(max_duty=Limits(0.44, 0.45, None)),
        [Output("drv1"), Output("drv2"), Output("ok", Role.LAMP_PRESENT)],
    ),
    "made-up bridge": _describe(
        FullBridge(dead_time=Formula(300e-9), overlap=Formula(100e-9)),
        [*map(Output, ("lo_a", "lo_b", "hi_a", "hi_b")), Output("gap", Role.BURST_GAP)],
    ),
}


@dataclass(frozen=True, kw_only=True)
class _NoParts(LampParts):
    chip: LampChip

    @property
    def description(self):
        return self.chip


def made_up_circuit(chip):
    """The chip is not in the catalogue, so its signals are assigned to the board's pins here."""
    drawn = lamp.circuit(_NoParts(chip=chip), supply_volts=12, pulled_up=[], more=[])
    board = BOARDS["icesugar"]
    places = dict(zip(lamp_footprint(chip).signals, board.places, strict=False))
    return with_plugs(drawn, Wiring(board, chip.family, places, {}))
