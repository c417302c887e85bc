"""The P/N full-bridge drive."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from backlit_chips.choices import FullBridge, SweepStrike
from backlit_chips.description import LampParts

from ...blocks.bridge import BridgeModulator
from ...units import PERIOD_FRACTION_BITS, ParameterError, at_least
from ..timing import MIN_PULSE_CLOCKS, LampTiming, part_to_change
from .base import Drive


class FullBridgeConfig:
    """The bridge's times, rounded up to whole clocks.

    Attributes:
        dead_time, overlap: as in the description.
        max_width, max_strike_width (clocks): the widest pulse at the programmed frequency, and
            at the strike frequency.
        is_swept: the strike sweeps the period.
    """

    #: The level of each gate while the chip is off.
    off_level = 1

    def __init__(self, choice: FullBridge, parts: LampParts, timing: LampTiming) -> None:
        dead_time, overlap = parts.value(choice.dead_time), parts.value(choice.overlap)
        self.dead_time = at_least(dead_time, timing.clock_hz)
        self.overlap = at_least(overlap, timing.clock_hz)
        self._spread_reach = timing.spread_reach
        self.max_width = self.room_in(timing.frequency.count)
        self.max_strike_width = min(self.room_in(timing.strike_frequency.count), self.max_width)

        strike, shortest = parts.description.strike, timing.frequency.count
        self.is_swept = isinstance(strike, SweepStrike)
        if isinstance(strike, SweepStrike):
            shortest //= strike.top
        dead_key = part_to_change(choice.dead_time, "dead_time")
        overlap_key = part_to_change(choice.overlap, "overlap")
        if self.room_in(shortest) < MIN_PULSE_CLOCKS:
            taken = self.overlap.achieved + 2 * self.dead_time.achieved
            half_period = (shortest >> PERIOD_FRACTION_BITS) / timing.clock_hz / 2
            raise ParameterError(
                dead_key if 2 * dead_time >= overlap else overlap_key,
                f"leaves no room for a pulse: {overlap_key} and twice {dead_key} take "
                f"{float(taken) * 1e6:.3g} µs of a {half_period * 1e6:.3g} µs half period",
            )
        if self.max_strike_width < MIN_PULSE_CLOCKS:
            raise ParameterError(
                "strike_frequency",
                f"leaves no room for a pulse beside {overlap_key} and twice {dead_key}",
            )

    def room_in(self, period: ValueLike) -> Any:
        """The clocks that the shorter half of a period leaves for a pulse (SP-03)."""
        half = (period - self._spread_reach) >> (PERIOD_FRACTION_BITS + 1)
        return half - self.overlap.count - 2 * self.dead_time.count


class FullBridgeDrive(Drive):
    """N-FETs at a fixed duty, and a P-FET pulse in each half cycle (SP-02 to SP-04, SP-13).

    ``ramps`` says that the width may change in mid-cycle. The members are those of ``Drive``.
    """

    def __init__(self, config: FullBridgeConfig, timing: LampTiming, *, ramps: bool) -> None:
        self._config, self._ramps = config, ramps
        super().__init__(timing, gates=4, off_level=config.off_level)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, cycle, width = self._config, self.cycle, self.pulses.width
        m.submodules.bridge = bridge = BridgeModulator(
            width_bits=len(width),
            max_width=config.max_strike_width,
            dead_clocks=config.dead_time.count,
            overlap_clocks=config.overlap.count,
        )
        if self._ramps:
            # The bridge reads the width a dead time late, when a ramp has already moved on.
            width = Signal(len(width), init=MIN_PULSE_CLOCKS)
            with m.If(cycle.first_half):
                m.d.sync += width.eq(self.pulses.width)

        outputs = (bridge.nout1, bridge.nout2, bridge.pout1, bridge.pout2)
        m.d.comb += [
            self.switching.max_width.eq(self._max_width(m)),
            bridge.first_half.eq(cycle.first_half),
            bridge.second_half.eq(cycle.second_half),
            bridge.en.eq(self.mode.active),
            bridge.drive.eq(self.progress.may_pulse & self.pulses.drive),
            bridge.last.eq(self.pulses.last),
            bridge.width.eq(width),
            bridge.limit.eq(self.switching.max_width),
            bridge.cut.eq(self.trips.over_voltage),
            self.switching.driving.eq(bridge.driving),
            *(gate.eq(output) for gate, output in zip(self.gates, outputs, strict=True)),
        ]
        return m

    def _max_width(self, m: Module) -> Value | int:
        """Follows the period at the start of each cycle."""
        config, timing, period = self._config, self._timing, self.progress.period
        if config.is_swept:
            room = config.room_in(period)
        elif timing.strike_hz:
            room = Mux(period == timing.frequency.count, config.max_width, config.max_strike_width)
        else:
            return config.max_width
        max_width = Signal(range(config.max_width + 1), init=config.max_strike_width)
        with m.If(self.cycle.first_half):
            m.d.sync += max_width.eq(room)
        return max_width
