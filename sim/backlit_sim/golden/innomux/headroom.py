"""The loop that moves VLED to the strings (IM-22, IM-31, RB-09)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...notation import si
from ..cycles import stretches
from ..signals import Floats, Logic
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import Pins

#: On CTRL's movement over ``LOOP_BLOCKS``: a share of it, and two counts of the port.
LOOP_BLOCKS, LOOP_TOLERANCE, CTRL_ERROR = 5, 0.02, 0.002

#: What an LED pulse takes off CTRL has been taken this long after the sinks' last pulse.
FREEZING_TIME = 100e-6


@dataclass(frozen=True)
class HeadroomLoop:
    """One stay in run, in the blocks between ``edges``.

    ``lit`` is high while any sink is on, and ``readable`` while any has pulses of IM-26. In each
    block the lowest ICC reading is from ``least`` to ``most``; an end that is unknown is infinite.
    """

    pins: Pins
    edges: Floats
    lit: Logic
    readable: Logic
    least: Floats
    most: Floats

    def judge(self, verdict: Verdict) -> None:
        self._judge_rates(verdict)
        self._judge_freezing(verdict)
        self._judge_settling(verdict)

    @cached_property
    def _led_pulses(self) -> Floats:
        pulses = self.pins.deliveries[self.pins.delivered_to == sheet.LED.code]
        return pulses[slice(*np.searchsorted(pulses, self.edges[[0, -1]]))]

    @cached_property
    def _rises_in_the_dark(self) -> Logic:
        """For a while after each pulse, if a string may be starved."""
        starved = self.least < sheet.STARVED_AT_MOST
        parts, margin = self.pins.parts, self.pins.latency
        seconds = sheet.DARK_RISE * parts.c_ctrl / (sheet.GM_UP * sheet.CLIP)
        blocks = Logic.from_spans(self.edges[:-1][starved], self.edges[1:][starved] + margin)
        return blocks & self.lit.extended((1 + LOOP_TOLERANCE) * seconds)

    def _per_block(self, times: Floats) -> Floats:
        return np.diff(np.searchsorted(times, self.edges)).astype(np.float64)

    def _judge_rates(self, verdict: Verdict) -> None:
        parts, edges, lit, margin = self.pins.parts, self.edges, self.lit, self.pins.latency
        pulses = self._led_pulses
        surely_lit = Logic.from_spans(lit.rises + margin, lit.falls - margin).at(pulses)
        maybe_lit = Logic.from_spans(lit.rises - margin, lit.falls + margin).at(pulses)
        # Of the pulses in one dark time, one counts, as that ends.
        banked = np.unique(
            np.append(lit.rises, np.inf)[lit.rises.searchsorted(pulses[~surely_lit])]
        )
        fewest = self._per_block(pulses[surely_lit])
        most = self._per_block(pulses[maybe_lit]) + self._per_block(banked)

        def movement(lowest: Floats, pulses: Floats, rising: Logic) -> Floats:
            shortfall = np.clip(parts.headroom - lowest, -sheet.CLIP, sheet.CLIP)
            up, down = sheet.GM_UP * rising.time_high(edges), sheet.GC_DOWN * pulses
            moved = shortfall * np.where(shortfall > 0, up, down) / parts.c_ctrl
            return np.where(np.isinf(self.least), 0, moved)

        least = movement(self.most, most, lit)
        greatest = movement(self.least, fewest, lit | self._rises_in_the_dark)
        # With no pin sure to have been read, it may also stand still.
        greatest = np.where(np.isinf(self.most), np.maximum(greatest, 0), greatest)

        ctrl = self.pins.trace.levels["ctrl"]
        groups = np.arange(0, len(edges) - 1, LOOP_BLOCKS)
        bounds = np.append(edges[groups], edges[-1] - 2 * margin)
        bounds[0] += margin  # RB-10 may drop it as run begins
        moved = np.diff(ctrl.at(bounds))
        slack = CTRL_ERROR + LOOP_TOLERANCE * np.add.reduceat(
            np.maximum(np.abs(least), np.abs(greatest)), groups
        )
        slack += sheet.GC_DOWN * sheet.CLIP / parts.c_ctrl  # a pulse on the edge of a group
        at_top = ctrl.reduced(np.maximum, bounds) >= sheet.V_REF
        at_floor = ctrl.reduced(np.minimum, bounds) <= parts.stay_alive + 2 * CTRL_ERROR
        wrong = (moved < np.add.reduceat(least, groups) - slack) & ~at_top
        wrong |= (moved > np.add.reduceat(greatest, groups) + slack) & ~at_floor
        wrong |= ctrl.reduced(np.maximum, bounds) > sheet.V_REF + 1e-9
        what = "CTRL moves with the lowest ICC at the stated rates, never past V_REF"
        verdict.none_of("IM-22", what, bounds[:-1][wrong], len(groups), "stretches of 5 ms")

    def _judge_freezing(self, verdict: Verdict) -> None:
        dark = (~self.lit).between(self.edges[0], self.edges[-1] - self.pins.latency)
        if dark := dark.held(FREEZING_TIME) & ~self._rises_in_the_dark:
            changes = self.pins.trace.levels["ctrl"].changes
            what = "CTRL is frozen while no LED conducts"
            verdict.none_of(
                "IM-22 IM-31", what, changes[dark.at(changes)], len(dark.rises), "dark times"
            )

    def _judge_settling(self, verdict: Verdict) -> None:
        """From each time that VLED is plainly too high."""
        parts, starts, ctrl = self.pins.parts, self.edges[:-1], self.pins.trace.levels["ctrl"]
        excess = self.least - parts.headroom
        too_high = np.isfinite(excess) & (excess > sheet.CLIP) & self.readable.at(starts)
        too_high &= ctrl.at(starts) > parts.stay_alive + 2 * CTRL_ERROR
        for first, past in zip(*stretches(too_high), strict=True):
            seconds = float(self.edges[past] - starts[first])
            if past == len(starts) and seconds <= sheet.SETTLES:
                continue
            window = np.searchsorted(self._led_pulses, starts[first] + np.array([0, sheet.SETTLES]))
            reach = np.diff(window)[0] * sheet.GC_DOWN * sheet.CLIP / parts.c_ctrl * parts.fb3_ratio
            if seconds > sheet.SETTLES and reach < excess[first]:
                verdict.warn(
                    "VLED takes over 1 s to come down to the strings. They draw so little that "
                    "its pulses are too few for this c_ctrl."
                )
                continue
            verdict.check(
                "RB-09",
                "VLED comes down to the strings",
                seconds <= sheet.SETTLES,
                expected=f"within {si(sheet.SETTLES, 's')}",
                measured=si(seconds, "s"),
                at=starts[first],
                value=seconds,
            )
