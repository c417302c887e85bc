"""The host link: a Modbus server in front of the flight record."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.expose import expose
from ..extras.config import HOST_PORTS, Extras
from ..extras.dimming import HOST_CONTROL
from . import registers
from .modbus import ModbusServer
from .recorder import Recorder


class HostLink(wiring.Component):
    """Serves the flight record and the brightness over Modbus RTU.

    The host can control only the brightness, so it cannot override a protection (XT-03).

    Members:
        uart_rx (In): the serial input, synchronised.
        uart_tx (Out): the serial output.
        control (Out): the brightness override; see ``HOST_CONTROL``.
        state (In): the core's ``state`` port.
        fault (In): the core's ``fault`` port.
        sensed (In): a word for each of ``channels`` after the status and the brightness.
        sampled (Out, strobe): those words have been recorded in a slot.
    """

    def __init__(
        self, extras: Extras, clock_hz: int, *, chip: str, channels: Sequence[registers.Channel]
    ) -> None:
        virtual = registers.IS_VIRTUAL | registers.IS_PERCEPTUAL * (extras.curve == "perceptual")
        self._clock_hz = clock_hz
        self._constants = registers.constants(chip, extras.scales, virtual * extras.virtual)
        self._names = [each.name for each in channels[len(registers.COMMON_CHANNELS) :]]
        super().__init__(
            {
                **HOST_PORTS,
                "control": Out(HOST_CONTROL),
                "state": In(registers.STATUS["state"].shape),
                "fault": In(registers.STATUS["fault"].shape),
                "sensed": In(wiring.Signature(dict.fromkeys(self._names, Out(16)))),
                "sampled": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        control = self.control
        m.submodules.server = server = ModbusServer(clock_hz=self._clock_hz)
        m.submodules.recorder = recorder = Recorder(
            constants=self._constants,
            slot_clocks=round(self._clock_hz * registers.SLOT_MICROSECONDS / 10**6),
        )
        status = Signal(registers.STATUS)
        m.d.comb += [
            status.state.eq(self.state),
            status.fault.eq(self.fault),
            status.dims.eq(control.dims),
            status.held.eq(control.held),
            status.locked.eq(control.locked),
        ]
        words = [status, control.level, *(getattr(self.sensed, name) for name in self._names)]
        m.d.comb += [each.eq(word) for each, word in zip(recorder.channels, words, strict=True)]

        m.d.comb += [
            server.rx.eq(self.uart_rx),
            self.uart_tx.eq(server.tx),
            server.word.eq(recorder.word),
            recorder.address.eq(server.address),
            recorder.fetch.eq(server.fetch),
            recorder.fault.eq(self.fault),
            recorder.clear.eq(server.command & (server.command_bits & registers.CLEAR).any()),
            control.value.eq(server.value),
            # In a write to both registers, the command comes second.
            control.hold.eq(server.set_brightness & ~control.release),
            control.release.eq(server.command & (server.command_bits & registers.RELEASE).any()),
        ]
        expose(m, self, recorder, ["sampled"])
        return m
