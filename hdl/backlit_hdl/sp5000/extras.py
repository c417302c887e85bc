"""Adds the extras to an SP5000 core. Later assignments overrule the core's own."""

from typing import Any

from amaranth import Module, Mux, Signal

from ..blocks.timer import Timer
from ..extras.ccfl import Lamp, add_ccfl_extras
from ..units import at_least
from .config import LEAST_PULSE_CLOCKS, TRIANGLE_PEAK_MV, SP5000Config
from .lamp_watch import Fault


def add_extras(m: Module, core: Any, config: SP5000Config) -> None:
    extras, blocks = config.extras, m.submodules
    if not extras.any_on:
        return
    sequencer, bridge, soft_start = blocks.sequencer, blocks.bridge, blocks.soft_start

    armed = soft_start.armed
    if extras.strike_timeout:
        blocks.timeout = timer = Timer(ticks=at_least(extras.strike_timeout, config.clock_hz).count)
        m.d.comb += [timer.tick.eq(1), timer.clear.eq(~sequencer.active)]
        armed = timer.expired

    lamp = Lamp(
        powered=core.ea & blocks.lockout.above,
        period=config.frequency.count,
        driving=bridge.driving,
        asks=blocks.dimmer.gate,
        level=blocks.dimmer.level if extras.dims else 0,
        full_scale=TRIANGLE_PEAK_MV - config.variant.valley_mv,
        supply=core.vdd,
        sense=core.inn,
        seen=core.olp_above,
        unlit=armed & blocks.lamp.dark,
        over_voltage=core.clamp_trip,
    )
    changed = add_ccfl_extras(m, core, config, lamp, least=LEAST_PULSE_CLOCKS)
    m.d.comb += sequencer.alarm.eq(Mux(lamp.unlit & ~changed.rested, Fault.OPEN_LAMP, Fault.NONE))

    if envelope := changed.envelope:
        # The bridge reads the width a dead time late, when the envelope has moved on.
        width = Signal.like(envelope.scaled)
        with m.If(blocks.oscillator.first_half):
            m.d.sync += width.eq(Mux(envelope.en, envelope.scaled, envelope.width))
        with m.If(blocks.oscillator.first_half | ~sequencer.active):
            m.d.sync += core.pwmout.eq(sequencer.running & ~envelope.drive)
        # A ramp says nothing of the lamp, for LOAD or for the count of dark cycles.
        m.d.comb += blocks.lamp.in_gap.eq(sequencer.running & ~envelope.whole)
        m.d.comb += blocks.lamp.driven.eq(bridge.driving & envelope.earnest)
        m.d.comb += [bridge.drive.eq(soft_start.begun & envelope.drive), bridge.width.eq(width)]
