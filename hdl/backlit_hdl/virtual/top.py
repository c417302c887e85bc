"""A pin-level top, joined to a virtual stage."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..blocks.expose import expose
from ..blocks.pin_level import PinLevelTop
from ..extras.config import HOST_PORTS
from .controls import BUTTONS, Controls
from .converter import Converter, SenseFilter
from .formats import TICK_BITS, Structure
from .listener import Listener
from .logic_pin import LogicPin
from .stage import WAVEFORMS, Stage
from .tables import Tables, Words

#: The green LED's PWM reaches full duty at 2.048 V at the current-sense pin.
_LED_PWM_BITS = 11


class VirtualTop(wiring.Component):
    """A lamp chip's pin-level top in a closed loop with a virtual stage.

    The only inputs are the serial line and the buttons, and no real gate pin ever switches.
    ``copied`` and ``parked`` list the ports that have a ``scope_`` and a ``parked_`` member. The
    other attributes are those of a ``PinLevelTop``.

    Members:
        uart_rx (In): from the host.
        uart_tx (Out): to the host.
        button_NAME (In): one for each of ``BUTTONS``.
        parked_NAME (Out): the off level of each output that would act on a real stage.
        scope_NAME (Out): a copy of each gate, for an oscilloscope.
        overflowed (Out): a number has overflowed, and the stage is halted until a restart.
        each other port of ``inner`` (Out): a copy for the simulator, with no pin.
        fets, sense_mv and each of ``WAVEFORMS`` (Out): those of the ``Stage``, with no pin.
    """

    def __init__(self, inner: PinLevelTop, structure: Structure, words: Words) -> None:
        self._inner, self._structure, self._tables = inner, structure, Tables(words)
        self._stage = Stage(structure, self._tables)
        members = inner.signature.members
        self._parked = {name: members[name].init or 0 for name in (*inner.gates, *inner.floats_at)}
        self._mirrored = {
            name: Out(each.shape, init=each.init)
            for name, each in members.items()
            if name not in HOST_PORTS
        }
        watched = (*WAVEFORMS, "fets", "sense_mv")
        self._watched = {name: self._stage.signature.members[name] for name in watched}
        super().__init__(
            {
                **HOST_PORTS,
                **dict.fromkeys(BUTTONS.values(), In(1)),
                **{f"parked_{name}": Out(1, init=level) for name, level in self._parked.items()},
                **{f"scope_{name}": self._mirrored[name] for name in inner.gates},
                **self._mirrored,
                **self._watched,
                "overflowed": Out(1),
            }
        )
        self.copied, self.parked = list(inner.gates), list(self._parked)
        self.unwired = frozenset({*self._mirrored, *self._watched, "overflowed"})
        self.gates = {f"parked_{name}": Const(self._parked[name], 1) for name in inner.gates}
        self.floats_at = {f"parked_{name}": level for name, level in inner.floats_at.items()}
        self.multipliers = structure.multipliers
        self.running, self.faulted = Signal(), Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        structure, tables = self._structure, self._tables
        m.submodules.chip = chip = self._inner
        m.submodules.stage = stage = self._stage
        m.submodules.tables = tables
        m.submodules.controls = controls = Controls(tables)
        m.submodules.listener = listener = Listener()
        m.submodules.filter = sensed = SenseFilter(clocks=structure.filter_clocks)
        m.submodules.converter = converter = Converter(structure, tables)

        expose(m, self, chip, HOST_PORTS)
        expose(m, self, stage, self._watched)
        expose(m, self, controls, [*BUTTONS.values(), "overflowed"])
        m.d.comb += [getattr(self, name).eq(getattr(chip, name)) for name in self._mirrored]
        m.d.comb += [getattr(self, f"scope_{name}").eq(getattr(chip, name)) for name in chip.gates]
        m.d.comb += [getattr(self, f"parked_{name}").eq(at) for name, at in self._parked.items()]

        time = Signal(TICK_BITS + 7)
        m.d.sync += time.eq(time + 1)
        for strobe, bits in [
            (listener.tick, TICK_BITS - 2),
            (controls.tick, TICK_BITS),
            (controls.sample, TICK_BITS + 3),
        ]:
            before = Signal(name=f"time{bits}_before")
            m.d.sync += [before.eq(time[bits]), strobe.eq(before != time[bits])]

        m.d.comb += [
            *(getattr(chip, port).eq(getattr(stage, port)) for port in structure.trips),
            *(each.setting.eq(controls.setting) for each in (stage, converter)),
            *(each.halted.eq(controls.halted) for each in (stage, converter)),
            stage.gates.eq(Cat(getattr(chip, name) for name in structure.gates)),
            stage.tick.eq(controls.tick),
            sensed.sense_mv.eq(stage.sense_mv),
            converter.sensed.eq(sensed.code),
            converter.sclk.eq(chip.adc_sclk),
            converter.cs_n.eq(chip.adc_cs_n),
            converter.din.eq(chip.adc_din),
            chip.adc_dout.eq(converter.dout),
            listener.responses.eq(chip.uart_tx),
            controls.command.eq(listener.command),
            controls.command_valid.eq(listener.command_valid),
            controls.overflow.eq(stage.overflow),
        ]
        for name in structure.levels:
            m.submodules[f"{name}_pin"] = pin = LogicPin(
                name, tables, waves=name in structure.waves
            )
            level = pin.o
            if name == structure.enable:
                level = (level | controls.restarted) & ~controls.restarting
            m.d.comb += [pin.setting.eq(controls.setting), getattr(chip, name).eq(level)]

        m.d.sync += [
            self.running.eq(is_less(time[:_LED_PWM_BITS], sensed.code)),
            self.faulted.eq(chip.faulted | (controls.overflowed & time[-1])),
        ]
        return m
