"""Adds the extras to an InnoMux core. Later assignments overrule the core's own."""

import math
from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ..blocks.scaler import Scaler
from ..extras.common import add_dimming, add_host
from ..extras.light import LIGHT_BITS
from ..extras.registers import INNOMUX_CHANNELS
from .codes import Dimming
from .config import InnoMuxConfig
from .dimmer import LEAST_CURRENT

#: The sinks are asked for no shorter pulse, at the free-running rate. The least duty is what the
#: deepest dimming needs: a sink is slow to start, so a longer pulse loses less than a higher one.
LEAST_PULSE, LEAST_DUTY = 2e-6, 2**-11


def knee_bits(config: InnoMuxConfig) -> int:
    """Under a share of ``2**knee_bits`` the pulse keeps its length, and the current falls."""
    duty = max(LEAST_PULSE * config.extras.output_rate, LEAST_DUTY)
    return math.ceil(math.log2(duty * 2**LIGHT_BITS))


def least_share(config: InnoMuxConfig) -> int:
    """The shortest pulse at the least current, and no less than one code."""
    full, knee = config.full_current.count, 2 ** knee_bits(config)
    return max(min(math.ceil(knee * LEAST_CURRENT / full), knee), 2**LIGHT_BITS // 2**16)


def add_extras(m: Module, core: Any, config: InnoMuxConfig) -> None:
    extras, blocks = config.extras, m.submodules
    if not extras.dims:
        return
    dimming = add_dimming(m, core, extras, config.clock_hz, least=least_share(config))
    light, pulse, dimmer = dimming.light, dimming.pulse, blocks.dimmer
    bits, full = knee_bits(config), config.full_current.count

    # XT-15. All that the pulse reads is a clock late alike.
    faint = Signal()
    under_knee = ~light.share[bits:].any() & ~light.full
    m.d.sync += [
        faint.eq(under_knee),
        pulse.duty.eq(Mux(under_knee, 2**bits, light.share)),
        pulse.dark.eq(light.dark),
        pulse.full.eq(light.full),
    ]
    blocks.faint_current = scaler = Scaler(width=12, gain=Fraction(full, 2**bits))
    current = Signal(12)
    m.d.comb += scaler.i.eq(light.share[:bits])
    m.d.sync += current.eq(Mux(faint & core.dims & dimmer.running, scaler.o, dimmer.current))
    m.d.comb += blocks.dac.level.eq(current)

    sequenced = blocks.readers.dimming == Dimming.SEQUENCED
    with m.If(core.dims):
        m.d.comb += [dimmer.pwm.eq(pulse.pulse), dimmer.mode.eq(Cat(sequenced, 1))]

    if extras.host:
        sensed = {
            "v_cv1": core.fb1,
            "v_cv2": core.fb2 if config.has_cv2 else 0,
            "v_led": core.fb3,
            "headroom": blocks.monitor.lowest,
            "temperature": core.temperature,
            "strings": core.strings,
        }
        add_host(m, core, dimming, config=config, channels=INNOMUX_CHANNELS, sensed=sensed)
