"""What a board adds around a pin-level top: the clock, the reset and the I/O cells."""

import math
from typing import Any

from amaranth import Cat, ClockDomain, Elaboratable, Instance, Module, Signal, Value
from amaranth.hdl import IOBufferInstance, IOPort
from amaranth.lib.wiring import In

from backlit_hdl.virtual.controls import BUTTONS

from .board import Board
from .clocks import RC_WIDE_ERROR
from .pll import nearest_pll
from .virtual_wiring import buttons_of

#: SB_IO: output from the pad's own register, enable without one, plain input.
_REGISTERED_OUTPUT_WITH_ENABLE = 0b1001_01
_OUTPUT_WITH_ENABLE = 0b1010_01

#: The minimum reset time, as in Amaranth's iCE40 platform. Block RAM reads zero for the first
#: microseconds after configuration, and the RC oscillator takes longer to settle.
RESET_TIME, RC_RESET_TIME = 15e-6, 100e-6

#: SB_RGBA_DRV: one step of its half-current mode, which is 2 mA.
_HALF_CURRENT, _ONE_STEP, _NO_CURRENT = "0b1", "0b000001", "0b000000"


class Shell(Elaboratable):
    """Wraps a pin-level top in a board's clock, reset and I/O cells.

    An I/O register has no reset, and a stopped clock would freeze a FET on. So the gate pads are
    tri-stated during reset, which a loss of PLL lock asserts asynchronously. External resistors
    then hold the gates off, as they do before configuration.

    Attributes:
        ports: an ``IOPort`` for each wired port of ``top``, the oscillator and the LEDs.
    """

    def __init__(self, top: Any, board: Board, clock_hz: int) -> None:
        self._top, self._board = top, board
        if problem := board.clock_problem(clock_hz):
            raise ValueError(problem)
        self._clock_hz = clock_hz
        unwired = {*top.unwired, *BUTTONS.values()} - buttons_of(board).keys()
        self._wired = {k: v for k, v in top.signature.members.items() if k not in unwired}
        widths = {name: len(Value.cast(getattr(top, name))) for name in self._wired}
        widths |= dict.fromkeys(board.own_pins, 1)
        self.ports = {name: IOPort(width, name=name) for name, width in widths.items()}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.top = self._top
        # Asynchronous, so that all flip-flops share one reset net. A synchronous one is merged
        # with each register's own clear, and the mix breaks carry chains across tiles.
        m.domains.sync = domain = ClockDomain(async_reset=True)
        self._add_reset(m, domain, locked=self._add_clock(m, domain.clk))
        self._add_pads(m, domain)
        self._add_leds(m)
        return m

    def _add_clock(self, m: Module, clock: Signal) -> Signal | None:
        """Returns the PLL's lock, if there is a PLL."""
        oscillator = self._board.oscillator
        if not oscillator.pin:
            m.submodules.rc = Instance(
                "SB_HFOSC", p_CLKHF_DIV="0b00", i_CLKHFPU=1, i_CLKHFEN=1, o_CLKHF=clock
            )
            return None
        port = self.ports["oscillator"]
        if not oscillator.feeds_pll:
            m.submodules.oscillator_pad = IOBufferInstance(port, i=clock)
            return None

        locked = Signal()
        pll = nearest_pll(oscillator.hertz, self._clock_hz)
        # An oscillator on the PLL's own pad must enter there.
        if oscillator.pin == self._board.pll_pad:
            cell, reference = "SB_PLL40_PAD", {"i_PACKAGEPIN": port}
        else:
            cell, reference = "SB_PLL40_CORE", {"i_REFERENCECLK": port}
        m.submodules.pll = Instance(
            cell,
            **reference,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=pll.divr,
            p_DIVF=pll.divf,
            p_DIVQ=pll.divq,
            p_FILTER_RANGE=pll.filter_range,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
        )
        return locked

    def _add_reset(self, m: Module, domain: ClockDomain, locked: Signal | None) -> None:
        """Holds the reset until a counter overflows, which also flushes the I/O registers.

        The counter is zero after configuration, and a loss of lock clears it asynchronously. Lock
        needs no synchroniser, because from zero only the lowest bit can change.
        """
        clocks = RESET_TIME * self._clock_hz
        if not self._board.oscillator.pin:
            clocks = RC_RESET_TIME * self._clock_hz * (1 + RC_WIDE_ERROR)
        m.domains.start = start = ClockDomain(async_reset=True, reset_less=locked is None)
        start.clk = domain.clk
        if locked is not None:
            m.d.comb += start.rst.eq(~locked)
        # A carry chain or a clock enable would need whole tiles, which a full HX1K cannot spare.
        count = Signal(math.ceil(math.log2(clocks)))
        is_over = Signal()
        toggles = Cat(1, *(count[:bit].all() for bit in range(1, len(count))))
        m.d.start += [count.eq(count ^ toggles), is_over.eq(is_over | count.all())]
        m.d.comb += domain.rst.eq(~is_over)

    def _add_pads(self, m: Module, domain: ClockDomain) -> None:
        top = self._top
        active_low_buttons = {k for k, v in buttons_of(self._board).items() if v.is_active_low}
        for name, member in self._wired.items():
            port, value = self.ports[name], Value.cast(getattr(top, name))
            if name in top.gates:
                for bit, level in enumerate(top.gates[name]):
                    m.submodules[f"{name}_pad{bit}"] = Instance(
                        "SB_IO",
                        p_PIN_TYPE=_REGISTERED_OUTPUT_WITH_ENABLE,
                        io_PACKAGE_PIN=port[bit],
                        i_OUTPUT_CLK=domain.clk,
                        i_OUTPUT_ENABLE=~domain.rst,
                        i_D_OUT_0=level,
                    )
            elif name in top.floats_at:
                m.submodules[f"{name}_pad"] = Instance(
                    "SB_IO",
                    p_PIN_TYPE=_OUTPUT_WITH_ENABLE,
                    io_PACKAGE_PIN=port,
                    i_OUTPUT_ENABLE=value != top.floats_at[name],
                    i_D_OUT_0=1 - top.floats_at[name],
                )
            elif name in active_low_buttons:
                level = Signal(name=f"{name}_level")
                m.submodules[f"{name}_pad"] = IOBufferInstance(port, i=level)
                m.d.comb += value.eq(~level)
            else:
                direction = {"i" if member.flow == In else "o": value}
                m.submodules[f"{name}_pad"] = IOBufferInstance(port, **direction)

    def _add_leds(self, m: Module) -> None:
        board, lit = self._board, {"led_run": self._top.running, "led_fault": self._top.faulted}
        driven = {}
        for name, led in board.leds.items():
            if led.pin in board.current_driven_pins:
                driven[board.fpga.led_drivers.index(led.pin)] = name
            else:
                level = lit[name] ^ led.is_active_low
                m.submodules[name] = IOBufferInstance(self.ports[name], o=level)
        if not driven:
            return
        channels: dict[str, Any] = {f"o_RGB{n}": self.ports[name] for n, name in driven.items()}
        for n in range(len(board.fpga.led_drivers)):
            channels[f"p_RGB{n}_CURRENT"] = _ONE_STEP if n in driven else _NO_CURRENT
            channels[f"i_RGB{n}PWM"] = lit[driven[n]] if n in driven else 0
        m.submodules.leds = Instance(
            "SB_RGBA_DRV", p_CURRENT_MODE=_HALF_CURRENT, i_CURREN=1, i_RGBLEDEN=1, **channels
        )
