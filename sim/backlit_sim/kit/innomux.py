"""The cocotb kit for the InnoMux."""

import math
from dataclasses import replace

import cocotb
import numpy as np

from backlit_hdl.innomux import Fault, State

from ..golden.innomux import Parts, judge
from ..golden.innomux.datasheet import V_REF
from ..golden.signals import ALWAYS, Level
from ..golden.trace import Trace
from ..golden.verdict import Verdict
from ..stage.innomux import PLIM_CURRENT, PLIM_STRAY
from .bench import Bench
from .innoswitch import InnoSwitch
from .monitor import PinMonitor, scaled

__all__ = ["InnoSwitch", "Monitor", "Parts", "Supply"]

FEEDBACK = ("fb3", "fb1", "fb2")
ICC_STEP, ICC_PULL_UP = 0.032, 4


class Supply:
    """A simple model of the flyback, which drives every analog pin.

    Attributes:
        partner: the ``InnoSwitch`` that delivers its pulses.
        volts: at the feedback pins of VLED, CV1 and CV2. A pulse adds ``STEP`` to its output.
        drain: how fast each of those falls, in volts a second.
        strings: the forward voltage of each string.
        pins: ``bp`` and ``adim`` in volts, and ``temperature`` in °C.
    """

    STEP, SCAN_CLOCKS = 0.012, 272

    def __init__(self, bench: Bench, parts: Parts, seed: int = 0) -> None:
        self._bench, self._parts = bench, parts
        self.volts, self.drain = [0.0] * 3, [60.0, 80.0, 80.0]
        self.strings = [0.782 * V_REF * parts.fb3_ratio] * 4
        self.pins = {"bp": 5.0, "adim": 3.0, "temperature": 25.0}
        self._plim = [0.0, 0.0]
        self.partner = InnoSwitch(bench, self._deliver, seed)
        cocotb.start_soon(self._scan())

    def _deliver(self, output: int) -> None:
        self.volts[output] += self.STEP

    def _counts(self) -> dict[str, int]:
        """Advances the model by one ADC scan, and returns each port's value."""
        bench, parts, pins = self._bench, self._parts, self.pins
        seconds, counts = self.SCAN_CLOCKS / bench.clock_hz, {"icc_lit": 0}
        for output, port in enumerate(FEEDBACK):
            drained = self.drain[output] * seconds * min(self.volts[output] / 1.2, 1)
            self.volts[output] = max(self.volts[output] - drained, 0)
            counts[port] = round(1000 * self.volts[output])
        for pin, drop in enumerate(self.strings):
            is_on = bench.get(f"led{pin + 1}")
            icc = max(parts.fb3_ratio * self.volts[0] - drop, 0 if is_on else ICC_PULL_UP)
            counts[f"icc_{pin}"] = min(round(icc / ICC_STEP), 4095)
            counts["icc_lit"] |= is_on << pin
        probe = bench.get("probe")
        networks = [(parts.r_plim1, parts.c_plim1), (parts.r_plim2, parts.c_plim2)]
        for pin, (ohms, farads) in enumerate(networks):
            follow = -math.expm1(-seconds / (ohms * ((farads or 0) + PLIM_STRAY)))
            self._plim[pin] += follow * (probe * PLIM_CURRENT * ohms - self._plim[pin])
            counts[f"plim{pin + 1}"] = min(round(1000 * self._plim[pin]), 4095)
        counts |= {port: round(1000 * pins[port]) for port in ("bp", "adim")}
        return counts | {"temperature": round(500 + 10 * pins["temperature"])}

    async def _scan(self) -> None:
        bench, before = self._bench, dict[str, int]()
        while True:
            counts = self._counts()
            bench.set(**{port: each for port, each in counts.items() if before.get(port) != each})
            before = counts | {"icc_lit": 0}
            await bench.clocks(1)
            bench.set(icc_lit=0)
            await bench.clocks(self.SCAN_CLOCKS - 1)


class Monitor(PinMonitor):
    """Records the core's ports. It assumes full current in a lit string, and ignores ``iset``."""

    inputs = ("ack", "sr", "fwc", "pwm", "led_en")
    outputs = ("gdr1", "gdr2", "led1", "led2", "led3", "led4", "lv_shunt", "hv_shunt", "probe")
    analog = (*FEEDBACK, "bp", "adim", "temperature", "icc_0", "icc_1", "icc_2", "icc_3")
    words = ("req", "req_n", "ctrl", "strings", "tied", "limits", "dimming")
    states, faults = State, Fault
    unfiltered, masked_by = ("ack",), {"sr": "fwc"}

    def _levels(self) -> dict[str, Level]:
        bench, levels, zero = self._bench, super()._levels(), Level.from_steps([(0, 0)])
        levels |= {f"{pin}_{end}": levels[pin] for pin in FEEDBACK for end in ("low", "high")}
        for pin in range(1, 5):
            icc, sink = scaled(bench.level(f"icc_{pin - 1}"), ICC_STEP), bench.level(f"led{pin}")
            times = np.union1d(icc.times, sink.times)
            for end, unlit in [("low", math.inf), ("high", -math.inf)]:
                lit = np.where(sink.at(times), icc.at(times), unlit)
                levels[f"icc{pin}_{end}"] = Level(times, lit)
            levels |= {f"string{pin}": scaled(sink, self.parts.full_current), f"wiring{pin}": zero}
        return levels | {
            "ctrl": scaled(levels["ctrl"], 1e-3),
            "temperature": scaled(bench.level("temperature"), 0.1, -50),
            "sink_current": zero,
        }

    def _judge(self, trace: Trace) -> Verdict:
        return judge(self.parts, replace(trace, steady_load=ALWAYS))
