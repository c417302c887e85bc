"""Adds the extras that both CCFL cores have. Later assignments overrule a core's own."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Mux, Value

from ..blocks.scaler import Scaler
from ..blocks.sequencer import State
from ..blocks.timer import Timer
from ..units import at_least, exact
from .burst_timer import BurstTimer
from .charge_loop import ChargeLoop
from .common import Dimming, add_dimming, add_host
from .config import BRIGHTNESS_BITS
from .envelope import WHOLE, Envelope, fall_clocks
from .lamp_meter import LampMeter
from .light import LIGHT_BITS
from .registers import CCFL_CHANNELS, CCFL_EVENTS
from .restarts import Restarts
from .spread import Spread

#: A lit lamp is driven whole for this long first, so that the loop finds the width that it holds.
LOOP_SETTLING = 5e-3


@dataclass(frozen=True, kw_only=True)
class Lamp:
    """What a core tells its extras. The rest they take from its blocks of the same names.

    ``asks`` is the gate of the chip's own dimming, and ``level`` its duty, of ``full_scale``.
    ``seen`` shows lamp current, and ``excused`` that too little is set for any to be expected.
    """

    powered: Any
    period: Any
    driving: Any
    asks: Any
    level: Any
    full_scale: int
    supply: Any
    sense: Any
    seen: Any
    excused: Any = 0
    unlit: Any
    over_voltage: Any
    over_current: Any = 0


@dataclass(frozen=True)
class Changed:
    """What the core is to use; ``None`` where it keeps its own."""

    period: Any
    envelope: Envelope | None
    rested: Any


def add_ccfl_extras(m: Module, core: Any, config: Any, lamp: Lamp, *, least: int) -> Changed:
    extras, blocks = config.extras, m.submodules
    sequencer, oscillator = blocks.sequencer, blocks.oscillator
    if "cycle" in extras.ports:
        with m.If(oscillator.first_half):
            m.d.sync += [core.cycle.eq(~core.cycle), core.pins_ask.eq(lamp.asks)]

    period = None
    if extras.spread:
        blocks.spread = spread = Spread(programmed=config.frequency.count, spread=extras.spread)
        m.d.comb += [
            spread.en.eq(sequencer.running),
            spread.upcoming.eq(oscillator.upcoming),
            spread.driving.eq(lamp.driving),
            spread.centre.eq(lamp.period),
            oscillator.period.eq(period := spread.period),
        ]

    dimming = _add_dimming(m, core, config, lamp) if extras.dims else None
    envelope = (
        _add_envelope(m, core, config, lamp, dimming, least) if extras.shapes_bursts else None
    )
    if dimming and extras.host:
        _add_host(m, core, config, lamp, dimming)
    if not extras.restarts:
        return Changed(period, envelope, 0)

    blocks.restarts = restarts = Restarts(extras, config.clock_hz)
    m.d.comb += [
        restarts.powered.eq(lamp.powered),
        restarts.faulted.eq(sequencer.state == State.FAULT),
        restarts.running.eq(sequencer.running),
        restarts.over_current.eq(lamp.over_current),
        restarts.dark.eq(dimming.light.dark & core.dims if dimming else 0),
        restarts.tried.eq(lamp.driving & ~lamp.excused),
        restarts.seen.eq(lamp.seen),
        restarts.unlit.eq(lamp.unlit),
        restarts.alarmed.eq(Value.cast(sequencer.alarm).any()),
        sequencer.powered.eq(lamp.powered & restarts.allowed),
    ]
    return Changed(period, envelope, restarts.rested)


def _add_dimming(m: Module, core: Any, config: Any, lamp: Lamp) -> Dimming:
    least = math.floor(2**LIGHT_BITS / exact(config.extras.depth))
    dimming = add_dimming(m, core, config.extras, config.clock_hz, least=least)
    light, pulse = dimming.light, dimming.pulse
    m.d.comb += [pulse.duty.eq(light.share), pulse.dark.eq(light.dark), pulse.full.eq(light.full)]
    if config.extras.source == "dc":
        # A little over, so that the scaler's rounding cannot keep full scale from saturating.
        gain = Fraction(2**BRIGHTNESS_BITS + 16, lamp.full_scale)
        m.submodules.dc = scaler = Scaler(width=BRIGHTNESS_BITS, gain=gain)
        m.d.comb += [scaler.i.eq(lamp.level), dimming.brightness.dc.eq(scaler.o)]
    return dimming


def _add_envelope(
    m: Module, core: Any, config: Any, lamp: Lamp, dimming: Dimming | None, least: int
) -> Envelope:
    extras, blocks, clock_hz = config.extras, m.submodules, config.clock_hz
    regulator, running = blocks.regulator, blocks.sequencer.running
    blocks.envelope = envelope = Envelope(
        width_bits=len(regulator.width), least=least, lamp_hz=float(config.frequency.achieved)
    )
    blocks.settling = settling = Timer(ticks=at_least(LOOP_SETTLING, clock_hz).count)
    m.d.comb += [
        settling.tick.eq(1),
        settling.clear.eq(~running),
        envelope.en.eq(running & settling.expired),
        envelope.wanted.eq(core.pins_ask),
        envelope.soft.eq(extras.soft_burst),
        envelope.seen.eq(lamp.seen | lamp.excused),
        envelope.trip.eq(regulator.trip),
        envelope.cycle.eq(blocks.oscillator.first_half),
        envelope.width.eq(regulator.width),
        regulator.driving.eq(lamp.driving & envelope.whole),
    ]
    if not dimming:
        return envelope

    pulse = dimming.pulse
    blocks.charge = charge = ChargeLoop(clock_hz=clock_hz, period_bits=len(pulse.clocks))
    blocks.burst = burst = BurstTimer(
        period_bits=len(pulse.clocks), fall_clocks=fall_clocks(clock_hz)
    )
    # The fall from an unbroken drive is no burst, so the loop sits that period out.
    dimmed = envelope.en & core.dims & ~pulse.is_full
    m.d.sync += charge.en.eq(dimmed & (charge.en | pulse.begins))
    m.d.comb += [
        charge.pulse.eq(pulse.pulse),
        charge.reference.eq(regulator.reference),
        charge.measured.eq(lamp.sense),
        charge.driving.eq(lamp.driving),
        charge.begins.eq(pulse.begins),
        charge.clocks.eq(pulse.clocks),
        burst.begins.eq(pulse.begins),
        burst.clocks.eq(pulse.clocks),
        burst.extra.eq(charge.extra),
        burst.dark.eq(pulse.is_dark),
        burst.driving.eq(envelope.driving),
    ]
    with m.If(core.dims):
        m.d.comb += [
            envelope.wanted.eq(burst.wanted | pulse.is_full),
            envelope.soft.eq(1),
            envelope.anew.eq(burst.anew),
            envelope.ceiling.eq(Mux(pulse.is_full, WHOLE, burst.ceiling)),
        ]
    return envelope


def _add_host(m: Module, core: Any, config: Any, lamp: Lamp, dimming: Dimming) -> None:
    regulator = m.submodules.regulator
    m.submodules.meter = meter = LampMeter()
    sensed = {
        "lamp_current": meter.mean,
        "burst_current": meter.peak,
        "set_current": Mux(m.submodules.sequencer.active, regulator.reference, 0),
        "pulse_width": regulator.width,
        "supply": lamp.supply,
        "events": meter.seen,
    }
    recorder = add_host(m, core, dimming, config=config, channels=CCFL_CHANNELS, sensed=sensed)
    events = {
        "driven": lamp.driving,
        "lamp_seen": lamp.seen,
        "over_voltage": lamp.over_voltage,
        "over_current": lamp.over_current,
    }
    m.d.comb += [
        meter.measured.eq(lamp.sense),
        meter.events.eq(Cat(events[name] for name in CCFL_EVENTS)),
        meter.sampled.eq(recorder.sampled),
    ]
