"""The virtual stage's settings, which the board's buttons and the host's commands change."""

from enum import IntEnum
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .tables import Tables


class LampCondition(IntEnum):
    GOOD = 0
    OPEN = 1
    SHORT = 2


#: Fractions of the design's supply, and of full brightness. ``None`` keeps the design's brightness.
SUPPLIES = (1, 0.5, 0)
BRIGHTNESSES = (None, 0.5, 0.2, 0.05)

SETTING = data.StructLayout({"lamp": LampCondition, "supply": 2, "dimming": 2})


class Control(IntEnum):
    """Each has a button. The host selects one in an ``ORDER``, where zero selects none."""

    DIMMING = 1
    LAMP = 2
    SUPPLY = 3
    RESTART = 4


#: The high byte of a write to the link's ``command``, which a core ignores.
ORDER = data.StructLayout({"value": 2, "_spare": 2, "control": Control})

BUTTONS = {control: f"button_{control.name.lower()}" for control in Control}

#: A restart holds the enable low until this many ticks have occurred.
RESTART_TICKS = 3


class Controls(wiring.Component):
    """Debounces the buttons and holds the settings. A press selects the next value.

    Members:
        button_NAME (In): one for each of ``BUTTONS``; may be asynchronous and may bounce.
        tick (In): strobe, about every millisecond.
        sample (In): strobe that samples the buttons; its period is longer than a bounce.
        command (In): a command from the host, which sets a value or restarts.
        command_valid (In): strobe; ``command`` is new.
        overflow (In): a number in the stage has overflowed.
        setting (Out): the lamp's condition, the supply level and the dimming level.
        restarting (Out): a restart is holding the chip's enable low.
        restarted (Out): there has been a restart, after which the enable stays high.
        overflowed (Out): ``overflow``, latched until a restart.
        halted (Out): holds the stage at zero, after an overflow and briefly at power-up.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        super().__init__(
            {
                **dict.fromkeys(
                    (*BUTTONS.values(), "tick", "sample", "command_valid", "overflow"), In(1)
                ),
                "command": In(ORDER),
                "setting": Out(SETTING),
                **dict.fromkeys(("restarting", "restarted", "overflowed"), Out(1)),
                "halted": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        setting = self.setting
        for control, field, count in [
            (Control.DIMMING, setting.dimming, len(BRIGHTNESSES)),
            (Control.SUPPLY, setting.supply, len(SUPPLIES)),
        ]:
            self._choose(m, control, field, count)

        lamp_changed = Signal()
        with m.If(~lamp_changed):
            m.d.sync += setting.lamp.eq(self._tables.read(m, "lamp_condition", 2))
        with m.If(self._choose(m, Control.LAMP, setting.lamp, len(LampCondition))):
            m.d.sync += lamp_changed.eq(1)

        m.submodules.restart_timer = timer = Timer(ticks=RESTART_TICKS)
        m.d.comb += [timer.tick.eq(self.tick), timer.clear.eq(~self.restarting)]
        with m.If(self._pressed(m, Control.RESTART) | self._commanded(Control.RESTART)):
            m.d.sync += [self.restarting.eq(1), self.restarted.eq(1)]
        with m.Elif(timer.expired):
            m.d.sync += self.restarting.eq(0)
        m.d.sync += [
            self.overflowed.eq((self.overflowed | self.overflow) & ~self.restarting),
            self.halted.eq(self.overflowed),
        ]
        return m

    def _commanded(self, control: Control) -> Value:
        return self.command_valid & (self.command.control == control)

    def _pressed(self, m: Module, control: Control) -> Signal:
        """A button that is down at power-up must first be released."""
        name = BUTTONS[control]
        down, was_down = (Signal(init=1, name=f"{name}_{each}") for each in ("down", "was_down"))
        pressed = Signal(name=f"{name}_pressed")
        m.submodules[name] = FFSynchronizer(getattr(self, name), down, init=1)
        m.d.sync += pressed.eq(self.sample & down & ~was_down)
        with m.If(self.sample):
            m.d.sync += was_down.eq(down)
        return pressed

    def _choose(self, m: Module, control: Control, field: Value, count: int) -> Value:
        """Whether ``field`` is being changed. A command with a value out of range is ignored."""
        pressed = self._pressed(m, control)
        commanded = self._commanded(control) & (self.command.value < count)
        with m.If(commanded):
            m.d.sync += field.eq(self.command.value)
        with m.Elif(pressed):
            m.d.sync += field.eq(Mux(field == count - 1, 0, field + 1))
        return pressed | commanded
