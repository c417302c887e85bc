"""Decides when a lamp may start, and at what period and width it is driven."""

import math
from fractions import Fraction
from typing import Any, Protocol

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ..blocks.expose import expose
from ..blocks.oscillator import Oscillator
from ..blocks.regulator import Regulator
from ..blocks.scaler import Scaler
from ..blocks.sequencer import Sequencer, State
from ..blocks.timer import Timer
from ..extras.config import BRIGHTNESS_BITS, HOST_PORTS, SUPPLY_DIVIDER_BITS, CcflExtras
from ..extras.curve import LIGHT_BITS
from ..extras.dimming import Dimming
from ..host.link import HostLink
from ..host.registers import CCFL_CHANNELS, CCFL_EVENTS
from ..units import Quantised, at_least, exact
from .bursts import PlainBursts, ShapedBursts
from .lamp_meter import LampMeter
from .restarts import Restarts
from .signatures import Lamp, Pulses
from .spread import Spread
from .supply_tracker import SupplyTracker


class CcflConfig(Protocol):
    @property
    def chip(self) -> str: ...
    @property
    def clock_hz(self) -> int: ...
    @property
    def frequency(self) -> Quantised: ...
    @property
    def extras(self) -> CcflExtras: ...


class Planner(wiring.Component):
    """A core tells it of the lamp and follows its outputs, whichever extras are on.

    With none on, it passes the core's own wishes back and has no logic. ``least_width`` is the
    shortest pulse in clocks, and ``full_level`` the ``lamp.level`` of full brightness.

    Members, besides ``config.extras.ports``:
        period: for the oscillator.
        allowed: the sequencer is to be off while this is low.
        rested: ``lamp.unlit`` is no fault, and leads to a new start.
        timed_out: ``strike_timeout`` has passed since the strike began.
        narrow, widen: strobes; the stage's supply has risen, or fallen, by a step.
    """

    def __init__(
        self, config: CcflConfig, lamp: Lamp, *, least_width: int, full_level: int, push_pull: bool
    ) -> None:
        self._config, self._signature, self._push_pull = config, lamp, push_pull
        self._least_width, self._full_level = least_width, full_level
        super().__init__(
            {
                **config.extras.ports,
                "lamp": In(lamp),
                "pulses": Out(Pulses(lamp)),
                "period": Out(lamp.period_bits),
                **dict.fromkeys(("allowed", "rested", "timed_out", "narrow", "widen"), Out(1)),
            }
        )

    def joins(
        self, sequencer: Sequencer, oscillator: Oscillator, regulator: Regulator
    ) -> list[Any]:
        """The assignments between it and the blocks that every core has."""
        lamp = self.lamp
        fed_forward = ("narrow", "widen") if self._config.extras.supply_sense else ()
        return [
            *(getattr(regulator, name).eq(getattr(self, name)) for name in fed_forward),
            regulator.en.eq(sequencer.active),
            regulator.running.eq(sequencer.running),
            regulator.pre_cycle.eq(oscillator.pre_cycle),
            regulator.cycle.eq(oscillator.first_half),
            regulator.driving.eq(lamp.driving & self.pulses.whole),
            regulator.square.eq(self.pulses.square),
            lamp.state.eq(sequencer.state),
            lamp.fault.eq(sequencer.fault),
            lamp.active.eq(sequencer.active),
            lamp.running.eq(sequencer.running),
            lamp.alarmed.eq(Value.cast(sequencer.alarm).any()),
            lamp.pre_cycle.eq(oscillator.pre_cycle),
            lamp.cycle.eq(oscillator.first_half),
            lamp.width.eq(regulator.width),
            lamp.reference.eq(regulator.reference),
            lamp.trip.eq(regulator.trip),
        ]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        extras = self._config.extras
        if "cycle" in extras.ports:
            with m.If(self.lamp.cycle):
                m.d.sync += [self.cycle.eq(~self.cycle), self.pins_ask.eq(self.lamp.asks)]
        dimming = self._dimming(m) if extras.dims else None
        self._period(m)
        self._bursts(m, dimming)
        self._starts(m, dimming)
        if extras.strike_timeout:  # XT-05
            clocks = at_least(extras.strike_timeout, self._config.clock_hz).count
            m.submodules.timeout = timeout = Timer(ticks=clocks)
            m.d.comb += [timeout.tick.eq(1), timeout.clear.eq(~self.lamp.active)]
            m.d.comb += self.timed_out.eq(timeout.expired)
        if extras.supply_sense:
            m.submodules.tracker = tracker = SupplyTracker(push_pull=self._push_pull)
            m.d.comb += [
                tracker.en.eq(self.lamp.running),
                tracker.supply.eq(self.lamp.stage_supply),
            ]
            expose(m, self, tracker, ["narrow", "widen"])
        if dimming and extras.host:
            self._link(m, dimming)
        return m

    def _dimming(self, m: Module) -> Dimming:
        extras = self._config.extras
        least = math.floor(2**LIGHT_BITS / exact(extras.depth))
        m.submodules.dimming = dimming = Dimming(extras, self._config.clock_hz, min_share=least)
        expose(m, self, dimming, extras.dimming_ports)
        if extras.source == "dc":
            # A little over, so that the scaler's rounding cannot keep full scale from saturating.
            gain = Fraction(2**BRIGHTNESS_BITS + 16, self._full_level)
            m.submodules.dc = scaler = Scaler(width=BRIGHTNESS_BITS, gain=gain)
            m.d.comb += [scaler.i.eq(self.lamp.level), dimming.dc.eq(scaler.o)]
        return dimming

    def _period(self, m: Module) -> None:
        config, lamp = self._config, self.lamp
        if not config.extras.spread:
            m.d.comb += self.period.eq(lamp.period)
            return
        m.submodules.spread = spread = Spread(
            programmed=config.frequency.count, spread=config.extras.spread, bits=len(self.period)
        )
        m.d.comb += [
            spread.en.eq(lamp.running),
            spread.pre_cycle.eq(lamp.pre_cycle),
            spread.driving.eq(lamp.driving),
            spread.centre.eq(lamp.period),
            self.period.eq(spread.period),
        ]

    def _bursts(self, m: Module, dimming: Dimming | None) -> None:
        config = self._config
        bursts: PlainBursts | ShapedBursts
        if config.extras.shapes_bursts:
            bursts = ShapedBursts(
                self._signature,
                dimming.periods.signature if dimming else None,
                soft=config.extras.soft_burst,
                least_width=self._least_width,
                lamp_hz=float(config.frequency.achieved),
                clock_hz=config.clock_hz,
            )
            m.d.comb += bursts.pins_ask.eq(self.pins_ask)
        else:
            bursts = PlainBursts(self._signature)
        m.submodules.bursts = bursts
        connect(m, flipped(self.lamp), bursts.lamp)
        connect(m, bursts.pulses, flipped(self.pulses))
        if dimming:
            connect(m, dimming.periods, bursts.periods)

    def _starts(self, m: Module, dimming: Dimming | None) -> None:
        config, lamp = self._config, self.lamp
        if not config.extras.restarts:
            m.d.comb += [self.allowed.eq(1), self.rested.eq(0)]
            return
        m.submodules.restarts = restarts = Restarts(config.extras, config.clock_hz)
        m.d.comb += [
            restarts.powered.eq(lamp.powered),
            restarts.faulted.eq(lamp.state == State.FAULT),
            restarts.running.eq(lamp.running),
            restarts.over_current.eq(lamp.over_current),
            restarts.dark.eq(dimming.dark if dimming else 0),
            restarts.tried.eq(lamp.driving & ~lamp.excused),
            restarts.seen.eq(lamp.seen),
            restarts.unlit.eq(lamp.unlit),
            restarts.alarmed.eq(lamp.alarmed),
        ]
        expose(m, self, restarts, ["allowed", "rested"])

    def _link(self, m: Module, dimming: Dimming) -> None:
        config, lamp = self._config, self.lamp
        m.submodules.meter = meter = LampMeter()
        m.submodules.link = link = HostLink(
            config.extras, config.clock_hz, chip=config.chip, channels=CCFL_CHANNELS
        )
        expose(m, self, link, HOST_PORTS)
        connect(m, link.control, dimming.host)
        events = Signal(CCFL_EVENTS)
        m.d.comb += [
            events.driven.eq(lamp.driving),
            events.lamp_seen.eq(lamp.seen),
            events.over_voltage.eq(lamp.over_voltage),
            events.over_current.eq(lamp.over_current),
            meter.events.eq(events),
            meter.measured.eq(lamp.sense),
            meter.sampled.eq(link.sampled),
            link.state.eq(lamp.state),
            link.fault.eq(lamp.fault),
            link.sensed.lamp_current.eq(meter.mean),
            link.sensed.burst_current.eq(meter.peak),
            link.sensed.set_current.eq(Mux(lamp.active, lamp.reference, 0)),
            link.sensed.pulse_width.eq(lamp.width),
            link.sensed.supply.eq(lamp.supply),
            link.sensed.events.eq(Cat(meter.seen, lamp.stage_supply[SUPPLY_DIVIDER_BITS:])),
        ]
