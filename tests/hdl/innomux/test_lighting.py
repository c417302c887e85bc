"""How the 16-bit brightness takes the LED strings over from the InnoMux's dimming pins."""

import pytest

from backlit_hdl.extras import Extras
from backlit_hdl.innomux import InnoMuxConfig
from backlit_hdl.innomux.codes import Dimming as Mode
from backlit_hdl.innomux.lighting import DeepLighting

from ..innomux.rig import PARTS
from ..pysim import run, strobes


def outputs(code, **inputs):
    config = InnoMuxConfig(**PARTS, extras=Extras(host=True, brightness="host"))
    return run(DeepLighting(config), 150, host__value=code, host__hold=strobes([0]), **inputs)


@pytest.mark.parametrize(
    ("code", "running", "is_lowered"), [(1, 1, True), (1, 0, False), (0x100, 1, False)]
)
def test_the_current_is_lowered_only_under_the_knee_and_in_run(code, running, is_lowered):
    current = outputs(code, running=running, asked__current=1600).given__current[-1]
    assert 0 < current < 160 if is_lowered else current == 1600


@pytest.mark.parametrize("mode", Mode)
def test_every_mode_but_sequenced_becomes_plain_pwm(mode):
    out = outputs(0, asked__mode=mode.value, asked__pwm=1)
    assert Mode(out.given__mode[-1]) == (mode if mode == Mode.SEQUENCED else Mode.PWM)
    assert not out.given__pwm.any()  # the pin is high, but the brightness is zero
