"""A lamp core's flat ports, which are its Verilog ports, from the chip's description."""

from typing import Any

from amaranth import Const
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out
from amaranth.utils import exact_log2

from backlit_chips.description import LampChip
from backlit_chips.pins import AdcInput, Comparator, Output, Role

from ..blocks.sequencer import State
from .config import LampConfig
from .faults.codes import fault_codes
from .signatures import MV_BITS, DimmingPins, Sense, Trips, interface


def members(config: LampConfig) -> dict[str, Member]:
    ports = {}
    for each in config.chip.ports:
        match each:
            case Comparator():
                ports[each.port] = In(1)
            case AdcInput():
                ports[each.port] = In(MV_BITS + exact_log2(each.divider))
            case Output():
                ports[each.port] = Out(1, init=config.drive.off_level * (each.role is Role.GATE))
    status = {"state": Out(State), "fault": Out(fault_codes(config.chip))}
    return ports | status | config.extras.ports | config.extras.readings


class Ports:
    """Finds a core's ports by their roles, and gathers its inputs into interfaces."""

    def __init__(self, core: wiring.Component, chip: LampChip) -> None:
        self._core, self._chip = core, chip

    def __getitem__(self, role: Role) -> Any:
        return getattr(self._core, self._chip.port(role))

    def _or_zero(self, role: Role, bits: int = 1) -> Any:
        return self[role] if self._chip.has(role) else Const(0, bits)

    def _first_of(self, role: Role, otherwise: Role) -> Any:
        return self[role if self._chip.has(role) else otherwise]

    @property
    def sense(self) -> Any:
        return interface(
            Sense(),
            mean=self[Role.FEEDBACK],
            above_ignition=self._first_of(Role.IGNITION, Role.LAMP_CURRENT),
            above_run=self[Role.LAMP_CURRENT],
        )

    @property
    def trips(self) -> Any:
        return interface(
            Trips(),
            over_voltage=self[Role.OVER_VOLTAGE],
            over_current=self._or_zero(Role.OVER_CURRENT),
            cut_back=self._first_of(Role.OVER_CURRENT, Role.OVER_VOLTAGE),  # LX-14, SP-13
        )

    @property
    def dimming(self) -> Any:
        return interface(
            DimmingPins(),
            brightness=self[Role.BRIGHTNESS],
            mode=self._or_zero(Role.DIMMING_MODE, MV_BITS),
            amplitude=self._or_zero(Role.AMPLITUDE, MV_BITS),
            clock=self._or_zero(Role.DIMMING_CLOCK),
        )
