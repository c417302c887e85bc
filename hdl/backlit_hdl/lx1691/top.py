"""The LX1691 at the FPGA's pins."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..blocks.adc128s102 import ADC128S102Reader
from .config import LX1691Config
from .core import LX1691Core
from .sequencer import Fault, State

#: VDDP is halved on its way to the converter.
ADC_CHANNELS = {"i_sns": 0, "brite_in": 1, "brite_out": 2, "dim_mode": 3, "vddp": 4}

#: The loop gets every other conversion. VDDP is last, so nothing starts on unread settings.
ADC_SCHEDULE = (0, 1, 0, 2, 0, 3, 0, 4)


class LX1691Top(wiring.Component):
    """The core with its ADC reader, synchronisers and output registers.

    This is what is simulated and what is flashed. A trip ends the gate pulse on the third clock
    edge after it reaches ``ov_trip`` (LX-13).

    Members:
        enable, dd_clk, ov_trip, oc_trip, i_strike, i_run: asynchronous; see ``LX1691Core``.
        adc_sclk, adc_cs_n, adc_din, adc_dout: to the ADC128S102.
        a_out, b_out, state, fault: registered.

    Attributes:
        gates: for each gate pin, the input of its register. A board feeds these to I/O
            registers in place of the fabric's.
        running, faulted: for a board's LEDs.
    """

    enable: In(1)
    dd_clk: In(1)
    ov_trip: In(1)
    oc_trip: In(1)
    i_strike: In(1)
    i_run: In(1)
    adc_dout: In(1)
    adc_sclk: Out(1)
    adc_cs_n: Out(1)
    adc_din: Out(1)
    a_out: Out(1)
    b_out: Out(1)
    state: Out(State)
    fault: Out(Fault)

    def __init__(self, config: LX1691Config) -> None:
        self._core = LX1691Core(config)
        self._adc = ADC128S102Reader(clock_hz=config.clock_hz, schedule=ADC_SCHEDULE)
        self.gates = {"a_out": self._core.a_out, "b_out": self._core.b_out}
        super().__init__()
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.adc = adc = self._adc

        for name in ("enable", "dd_clk", "ov_trip", "oc_trip", "i_strike", "i_run"):
            m.submodules[f"{name}_sync"] = FFSynchronizer(getattr(self, name), getattr(core, name))

        m.d.comb += [
            adc.dout.eq(self.adc_dout),
            self.adc_sclk.eq(adc.sclk),
            self.adc_cs_n.eq(adc.cs_n),
            self.adc_din.eq(adc.din),
        ]
        for name, channel in ADC_CHANNELS.items():
            reading = adc.readings[channel]
            m.d.comb += getattr(core, name).eq(reading << 1 if name == "vddp" else reading)

        for name in ("a_out", "b_out", "state", "fault"):
            m.d.sync += getattr(self, name).eq(getattr(core, name))
        return m
