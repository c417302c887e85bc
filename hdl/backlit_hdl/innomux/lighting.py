"""Selects the source of the dimmer's settings: the chip's pins, or the 16-bit brightness."""

import math
from fractions import Fraction
from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ..blocks.expose import expose
from ..blocks.scaler import Scaler
from ..extras.curve import LIGHT_BITS
from ..extras.dimming import HOST_CONTROL, Dimming
from . import codes
from .config import InnoMuxConfig
from .dimmer import MIN_CURRENT

#: The shortest pulse for a sink, at the output rate without frame lock.
MIN_PULSE = 2e-6

#: The deepest dimming needs no lower duty. A sink is slow to start, so a longer pulse at a lower
#: current loses less of its charge.
MIN_DUTY = 2**-11

#: A ``Dimming`` mode, the PWM signal, and the sinks' current in 1/16 mA.
SETTINGS = wiring.Signature({"mode": Out(2), "pwm": Out(1), "current": Out(12)})

_PORTS = {"i": In(SETTINGS), "running": In(1), "o": Out(SETTINGS)}


def knee_bits(config: InnoMuxConfig) -> int:
    """Below a light share of ``2**knee_bits``, the current is reduced instead of the pulse."""
    duty = max(MIN_PULSE * config.extras.output_rate, MIN_DUTY)
    return math.ceil(math.log2(duty * 2**LIGHT_BITS))


def min_light_share(config: InnoMuxConfig) -> int:
    """The light of the shortest pulse at the minimum current, and at least one code's worth."""
    full, knee = config.full_current.count, 2 ** knee_bits(config)
    return max(min(math.ceil(knee * MIN_CURRENT / full), knee), 2**LIGHT_BITS // 2**16)


class PlainLighting(wiring.Component):
    """Dimming by the chip's pins alone, as in the datasheet.

    Members:
        i (In, ``SETTINGS``): what the pins select.
        running (In): unused.
        o (Out, ``SETTINGS``): equal to ``i``.
    """

    def __init__(self) -> None:
        super().__init__(_PORTS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        connect(m, flipped(self.i), flipped(self.o))
        return m


class DeepLighting(wiring.Component):
    """Overrides the pins with the 16-bit brightness whenever that is active (XT-15).

    It also has ``config.extras.dimming_ports``.

    Members:
        i (In, ``SETTINGS``): what the pins select.
        running (In): the core is in run. Before that the test current passes unchanged.
        host (In, ``HOST_CONTROL``): the brightness that the host has written.
        o (Out, ``SETTINGS``): for the dimmer and the DAC. Its ``current`` has a clock of latency.
    """

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__(_PORTS | config.extras.dimming_ports | {"host": In(HOST_CONTROL)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, i, o = self._config, self.i, self.o
        bits = knee_bits(config)
        m.submodules.dimming = dimming = Dimming(
            config.extras, config.clock_hz, min_share=min_light_share(config), knee_bits=bits
        )
        m.submodules.current_scaler = scaler = Scaler(
            width=12, gain=Fraction(config.full_current.count, 2**bits)
        )
        expose(m, self, dimming, config.extras.dimming_ports)
        connect(m, flipped(self.host), dimming.host)

        sequenced = i.mode == codes.Dimming.SEQUENCED
        pulsed_mode = Mux(sequenced, codes.Dimming.SEQUENCED, codes.Dimming.PWM)
        m.d.comb += [
            scaler.i.eq(dimming.share[:bits]),
            o.mode.eq(Mux(dimming.dims, pulsed_mode, i.mode)),
            o.pwm.eq(Mux(dimming.dims, dimming.light_pulse, i.pwm)),
        ]
        reduce_current = dimming.below_knee & dimming.dims & self.running
        m.d.sync += o.current.eq(Mux(reduce_current, scaler.o, i.current))
        return m
