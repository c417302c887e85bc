"""The REQ/ACK handshake with the InnoSwitch."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .codes import Req
from .config import InnoMuxConfig

TIMEOUT = 10e-3  # IM-04

#: The minimum time between two requests, so that the InnoSwitch sees each one.
REQUEST_GAP = 250e-9

#: The output register plus the input synchroniser. An earlier ACK began before the request.
ROUND_TRIP_CLOCKS = 3


class Handshake(wiring.Component):
    """The REQ/ACK handshake: requests one pulse at a time, and drives REQ (IM-02 to IM-04, IM-06).

    Members:
        en (In): low drops a pending request and blocks new ones.
        start (In): begins a request, if ``ready`` is high.
        dcm (In): the next request must wait until SR has fallen.
        idle_level (In, ``Req``): the level on REQ between requests.
        latch_off (In): forces REQ to the latch-off level.
        ack (In): the InnoSwitch acknowledges the request.
        sr (In): the secondary is conducting.
        fwc_rise (In, strobe): a primary on-time begins.
        ready (Out): a request may begin.
        delivered (Out, strobe): ACK and then SR have risen, which ends the request.
        timed_out (Out): the request has been pending for 10 ms.
        req (Out, ``Req``): the level on REQ.
        req_n (Out): the ladder's taps, as an active-low thermometer code of ``req``. Skew between
            them cannot take REQ beyond the old or the new level, and pull-ups give level 0.
    """

    en: In(1)
    start: In(1)
    dcm: In(1)
    idle_level: In(2)
    latch_off: In(1)
    ack: In(1)
    sr: In(1)
    fwc_rise: In(1)
    ready: Out(1)
    delivered: Out(1)
    timed_out: Out(1)
    req: Out(3)
    req_n: Out(4, init=0b1111)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ack_prev = Signal()
        sr_prev = Signal()
        requesting = Signal()
        acknowledged = Signal()
        # Delays `requesting` by the round trip, plus one clock for the register on `req`.
        visible = Signal(ROUND_TRIP_CLOCKS + 1)
        m.d.sync += [
            ack_prev.eq(self.ack),
            sr_prev.eq(self.sr),
            visible.eq(Cat(1, visible) & requesting.replicate(len(visible))),
            self.delivered.eq(0),
        ]

        m.submodules.gap = gap = Timer(ticks=self._config.clocks(REQUEST_GAP))
        m.submodules.timeout = timeout = Timer(ticks=self._config.clocks(TIMEOUT))
        m.d.comb += [
            gap.tick.eq(1),
            gap.clear.eq(requesting),
            timeout.tick.eq(1),
            timeout.clear.eq(~requesting),
            self.timed_out.eq(timeout.expired),
            self.ready.eq(~requesting & gap.expired & ~(self.dcm & self.sr)),
        ]

        # A pulse that began before the request does not answer it, even after an ACK (RB-02).
        sr_rises = self.sr & ~sr_prev
        unrequested = Signal()
        with m.If(self.fwc_rise):
            m.d.sync += unrequested.eq(~visible[-1])
        with m.Elif(sr_rises):
            m.d.sync += unrequested.eq(0)

        with m.If(~self.en):
            m.d.sync += [requesting.eq(0), acknowledged.eq(0)]
        with m.Elif(self.ready & self.start):
            m.d.sync += requesting.eq(1)
        with m.Elif(unrequested & sr_rises):
            m.d.sync += acknowledged.eq(0)
        with m.Elif(acknowledged & sr_rises):
            m.d.sync += [requesting.eq(0), acknowledged.eq(0), self.delivered.eq(1)]
        with m.Elif(requesting & visible[-1] & self.ack & ~ack_prev):
            m.d.sync += acknowledged.eq(1)

        level = Mux(self.latch_off, Req.LATCH_OFF, Mux(requesting, Req.REQUEST, self.idle_level))
        m.d.sync += [self.req.eq(level), self.req_n.eq(~Cat(level > tap for tap in range(4)))]
        return m
