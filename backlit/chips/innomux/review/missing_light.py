"""Finds light that was requested but is missing: a shutdown, or a disabled or starved string."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Status
from backlit_sim.golden.signals import Floats, Logic
from backlit_sim.golden.trace import Stay
from backlit_sim.stage.innomux import CONSTANTS

from ....results.run import Simulation
from ....review.findings import Action, Change, Finding, Remedy, as_percent, failure, shown
from ..results import string_events, string_status
from . import faults, strings
from .injected_faults import InjectedFaults
from .steps import EFFECT_DELAY, Steps

#: A string is starved if it gives less than this fraction of its light over the longest PWM period.
STARVED, WINDOW = 0.9, 10e-3

#: While VLED rises, the light may lag a higher set current by this many bins of on-time.
LAG_BINS = 2000

#: From the start of run, the sinks' filter takes this long to reach the set current.
SINK_SETTLING = 200e-6


class MissingLight:
    """``expected`` is high while an injected fault accounts for whatever goes wrong."""

    def __init__(
        self, simulation: Simulation, injected: InjectedFaults, steps: Steps, expected: Logic
    ) -> None:
        self._simulation, self._injected, self._expected = simulation, injected, expected
        self._design, self._trace, self._steps = simulation.design, simulation.trace, steps

    def findings(self) -> Iterator[Finding]:
        if first := next(self._stops(), None):  # later ones may be its effects
            yield first
        yield from self._disabled()
        yield from self._never_detected()
        for stay in self._trace.stays:
            if stay.state == "run":
                yield from self._starved(stay)

    def _stops(self) -> Iterator[Finding]:
        for was, stay in pairwise(self._trace.stays):
            at, was_on = stay.start, was.state in ("startup", "run")
            back = float(self._trace.during("run").next_high(at))
            is_missed, dark = self._injected.light_requested.between(at, back), _dark_until(back)
            moment = self._design.moment_at(at)
            if stay.state == "off":
                if was_on and is_missed and not self._injected.in_supply(moment):
                    yield self._supply_lost(at, f"The controller was reset. {dark}")
            elif self._expected.at(at) or stay.fault == "string_short":
                continue
            elif stay.fault and not was.fault:
                stopped = f"The controller stopped with {stay.fault} at {shown(at, 's')}. {dark}"
                if stay.fault == "handshake" and self._bp_low.touches(at - EFFECT_DELAY, at):
                    yield self._supply_lost(at, stopped)
                elif dropout := self._steps.dropout(at, stopped):
                    yield dropout
                else:
                    found = faults.explain(self._simulation, self._steps.budget(at), was, stay)
                    found = self._steps.attribute(found, at)
                    was_lit = is_missed and was.state == "run"
                    yield replace(found, message=f"{found.message} {dark}") if was_lit else found
            elif stay.state == "cooling" and was_on and is_missed:
                yield _too_warm(moment.sheet.stage.temperature, at, dark)

    @property
    def _bp_low(self) -> Logic:
        return self._trace.levels["bp"].below(datasheet.SUPPLY.stops)

    def _supply_lost(self, at: float, effect: str) -> Finding:
        bp, since = self._trace.levels["bp"], max(at - EFFECT_DELAY, 0)
        falls = self._bp_low.between(0, at).rises
        fell = float(falls[-1]) if len(falls) and falls[-1] > since else at
        message = (
            f"At {shown(fell, 's')} BP fell to {shown(float(bp.at(fell)), 'V')}, but the "
            f"controller needs over {shown(datasheet.SUPPLY.stops, 'V')}. {effect}"
        )
        note = "Check BP's capacitor, and the rail that feeds it."
        return failure("supply_lost", message, Remedy([Change.to("pins.bp", 5, "V")], (), note))

    def _disabled(self) -> Iterator[Finding]:
        """Good strings that were disabled. Those after the same start-up share one finding."""
        events = [
            (at, pin, status)
            for at, pin, status in string_events(self._simulation)
            if status is not Status.UNUSED and self._is_good(pin, at)
        ]
        starts = self._trace.during("startup").rises
        for _, group in groupby(events, key=lambda each: np.searchsorted(starts, each[0])):
            (at, pin, status), *others = group
            pins = sorted([pin, *(each[1] for each in others if each[2] is status)])
            seen = (
                f"At {shown(at, 's')} the controller disabled {strings.named(pins)} as "
                f"{status.name.lower()}."
            )
            yield self._starvation(at, seen)

    def _is_good(self, pin: int, at: float) -> bool:
        """Whether neither the string nor the supply had a fault in the readings before ``at``."""
        moments = self._design.moments_between(max(at - WINDOW, 0), at)
        return all(
            pin in self._injected.strings(each).volts and not self._injected.upsets_supply(each)
            for each in moments
        )

    def _never_detected(self) -> Iterator[Finding]:
        """A pin that is grounded at start-up stays unused until the next."""
        words, in_run = self._trace.levels["strings"], self._trace.during("run")
        for pin, first in enumerate(self._design.sheet.strings):
            if first != "unused":
                continue
            fitted = self._trace.levels[f"wiring{pin + 1}"].equals(datasheet.Wiring.STRING)
            ignored = string_status(words, pin).equals(Status.UNUSED)
            if missed := fitted & ignored & in_run & self._injected.light_requested:
                message = (
                    f"String {pin + 1} stays dark from {shown(missed.rises[0], 's')}. Its pin was "
                    f"grounded at start-up, so the controller treats it as unused."
                )
                note = "Connect every string before the supply starts."
                remedy = Remedy([], ["load.strings"], note, Action.REPLACE)
                yield failure("light_lost", message, remedy)

    def _starved(self, stay: Stay) -> Iterator[Finding]:
        ctrl = self._trace.levels["ctrl"]
        # What leads up to a stop is part of that stop.
        end = stay.end - WINDOW * (stay.end < self._trace.duration)
        times, bins = self._simulation.bins_between(stay.start + SINK_SETTLING, end)
        for pin in self._design.sheet.sinks:
            is_string = self._trace.levels[f"wiring{pin + 1}"].equals(datasheet.Wiring.STRING)
            judged = is_string.held(SINK_SETTLING) & ~self._expected
            lit = np.isfinite(bins["icc_low"][:, pin]) & judged.at(times + SINK_SETTLING / 10)
            # A sink that has run out of headroom is a resistor.
            available = bins["icc_low"][lit, pin].astype(np.float64) / CONSTANTS["SINK_RESISTANCE"]
            requested = bins["sink_current"][lit].astype(np.float64)
            # RB-10: after an overload, VLED may start under the strings and rise to them.
            is_up = (available >= requested) | (ctrl.at(times[lit]) >= datasheet.V_REF - 2e-3)
            since = np.logical_or.accumulate(is_up)
            if dip := _deepest_dip(times[lit][since], available[since], requested[since]):
                at, given = dip
                seen = (
                    f"From {shown(at, 's')}, string {pin + 1} gave only {as_percent(given)} of its "
                    f"light for {shown(WINDOW, 's')}."
                )
                yield self._starvation(at, seen)

    def _starvation(self, at: float, seen: str) -> Finding:
        moment = self._design.moment_at(at)
        if dropout := self._steps.dropout(at, seen):
            return dropout
        if found := strings.voltage_finding(self._injected.strings(moment), seen):
            return found
        budget, recording = self._steps.budget(at), self._simulation.recording
        led, ctrl = budget.rails[0], float(self._trace.levels["ctrl"].at(at))
        index = np.searchsorted(recording.bin_starts, at, side="right") - 1
        remedy = Remedy([], ["parts.c_ctrl", "parts.headroom", "load.strings"])
        if recording.bins["fb_low"][index, 0] < led.output.overload * ctrl:
            shortfall = faults.sagging(budget, led, f"{seen} VLED was below its target.")
            seen, remedy = shortfall.message, shortfall.remedy
        return self._steps.attribute(failure("light_lost", seen, remedy), at)


def _deepest_dip(times: Floats, available: Floats, requested: Floats) -> tuple[float, float] | None:
    """When a string began to starve, and the fraction of its light in the worst window.

    Each entry is a bin in which its sink was on, with the current that the headroom allowed and the
    current that was set.
    """
    if not len(times):
        return None
    requested = np.minimum(
        requested, requested[np.maximum(np.arange(len(requested)) - LAG_BINS, 0)]
    )
    given, wanted = (
        np.append(0, np.cumsum(each)) for each in (np.minimum(available, requested), requested)
    )
    firsts = np.flatnonzero(times + WINDOW <= times[-1])
    pasts = np.searchsorted(times, times[firsts] + WINDOW)
    shares = (given[pasts] - given[firsts]) / (wanted[pasts] - wanted[firsts])
    if shares.min(initial=1) >= STARVED:
        return None
    first = firsts[shares.argmin()]
    onset = first + np.argmax(available[first:] < STARVED * requested[first:])
    return float(times[onset]), float(shares.min())


def _dark_until(back: float) -> str:
    end = "to the end of the run" if back == math.inf else f"until {shown(back, 's')}"
    return f"The strings stay dark {end}."


def _too_warm(celsius: float, at: float, effect: str) -> Finding:
    """For a temperature below the threshold, but within the ADC's error of it."""
    message = (
        f"At {shown(at, 's')} the controller read its {celsius:g} °C as over {datasheet.HOT} °C, "
        f"and shut down to cool. {effect}"
    )
    cooler = Change.of("stage.temperature", celsius, datasheet.HOT - 20, "°C")
    return failure(
        "light_lost", message, Remedy([cooler], (), "Improve the cooling of the current sinks.")
    )
