"""A dead or unplugged ADC must end with the drive off, not at full power."""

import pytest
from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from backlit.chips.registry import family_of
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.stepping import Engine

from ...designs import innomux, lx1691, sp5000
from ...sample import sampled

CLOCK_HZ = 48_000_000

#: A reading of zero is the worst case: the loop then asks for full power.
LEVELS = sampled([0, 1], [0])


class StuckAdc(wiring.Component):
    """A top whose ``adc_dout`` bits in ``mask`` stick at ``level`` after a time."""

    def __init__(self, top, seconds, mask, level):
        self._top, self._clocks, self._mask, self._level = (
            top,
            round(seconds * CLOCK_HZ),
            mask,
            level,
        )
        super().__init__(dict(top.signature.members))

    def elaborate(self, platform):
        m = Module()
        m.submodules.top = self._top
        for name, member in self.signature.members.items():
            outer, inner = (Value.cast(getattr(each, name)) for each in (self, self._top))
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        elapsed = Signal(32)
        m.d.sync += elapsed.eq(elapsed + 1)
        with m.If(elapsed >= self._clocks):
            m.d.comb += self._top.adc_dout.eq(
                self.adc_dout & ~self._mask | self._mask * self._level
            )
        return m


def run(design, seconds, mask, level):
    scenario = family_of(design).model.scenario(design)
    engine = Engine(
        StuckAdc(family_of(design).hardware.top(design.sheet), seconds, mask, level), scenario
    )
    recording = Recording(engine.layout, CLOCK_HZ)
    for chunk in engine.run(scenario):
        recording.add(chunk)
    return recording


@pytest.mark.slow
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("design", "seconds", "ports"),
    [
        (lambda: lx1691(20_000, duration=0.05, pins={"brite_in": 1}), 0.045, ["a_out", "b_out"]),
        (lambda: sp5000(duration=0.025), 0.02, ["pout1", "pout2", "nout1", "nout2"]),
        (lambda: innomux(duration=0.095), 0.09, ["fwc", "gdr1", "gdr2", "led1", "led4"]),
    ],
    ids=["lx1691", "sp5000", "innomux"],
)
def test_rb_03_the_drive_stops_within_100_microseconds(design, seconds, ports, level):
    recording = run(design(), seconds, 1, level)
    assert recording.level("state").at(seconds + 85e-6) == 0
    for port, signal in recording.logic().items():
        if port in ports:
            assert seconds - 3e-3 < signal.changes[-1] < seconds + 100e-6
            assert signal.at(1) == ("out" in port and port[0] in "np")


@pytest.mark.slow
@pytest.mark.parametrize("level", LEVELS)
def test_the_innomuxs_strings_go_dark_without_their_converter(level):
    recording = run(innomux(duration=0.13), 0.105, 2, level)
    assert recording.bins["amperes"][10_000:10_400].any()
    assert not recording.bins["amperes"][-500:].any()
    assert recording.bins["volts"][:, 0].max() < 1.01 * 42 * 1.218
