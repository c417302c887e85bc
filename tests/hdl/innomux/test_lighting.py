"""How the 16-bit brightness takes the LED strings over from the InnoMux's dimming pins."""

import pytest

from backlit_hdl.extras import Extras
from backlit_hdl.innomux import InnoMuxConfig
from backlit_hdl.innomux.codes import Dimming as Mode
from backlit_hdl.innomux.lighting import DeepLighting

from ..pysim import run, strobes
from .rig import PARTS


def outputs(code, **inputs):
    config = InnoMuxConfig(**PARTS, extras=Extras(host=True, brightness="host"))
    return run(DeepLighting(config), 150, host__value=code, host__hold=strobes([0]), **inputs)


@pytest.mark.parametrize(
    ("code", "running", "is_lowered"), [(1, 1, True), (1, 0, False), (0x100, 1, False)]
)
def test_the_current_is_lowered_only_under_the_knee_and_in_run(code, running, is_lowered):
    current = outputs(code, running=running, i__current=1600).o__current[-1]
    assert 0 < current < 160 if is_lowered else current == 1600


@pytest.mark.parametrize("mode", Mode)
def test_every_mode_but_sequenced_becomes_plain_pwm(mode):
    out = outputs(0, i__mode=mode.value, i__pwm=1)
    assert Mode(out.o__mode[-1]) == (mode if mode == Mode.SEQUENCED else Mode.PWM)
    assert not out.o__pwm.any()  # the pin is high, but the brightness is zero
