"""Takes the flyback over from the primary."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .codes import Output, Req
from .config import REFERENCE_MV, InnoMuxConfig

STEP_TIME = 100e-3  # IM-08
RING_TIME = 20e-6  # IM-09

#: With no pulse for this long, the primary is not running.
PRIMARY_QUIET_TIME = 1e-3


class Startup(wiring.Component):
    """Lifts VLED, CV2 and CV1 on the primary's own pulses, then takes control (IM-08, IM-09).

    Members:
        en: the controller is starting, running or cooling.
        cooling: the CV outputs are left out.
        again: strobe; a start from cooling. Control is kept, so the lifts are skipped.
        fb1, fb2, fb3: in mV.
        pulse_starts: strobe, on FWC's rise.
        link_ready, delivered: from the link.
        choice: the output for the primary's own pulses.
        first_request: asks for a pulse whatever the outputs need.
        rest_level: for REQ.
        in_control: the outputs are regulated by request.
        stalled: a step has taken 100 ms with the primary running.
    """

    en: In(1)
    cooling: In(1)
    again: In(1)
    fb1: In(12)
    fb2: In(12)
    fb3: In(12)
    pulse_starts: In(1)
    link_ready: In(1)
    delivered: In(1)
    choice: Out(2)
    first_request: Out(1)
    rest_level: Out(2)
    in_control: Out(1)
    stalled: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        led_up = Signal()
        cv2_up = Signal()
        cv1_up = Signal()
        m.d.sync += [
            led_up.eq(self.fb3 >= max(config.stay_alive_mv, -(-REFERENCE_MV // 5))),
            cv2_up.eq((self.fb2 >= -(-REFERENCE_MV // 5)) | self.cooling | (not config.has_cv2)),
            cv1_up.eq((self.fb1 >= -(-REFERENCE_MV // 10)) | self.cooling),
        ]

        m.submodules.quiet = quiet = Timer(ticks=config.clocks(PRIMARY_QUIET_TIME))
        m.submodules.step = step = Timer(ticks=config.clocks(STEP_TIME))
        m.submodules.ring = ring = Timer(ticks=config.clocks(RING_TIME) - 1)
        moved = Signal()
        lifting = Signal()
        timing = Signal()
        m.d.comb += [
            quiet.tick.eq(1),
            quiet.clear.eq(self.pulse_starts),
            step.tick.eq(1),
            step.clear.eq(moved | quiet.expired | ~lifting),
            self.stalled.eq(step.expired),
            ring.tick.eq(1),
            ring.clear.eq(~timing),
        ]
        m.d.sync += [each.eq(0) for each in (moved, lifting, self.first_request, self.in_control)]
        m.d.sync += [self.choice.eq(Output.LED), self.rest_level.eq(Req.POWER_UP)]

        def move(done: Value, following: str) -> None:
            with m.If(~self.en):
                m.next = "stopped"
            with m.Elif(done):
                m.next = following
                m.d.sync += moved.eq(1)

        def lift(output: int) -> None:
            # VLED feeds the controller meanwhile, so it is topped up first.
            m.d.sync += [lifting.eq(self.en), self.choice.eq(Mux(led_up, output, Output.LED))]

        with m.FSM():
            with m.State("stopped"):
                move(1, "led")
            with m.State("led"):
                lift(Output.LED)
                move(led_up, "cv2")
            with m.State("cv2"):
                lift(Mux(cv2_up, Output.LED, Output.CV2))
                move(cv2_up, "cv1")
            with m.State("cv1"):
                lift(Mux(cv1_up, Output.LED, Output.CV1))
                move(cv1_up, "request")
            with m.State("request"):
                m.d.sync += self.first_request.eq(~self.delivered)
                # From the request on, REQ must not fall back to the power-up level.
                asked = self.first_request & (self.link_ready | (self.rest_level == Req.IDLE))
                m.d.sync += self.rest_level.eq(Mux(asked | self.delivered, Req.IDLE, Req.POWER_UP))
                move(self.delivered, "first pulse")
            with m.State("first pulse"):
                m.d.sync += self.rest_level.eq(Req.IDLE)
                move(self.link_ready, "ring")
            with m.State("ring"):
                m.d.comb += timing.eq(1)
                m.d.sync += self.rest_level.eq(Req.RING)
                move(ring.expired, "in control")
            with m.State("in control"):
                m.d.sync += [self.rest_level.eq(Req.IDLE), self.in_control.eq(self.en)]
                move(self.again, "finish")
            with m.State("finish"):
                move(self.link_ready & ~self.in_control, "announce")
            with m.State("announce"):
                m.d.comb += timing.eq(1)
                move(ring.expired, "request")
        return m
