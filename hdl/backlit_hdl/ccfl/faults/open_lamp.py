"""Open-lamp protection alone."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import enum

from .base import Supervisor


class Fault(enum.Enum, shape=1):  # type: ignore[call-arg]
    NONE = 0
    OPEN_LAMP = 1


class OpenLampSupervisor(Supervisor):
    """Any alarm of the detector is at once the one fault (SP-08).

    The members are those of ``Supervisor``.
    """

    def __init__(self) -> None:
        super().__init__(Fault)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        alarms = self.alarms
        is_open = alarms.no_ignition | alarms.dark_interval | (alarms.dark_cycles & ~self.lamp_cold)
        m.d.comb += self.fault.eq(Mux(is_open, Fault.OPEN_LAMP, Fault.NONE))
        return m
