"""Records a core's ports and has the golden model judge them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any

import numpy as np

from ..golden.inputs import without_spikes
from ..golden.signals import Level
from ..golden.trace import Trace, stays_from
from ..golden.verdict import Verdict
from .bench import Bench

#: The ports that extras may add.
_EXTRA_INPUTS = ("pwm", "frame", "uart_rx")
_EXTRA_OUTPUTS = ("uart_tx", "dims", "light_pulse", "cycle", "pins_ask")


def scaled(level: Level, step: float, offset: float = 0) -> Level:
    return Level(level.times, np.round(level.values * step + offset, 9))


class PinMonitor(ABC):
    """Records from its creation, which must be before the core starts.

    Set ``filtered`` for a pin-level top, whose spike filters delay its inputs. With
    ``bench_drives`` the inputs are taken from ``Bench.set``, which is quicker than watching them.
    """

    #: The ports to record: one-bit inputs and outputs, analog inputs, and multi-bit outputs.
    inputs: Sequence[str]
    outputs: Sequence[str]
    analog: Sequence[str]
    words: Sequence[str] = ()
    states: type[Enum]
    faults: type[Enum]
    #: Exceptions to a top's spike filter: the enable has a longer one, some inputs have none, and
    #: some are ignored while another is high.
    enable: str | None = None
    unfiltered: Sequence[str] = ()
    masked_by: Mapping[str, str] = {}

    def __init__(
        self, bench: Bench, parts: Any, *, filtered: bool = False, bench_drives: bool = False
    ) -> None:
        self._bench, self.parts, self._filtered = bench, parts, filtered
        self._inputs = list(dict.fromkeys([*self.inputs, *filter(bench.has, _EXTRA_INPUTS)]))
        self._outputs = [*self.outputs, *filter(bench.has, _EXTRA_OUTPUTS)]
        self._words = [*self.words, "state", "fault", *filter(bench.has, ["brightness"])]
        self._analog = [*self.analog, *filter(bench.has, ["supply"])]
        bench.watch(*self._outputs, *self._words)
        if bench.has("uart_rx"):  # it idles high, even if the bench never sets it
            bench.watch("uart_rx")
        if not bench_drives:
            bench.watch(*self._inputs, *self._analog)

    @abstractmethod
    def _judge(self, trace: Trace) -> Verdict: ...

    def _levels(self) -> dict[str, Level]:
        volts = {port: scaled(self._bench.level(port), 1e-3) for port in self._analog}
        return volts | {port: self._bench.level(port) for port in self._words}

    def trace(self) -> Trace:
        """The recording so far."""
        bench, levels = self._bench, self._levels()
        state, fault = levels["state"], levels["fault"]
        changes = []
        for at in np.union1d(state.times, fault.times).tolist():
            code = int(fault.at(at))
            cause = self.faults(code).name.lower() if code else None
            changes.append((at, self.states(int(state.at(at))).name.lower(), cause))
        logic = {port: bench.logic(port) for port in (*self._inputs, *self._outputs)}
        trace = Trace(bench.clock_hz, stays_from(changes, bench.seconds), logic, levels)
        if not self._filtered:
            return trace
        inputs = [each for each in self._inputs if each not in self.unfiltered]
        return without_spikes(trace, inputs, enable=self.enable, masked_by=self.masked_by)

    def verdict(self) -> Verdict:
        return self._judge(self.trace())

    def check(self) -> list[str]:
        """Fails on a broken or unjudged requirement. Returns the states, each fault by cause."""
        trace = self.trace()
        verdict = self._judge(trace)
        lines = [
            f"{each.id} {each.what}: {each.measured}; expected {each.expected}, at {each.at:.6f} s"
            for each in verdict.failures
        ]
        lines += [
            f"{each.id} was not judged: the recording lacks {', '.join(each.missing)}"
            for each in verdict.not_judged
        ]
        if lines:
            raise AssertionError("\n".join(lines))
        return [each.fault or each.state for each in trace.stays]
