"""The flyback controller of the InnoMux: connects its blocks."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .arbiter import Arbiter
from .codes import Fault, Output
from .config import REFERENCE_MV, InnoMuxConfig
from .handshake import Handshake
from .power_limit import PowerLimit
from .rail import Rail
from .selection import Selection
from .startup import Startup

CV_TRIPS_AT, LED_TRIPS_AT = Fraction(112, 100), Fraction(120, 100)  # IM-13
CV_OVERLOAD_DIVISOR, LED_OVERLOAD_DIVISOR = 10, 100  # IM-14


class Supply(wiring.Component):
    """Regulates the three outputs, one requested pulse at a time (IM-02 to IM-15).

    Members:
        live (In): the core is starting, running or cooling.
        starting, running, cooling, latched (In): the core's state, one-hot.
        resume (In, strobe): a start-up begins after a thermal shutdown.
        hold_floor (In): VLED's target is 15 V, whatever CTRL is.
        limits (In): for each ``Output``, the index of its power limit.
        ctrl (In, mV): the target of VLED, and of the CV outputs until run.
        fb1, fb2, fb3 (In, mV): the feedback pins of CV1, CV2 and VLED.
        ack (In): the InnoSwitch acknowledges a request.
        sr (In): the secondary is conducting.
        fwc (In): the primary switch is on.
        fwc_rise (In, strobe): ``fwc`` has risen.
        req (Out, ``Req``): the level on REQ.
        req_n (Out): the taps of the REQ ladder, active low.
        gdr1, gdr2 (Out): the gates of the selection FETs of CV1 and CV2.
        lv_shunt, hv_shunt (Out): turn on the shunts of CV1 and VLED.
        in_control (Out): start-up has taken control from the primary.
        cv_regulated (Out): every CV output is within 1/64 of its target, or above it.
        led_regulated (Out): the same for VLED.
        led_pulse (Out, strobe): a requested pulse went to VLED.
        alarm (Out, ``Fault``): the present fault condition, registered.
    """

    live: In(1)
    starting: In(1)
    running: In(1)
    cooling: In(1)
    latched: In(1)
    resume: In(1)
    hold_floor: In(1)
    limits: In(2).array(3)
    ctrl: In(11)
    fb1: In(12)
    fb2: In(12)
    fb3: In(12)
    ack: In(1)
    sr: In(1)
    fwc: In(1)
    fwc_rise: In(1)
    req: Out(3)
    req_n: Out(4, init=0b1111)
    gdr1: Out(1)
    gdr2: Out(1)
    lv_shunt: Out(1)
    hv_shunt: Out(1)
    in_control: Out(1)
    cv_regulated: Out(1)
    led_regulated: Out(1)
    led_pulse: Out(1)
    alarm: Out(Fault)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.startup = startup = Startup(config)
        m.submodules.handshake = handshake = Handshake(config)
        m.submodules.arbiter = arbiter = Arbiter()
        m.submodules.selection = selection = Selection(config)

        for name in ("cooling", "resume", "fb1", "fb2", "fb3", "fwc_rise"):
            m.d.comb += getattr(startup, name).eq(getattr(self, name))
        m.d.comb += [
            startup.en.eq(self.live),
            startup.ready.eq(handshake.ready),
            startup.delivered.eq(handshake.delivered),
            self.in_control.eq(startup.in_control),
        ]

        # While cooling, requests may be so rare that the primary starts switching by itself.
        regain_control = Signal()
        granted = Signal()
        with m.If(~self.cooling | ~startup.in_control | ~handshake.ready):
            m.d.sync += regain_control.eq(0)
        with m.Elif(self.fwc_rise):
            m.d.sync += regain_control.eq(1)

        selected = Cat(selection.gdr1, selection.gdr2)
        m.d.sync += granted.eq(arbiter.advance)
        m.d.comb += [
            handshake.en.eq(self.live),
            handshake.start.eq(arbiter.demand.any() | startup.first_request | regain_control),
            handshake.dcm.eq(selected == Output.LED),
            handshake.idle_level.eq(startup.idle_level),
            handshake.latch_off.eq(self.latched),
            handshake.ack.eq(self.ack),
            handshake.sr.eq(self.sr),
            handshake.fwc_rise.eq(self.fwc_rise),
            arbiter.advance.eq(handshake.ready & handshake.start),
            selection.en.eq(self.live),
            selection.choice.eq(Mux(startup.in_control, arbiter.grant, startup.choice)),
            selection.starting.eq(self.starting),
            selection.fwc.eq(self.fwc),
            selection.sr.eq(self.sr),
            self.req.eq(handshake.req),
            self.req_n.eq(handshake.req_n),
            self.gdr1.eq(selection.gdr1),
            self.gdr2.eq(selection.gdr2),
        ]

        cv_target = Signal(11)
        led_target = Signal(11)
        floor = config.stay_alive_mv
        m.d.sync += [
            cv_target.eq(Mux(self.running, REFERENCE_MV, self.ctrl)),  # IM-10
            led_target.eq(Mux((self.ctrl < floor) | self.hold_floor, floor, self.ctrl)),
        ]
        feedback = {Output.LED: self.fb3, Output.CV1: self.fb1}
        if config.has_cv2:
            feedback[Output.CV2] = self.fb2
        rails, limits = {}, []
        for output, fb in feedback.items():
            is_cv = output != Output.LED
            m.submodules[f"rail{int(output)}"] = rails[output] = rail = Rail(
                config,
                holds_off=is_cv,
                overload_divisor=CV_OVERLOAD_DIVISOR if is_cv else LED_OVERLOAD_DIVISOR,
                trips_at=CV_TRIPS_AT if is_cv else LED_TRIPS_AT,
            )
            m.submodules[f"limit{int(output)}"] = limit = PowerLimit(config)
            limits.append(limit)
            m.d.sync += limit.pulse.eq(handshake.delivered & (selected == output))
            m.d.comb += [
                rail.en.eq(startup.in_control & ~(self.cooling & is_cv)),
                rail.fb.eq(fb),
                rail.target.eq(cv_target if is_cv else led_target),
                rail.granted.eq(granted & (arbiter.grant == output)),
                rail.cycle.eq(handshake.delivered),
                arbiter.demand[output].eq(rail.demand),
                limit.en.eq(self.live),
                limit.limit.eq(self.limits[output]),
            ]
        m.d.comb += [
            self.led_pulse.eq(limits[0].pulse),
            self.led_regulated.eq(rails[Output.LED].regulated),
            self.lv_shunt.eq(rails[Output.CV1].shunt),
            self.hv_shunt.eq(rails[Output.LED].shunt),
            self.cv_regulated.eq(
                Cat(rails[each].regulated for each in rails if each != Output.LED).all()
            ),
        ]

        m.d.sync += self.alarm.eq(Fault.NONE)
        for fault, causes in [  # the last that applies wins
            (Fault.HANDSHAKE, [handshake.timed_out & startup.in_control]),
            (Fault.POWER_LIMIT, [limit.exceeded for limit in limits]),
            (Fault.OVERLOAD, [startup.timed_out, *(rail.overloaded for rail in rails.values())]),
            (Fault.OVER_VOLTAGE, [rail.over_voltage for rail in rails.values()]),
        ]:
            with m.If(Cat(causes).any()):
                m.d.sync += self.alarm.eq(fault)
        return m
