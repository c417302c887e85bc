"""Removes from a trace the spikes that the input filters must ignore (RB-01, RB-02)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from .signals import Logic
from .trace import Trace

SPIKE_TIME, ENABLE_TIME, TRIP_TIME = 80e-9, 5e-6, 250e-9

#: A serial line is high from before the run begins.
_IDLES_HIGH = ("uart_rx",)


def debounce_clocks(clock_hz: float) -> int:
    """A level that lasts for so many clocks cannot be a spike."""
    return math.floor(round(SPIKE_TIME * clock_hz, 6)) + 2


def debounced(signal: Logic, clocks: int, clock_hz: float) -> Logic:
    """Each level of ``signal`` that lasts for ``clocks``, delayed by that time."""
    ticks = np.rint(signal.changes * clock_hz)
    lasting = np.flatnonzero(np.diff(ticks, append=math.inf) >= clocks)
    is_new = np.diff(lasting % 2 == 0, prepend=False)
    return Logic.from_edges((ticks[lasting[is_new]] + clocks) / clock_hz)


def without_spikes(
    trace: Trace,
    inputs: Iterable[str],
    *,
    enable: str | None = None,
    masked_by: Mapping[str, str] | None = None,
) -> Trace:
    """A level counts from the first clock at which it cannot be a spike."""
    clock_hz, logic, spikes = trace.clock_hz, dict(trace.logic), 0
    clocks = debounce_clocks(clock_hz)
    for name in inputs:
        if name in _IDLES_HIGH:
            logic[name] = ~debounced((~logic[name]).between(0, math.inf), clocks, clock_hz)
        else:
            logic[name] = debounced(logic[name], clocks, clock_hz)
        spikes += max(len(trace.logic[name].changes) - len(logic[name].changes), 0) // 2
    if enable:
        logic[enable] = debounced(
            logic[enable], math.ceil(round(ENABLE_TIME * clock_hz, 6)), clock_hz
        )
    for name, mask in (masked_by or {}).items():
        logic[name] &= ~logic[mask]
    board = replace(trace.board, spikes=spikes, input_delay=clocks / clock_hz)
    return replace(trace, logic=logic, board=board)
