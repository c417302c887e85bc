"""The start-up sequence, which takes control of the flyback from the primary."""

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
PRIMARY_TIMEOUT = 1e-3


class Startup(wiring.Component):
    """Precharges the outputs with the primary's own pulses, then takes control (IM-08, IM-09).

    Members:
        en (In): the controller is starting, running or cooling.
        cooling (In): skips the precharge of the CV outputs.
        resume (In, strobe): starts again after cooling. Control is kept, so there is no precharge.
        fb1, fb2, fb3 (In, mV): the feedback pins of CV1, CV2 and VLED.
        fwc_rise (In, strobe): a primary on-time begins.
        ready (In): the handshake can take a request.
        delivered (In, strobe): the handshake's request has been answered.
        choice (Out, ``Output``): gets the primary's own pulses.
        first_request (Out): requests a pulse, whether or not an output needs one.
        idle_level (Out, ``Req``): the level on REQ between requests.
        in_control (Out): the sequence is over, and the outputs are regulated by requests.
        timed_out (Out): a precharge step has taken 100 ms with the primary running.
    """

    en: In(1)
    cooling: In(1)
    resume: In(1)
    fb1: In(12)
    fb2: In(12)
    fb3: In(12)
    fwc_rise: In(1)
    ready: In(1)
    delivered: In(1)
    choice: Out(2)
    first_request: Out(1)
    idle_level: Out(2)
    in_control: Out(1)
    timed_out: Out(1)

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

        m.submodules.primary_stopped = primary_stopped = Timer(ticks=config.clocks(PRIMARY_TIMEOUT))
        m.submodules.step = step = Timer(ticks=config.clocks(STEP_TIME))
        m.submodules.ring = ring = Timer(ticks=config.clocks(RING_TIME) - 1)
        advanced = Signal()
        precharging = Signal()
        timing = Signal()
        m.d.comb += [
            primary_stopped.tick.eq(1),
            primary_stopped.clear.eq(self.fwc_rise),
            step.tick.eq(1),
            step.clear.eq(advanced | primary_stopped.expired | ~precharging),
            self.timed_out.eq(step.expired),
            ring.tick.eq(1),
            ring.clear.eq(~timing),
        ]
        m.d.sync += [
            each.eq(0) for each in (advanced, precharging, self.first_request, self.in_control)
        ]
        m.d.sync += [self.choice.eq(Output.LED), self.idle_level.eq(Req.POWER_UP)]

        def advance(done: Value, following: str) -> None:
            with m.If(~self.en):
                m.next = "stopped"
            with m.Elif(done):
                m.next = following
                m.d.sync += advanced.eq(1)

        def precharge(output: int) -> None:
            # VLED supplies the controller during start-up, so it has priority.
            m.d.sync += [precharging.eq(self.en), self.choice.eq(Mux(led_up, output, Output.LED))]

        with m.FSM():
            with m.State("stopped"):
                advance(1, "led")
            with m.State("led"):
                precharge(Output.LED)
                advance(led_up, "cv2")
            with m.State("cv2"):
                precharge(Mux(cv2_up, Output.LED, Output.CV2))
                advance(cv2_up, "cv1")
            with m.State("cv1"):
                precharge(Mux(cv1_up, Output.LED, Output.CV1))
                advance(cv1_up, "request")
            with m.State("request"):
                m.d.sync += self.first_request.eq(~self.delivered)
                # From the request on, REQ must not fall back to the power-up level.
                requested = self.first_request & (self.ready | (self.idle_level == Req.IDLE))
                m.d.sync += self.idle_level.eq(
                    Mux(requested | self.delivered, Req.IDLE, Req.POWER_UP)
                )
                advance(self.delivered, "first pulse")
            with m.State("first pulse"):
                m.d.sync += self.idle_level.eq(Req.IDLE)
                advance(self.ready, "ring")
            with m.State("ring"):
                m.d.comb += timing.eq(1)
                m.d.sync += self.idle_level.eq(Req.RING)
                advance(ring.expired, "in control")
            with m.State("in control"):
                m.d.sync += [self.idle_level.eq(Req.IDLE), self.in_control.eq(self.en)]
                advance(self.resume, "wait for idle")
            with m.State("wait for idle"):
                advance(self.ready & ~self.in_control, "power-up level")
            with m.State("power-up level"):
                m.d.comb += timing.eq(1)
                advance(ring.expired, "request")
        return m
