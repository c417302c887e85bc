"""Where the strings' pulses and their current come from."""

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
from .dimmer import LEAST_CURRENT

#: The sinks are asked for no shorter pulse than this, at the free-running rate.
LEAST_PULSE = 2e-6

#: The deepest dimming needs no lower duty. A sink is slow to start, so a longer pulse at a lower
#: current loses less of its charge.
LEAST_DUTY = 2**-11

#: What the strings are to do: a ``Dimming`` mode, its pulses, and the sinks' current in counts.
SETTINGS = wiring.Signature({"mode": Out(2), "pwm": Out(1), "current": Out(12)})

_PORTS = {"asked": In(SETTINGS), "running": In(1), "given": Out(SETTINGS)}


def knee_bits(config: InnoMuxConfig) -> int:
    """Under a share of ``2**knee_bits`` the pulse keeps its length, and the current falls."""
    duty = max(LEAST_PULSE * config.extras.output_rate, LEAST_DUTY)
    return math.ceil(math.log2(duty * 2**LIGHT_BITS))


def least_share(config: InnoMuxConfig) -> int:
    """The shortest pulse at the least current, and no less than one code."""
    full, knee = config.full_current.count, 2 ** knee_bits(config)
    return max(min(math.ceil(knee * LEAST_CURRENT / full), knee), 2**LIGHT_BITS // 2**16)


class PlainLighting(wiring.Component):
    """As in the datasheet: the strings are ``given`` what the pins have ``asked``."""

    def __init__(self) -> None:
        super().__init__(_PORTS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        connect(m, flipped(self.asked), flipped(self.given))
        return m


class DeepLighting(wiring.Component):
    """The 16-bit brightness takes over from the pins whenever it is in force (XT-15).

    It also has ``config.extras.dimming_ports``. ``given.current`` is a clock late.
    """

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__(_PORTS | config.extras.dimming_ports | {"host": In(HOST_CONTROL)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, asked, given = self._config, self.asked, self.given
        bits = knee_bits(config)
        m.submodules.dimming = dimming = Dimming(
            config.extras, config.clock_hz, min_share=least_share(config), knee_bits=bits
        )
        m.submodules.faint_current = scaler = Scaler(
            width=12, gain=Fraction(config.full_current.count, 2**bits)
        )
        expose(m, self, dimming, config.extras.dimming_ports)
        connect(m, flipped(self.host), dimming.host)

        sequenced = asked.mode == codes.Dimming.SEQUENCED
        pulsed_mode = Mux(sequenced, codes.Dimming.SEQUENCED, codes.Dimming.PWM)
        m.d.comb += [
            scaler.i.eq(dimming.share[:bits]),
            given.mode.eq(Mux(dimming.dims, pulsed_mode, asked.mode)),
            given.pwm.eq(Mux(dimming.dims, dimming.light_pulse, asked.pwm)),
        ]
        lowered = dimming.below_knee & dimming.dims & self.running
        m.d.sync += given.current.eq(Mux(lowered, scaler.o, asked.current))
        return m
