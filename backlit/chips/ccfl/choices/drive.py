"""The drive: a push-pull pair, or a full bridge."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backlit_chips.choices import FullBridge, PushPull
from backlit_chips.description import LampChip
from backlit_hdl.ccfl.drive.full_bridge import FullBridgeConfig
from backlit_sim.golden import expected
from backlit_sim.notation import si
from backlit_sim.stage.power_stage import Topology

from ....results.run import Fact
from ..sheet import CcflSheet

_NMOS = "high while the chip is off"


class Switches(NamedTuple):
    """What follows from the arrangement of the FETs.

    Attributes:
        fet_stress: the voltage across a FET as a multiple of the supply, without and with ringing.
        gates: the polarity and the meaning of each gate port, in the description's order.
    """

    topology: Topology
    fet_stress: tuple[float, float]
    gates: Sequence[tuple[str, str]]


_SWITCHES = {
    # A drain swings to twice the supply, and the leakage inductance rings on top of that.
    PushPull: Switches(
        Topology.PUSH_PULL,
        (2, 3),
        [("active high", f"turns on the FET of side {side}") for side in "AB"],
    ),
    # The body diodes clamp each leg to the supply, so only the wiring rings.
    FullBridge: Switches(
        Topology.FULL_BRIDGE,
        (1, 1.25),
        [
            *(("active high", f"turns on the NMOS of leg {leg}; {_NMOS}") for leg in "12"),
            *(("active low", f"turns on the PMOS of leg {leg}") for leg in "12"),
        ],
    ),
}


def switches(chip: LampChip) -> Switches:
    return _SWITCHES[type(chip.drive)]


def max_duty(sheet: CcflSheet) -> float:
    match sheet.golden_parts.drive:
        case expected.PushPull() as pair:
            return pair.max_duty
        case expected.Bridge() as bridge:
            return bridge.full_pulse / sheet.golden_parts.period


def _nmos_delay(sheet: CcflSheet, bridge: expected.Bridge) -> float:
    """The turn-on delay of the NMOS gate circuit, which keeps the dead time during a reset."""
    given = getattr(sheet.stage, "nmos_delay", None)
    return bridge.dead_time if given is None else given


def rise_delays(sheet: CcflSheet) -> dict[str, float]:
    """The turn-on delays of the board's gate circuits, by port."""
    if isinstance(bridge := sheet.golden_parts.drive, expected.Bridge):
        return dict.fromkeys(sheet.description.gates[:2], _nmos_delay(sheet, bridge))
    return {}


def facts(sheet: CcflSheet) -> Iterator[Fact]:
    config = sheet.config
    widest = config.drive.max_width / config.clock_hz
    match sheet.golden_parts.drive, config.drive:
        case expected.PushPull() as pair, _:
            achieved = widest * float(config.timing.frequency.achieved)
            yield Fact("Widest pulse", "%", pair.max_duty, achieved)
        case expected.Bridge() as bridge, FullBridgeConfig() as built:
            yield Fact("Dead time", "s", bridge.dead_time, float(built.dead_time.achieved))
            yield Fact("NMOS overlap", "s", bridge.overlap, float(built.overlap.achieved))
            yield Fact("Widest pulse", "s", bridge.full_pulse, widest)


def warnings(sheet: CcflSheet) -> Iterator[str]:
    bridge = sheet.golden_parts.drive
    if not isinstance(bridge, expected.Bridge):
        return
    if (delay := _nmos_delay(sheet, bridge)) < bridge.dead_time:
        name = bridge.choice.dead_time.keys[-1]
        yield (
            f"stage.nmos_delay is under {name}, so a reset or a lost clock leaves only "
            f"{si(delay, 's')} between a PMOS and its NMOS."
        )


def clock_error_effects(sheet: CcflSheet, error: float) -> Iterator[str]:
    """What a clock that is fast by the share ``error`` does to the drive."""
    bridge, built = sheet.golden_parts.drive, sheet.config.drive
    if not isinstance(bridge, expected.Bridge) or not isinstance(built, FullBridgeConfig):
        return
    shortest = float(built.dead_time.achieved) / (1 + error)
    text = f"The dead time may fall to {si(shortest, 's', 3)}."
    if shortest < bridge.dead_time:
        key, _, value, unit = sheet.retuned(bridge.choice.dead_time, 1 + error)
        text += (
            f" If the FETs need all of {si(bridge.dead_time, 's', 3)}, "
            f"make {key} {si(value, unit, 3)}."
        )
    yield text
