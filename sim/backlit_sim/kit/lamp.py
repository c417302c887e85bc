"""The kit for any lamp chip. Ports and thresholds come from the chip's description."""

import math

import numpy as np

from backlit_chips.pins import Role
from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.faults.codes import fault_codes

from ..golden.lamp import judge
from ..golden.signals import Level
from ..golden.trace import Trace
from ..golden.verdict import Verdict
from .bench import Bench
from .monitor import PinMonitor
from .parts import BenchParts
from .stimulus import OPEN_MV, Stimulus

__all__ = ["BenchParts", "Monitor", "Stimulus"]


class Monitor(PinMonitor):
    """Records a lamp core's ports for the golden model."""

    parts: BenchParts
    states = State

    def __init__(
        self, bench: Bench, parts: BenchParts, *, filtered: bool = False, bench_drives: bool = False
    ) -> None:
        chip = parts.description
        self.inputs = [each.port for each in chip.comparators.values()]
        self.outputs = [*chip.gates, *(each.port for each in chip.indicators.values())]
        self.analog = [each.port for each in chip.adc_inputs.values()]
        self.faults = fault_codes(chip)
        self.enable = chip.port(Role.ENABLE)
        super().__init__(bench, parts, filtered=filtered, bench_drives=bench_drives)

    def _levels(self) -> dict[str, Level]:
        """An open pin becomes NaN, as the golden model expects."""
        chip, levels = self.parts.description, super()._levels()
        for port in self.analog:
            if chip.pin(port).floating is None:
                times, volts = levels[port].times, levels[port].values
                levels[port] = Level(times, np.where(volts == OPEN_MV / 1000, math.nan, volts))
        return levels

    def _judge(self, trace: Trace) -> Verdict:
        return judge(self.parts, self.parts.extras, trace)
