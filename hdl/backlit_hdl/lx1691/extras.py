"""Adds the extras to an LX1691 core. Later assignments overrule the core's own."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Signal

from ..blocks.timer import Timer
from ..extras.ccfl import Lamp, add_ccfl_extras
from ..units import PERIOD_FRACTION_BITS, at_least
from .config import CHECK_INTERVAL, FULL_SCALE_MV, LEAST_PULSE_CLOCKS, LX1691Config
from .supervisor import Fault

#: Under the first amplitude the current may not reach the 0.3 V comparator, so the ADC is heeded.
#: Under the second it cannot keep a lamp lit.
FAINT_MV, UNLIT_MV = 256, 32


def add_extras(
    m: Module, core: Any, config: LX1691Config, *, limit: Any, widest: Callable[[Any], Any]
) -> None:
    extras, blocks = config.extras, m.submodules
    if not extras.any_on:
        return
    sequencer, dimmer, modulator = blocks.sequencer, blocks.dimmer, blocks.modulator
    seen, excused = _signs_of_current(m, core, limit)

    blocks.dark_cycles = dark_cycles = Timer(ticks=CHECK_INTERVAL)
    m.d.sync += [
        dark_cycles.tick.eq(blocks.oscillator.upcoming & modulator.driving & ~excused),
        dark_cycles.clear.eq(seen | ~sequencer.running),
    ]
    lamp = Lamp(
        powered=core.enable & blocks.lockout.above,
        period=blocks.sweep.period,
        driving=modulator.driving,
        asks=dimmer.gate,
        level=dimmer.level if extras.dims else 0,
        full_scale=FULL_SCALE_MV,
        supply=core.vddp,
        sense=core.i_sns,
        seen=seen,
        excused=excused,
        unlit=dark_cycles.expired,
        over_voltage=core.ov_trip,
        over_current=core.oc_trip,
    )
    changed = add_ccfl_extras(m, core, config, lamp, least=LEAST_PULSE_CLOCKS)
    if extras.dims:
        m.d.comb += dimmer.at_full.eq(core.dims)
    if changed.period is not None:
        with m.If(blocks.oscillator.first_half | ~sequencer.active):
            m.d.sync += limit.eq(widest(changed.period[PERIOD_FRACTION_BITS:]))
    if changed.envelope:
        m.d.comb += modulator.drive.eq(changed.envelope.drive)
        with m.If(changed.envelope.en):
            m.d.comb += modulator.width.eq(changed.envelope.scaled)

    alarm, over = blocks.supervisor.alarm, blocks.chain.timeout | blocks.sweep.exhausted
    if extras.checks_driven:
        m.d.comb += blocks.supervisor.lit.eq(1)
        alarm = Mux(dark_cycles.expired & ~changed.rested, Fault.LAMP_OUT, alarm)
    if extras.strike_timeout:
        blocks.timeout = timer = Timer(ticks=at_least(extras.strike_timeout, config.clock_hz).count)
        m.d.comb += [timer.tick.eq(1), timer.clear.eq(~sequencer.striking)]
        over = timer.expired
    timed_out = sequencer.striking & ~sequencer.ignited & over
    m.d.sync += sequencer.alarm.eq(Mux(timed_out, Fault.STRIKE_TIMEOUT, alarm))


def _signs_of_current(m: Module, core: Any, limit: Any) -> tuple[Any, Any]:
    """Whether the lamp shows current, and whether it cannot be expected to (XT-07)."""
    amplitude = m.submodules.dimmer.amplitude
    was_above = Signal()
    faint = Signal()
    over_half = Signal()
    at_limit = Signal()
    seen = Signal()
    excused = Signal()
    m.d.sync += [
        was_above.eq(core.i_run),
        faint.eq(amplitude < FAINT_MV),
        over_half.eq(((amplitude >> 1) - core.i_sns)[-1]),
        at_limit.eq(~(m.submodules.regulator.width + 1 - limit)[-1]),
        # An edge, since a stuck comparator is no lamp.
        seen.eq((core.i_run & ~was_above) | (faint & over_half)),
        excused.eq((amplitude < UNLIT_MV) & ~at_limit),
    ]
    return seen, excused
