"""The headroom loop, which sets VLED from the lowest ICC pin (IM-22, IM-31, RB-09)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...notation import si
from ..signals import Floats, Logic, stretches
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import Pins

#: CTRL's change over this many blocks may be off by this fraction, plus two counts of the port.
LOOP_BLOCKS, LOOP_TOLERANCE, CTRL_ERROR = 5, 0.02, 0.002

#: CTRL may change for this long after the sinks turn off, to finish the last pulse's discharge.
FREEZE_DELAY = 100e-6


@dataclass(frozen=True)
class HeadroomLoop:
    """Checks CTRL in one period of run, which is cut into blocks.

    Attributes:
        edges: the times between the blocks.
        lit: any sink is on.
        readable: any sink has pulses within IM-26's range.
        icc_min, icc_max: bounds on the lowest ICC reading in each block; infinite if unknown.
    """

    pins: Pins
    edges: Floats
    lit: Logic
    readable: Logic
    icc_min: Floats
    icc_max: Floats

    def judge(self, verdict: Verdict) -> None:
        self._judge_rates(verdict)
        self._judge_freezing(verdict)
        self._judge_settling(verdict)

    @cached_property
    def _led_pulses(self) -> Floats:
        pulses = self.pins.deliveries[self.pins.delivered_to == sheet.LED.code]
        return pulses[slice(*np.searchsorted(pulses, self.edges[[0, -1]]))]

    @cached_property
    def _may_rise_while_off(self) -> Logic:
        """CTRL may keep rising for a while after each PWM pulse, if a string may be starved."""
        starved = self.icc_min < sheet.MAX_STARVED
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
        # Of the flyback pulses in a PWM off-time, one counts when the sinks turn on again.
        deferred = np.unique(
            np.append(lit.rises, np.inf)[lit.rises.searchsorted(pulses[~surely_lit])]
        )
        min_pulses = self._per_block(pulses[surely_lit])
        max_pulses = self._per_block(pulses[maybe_lit]) + self._per_block(deferred)

        def movement(lowest: Floats, pulses: Floats, rising: Logic) -> Floats:
            shortfall = np.clip(parts.headroom - lowest, -sheet.CLIP, sheet.CLIP)
            up, down = sheet.GM_UP * rising.time_high(edges), sheet.GC_DOWN * pulses
            moved = shortfall * np.where(shortfall > 0, up, down) / parts.c_ctrl
            return np.where(np.isinf(self.icc_min), 0, moved)

        min_move = movement(self.icc_max, max_pulses, lit)
        max_move = movement(self.icc_min, min_pulses, lit | self._may_rise_while_off)
        # If it is not certain that any pin has been read, CTRL may also stay constant.
        max_move = np.where(np.isinf(self.icc_max), np.maximum(max_move, 0), max_move)

        ctrl = self.pins.trace.levels["ctrl"]
        groups = np.arange(0, len(edges) - 1, LOOP_BLOCKS)
        bounds = np.append(edges[groups], edges[-1] - 2 * margin)
        bounds[0] += margin  # RB-10 may drop it as run begins
        moved = np.diff(ctrl.at(bounds))
        slack = CTRL_ERROR + LOOP_TOLERANCE * np.add.reduceat(
            np.maximum(np.abs(min_move), np.abs(max_move)), groups
        )
        slack += sheet.GC_DOWN * sheet.CLIP / parts.c_ctrl  # a pulse on the edge of a group
        at_top = ctrl.reduced(np.maximum, bounds) >= sheet.V_REF
        at_floor = ctrl.reduced(np.minimum, bounds) <= parts.stay_alive + 2 * CTRL_ERROR
        wrong = (moved < np.add.reduceat(min_move, groups) - slack) & ~at_top
        wrong |= (moved > np.add.reduceat(max_move, groups) + slack) & ~at_floor
        wrong |= ctrl.reduced(np.maximum, bounds) > sheet.V_REF + 1e-9
        what = "CTRL moves with the lowest ICC at the stated rates, never past V_REF"
        verdict.none_of("IM-22", what, bounds[:-1][wrong], len(groups), "intervals of 5 ms")

    def _judge_freezing(self, verdict: Verdict) -> None:
        dark = (~self.lit).between(self.edges[0], self.edges[-1] - self.pins.latency)
        if dark := dark.held(FREEZE_DELAY) & ~self._may_rise_while_off:
            changes = self.pins.trace.levels["ctrl"].changes
            what = "CTRL is frozen while no LED conducts"
            verdict.none_of(
                "IM-22 IM-31", what, changes[dark.at(changes)], len(dark.rises), "off-times"
            )

    def _judge_settling(self, verdict: Verdict) -> None:
        """Whenever the headroom is over 0.3 V too high, VLED must come down in time."""
        parts, starts, ctrl = self.pins.parts, self.edges[:-1], self.pins.trace.levels["ctrl"]
        excess = self.icc_min - parts.headroom
        too_high = np.isfinite(excess) & (excess > sheet.CLIP) & self.readable.at(starts)
        too_high &= ctrl.at(starts) > parts.stay_alive + 2 * CTRL_ERROR
        for first, past in zip(*stretches(too_high), strict=True):
            seconds = float(self.edges[past] - starts[first])
            if past == len(starts) and seconds <= sheet.SETTLING_TIME:
                continue
            window = np.searchsorted(
                self._led_pulses, starts[first] + np.array([0, sheet.SETTLING_TIME])
            )
            reach = np.diff(window)[0] * sheet.GC_DOWN * sheet.CLIP / parts.c_ctrl * parts.fb3_ratio
            if seconds > sheet.SETTLING_TIME and reach < excess[first]:
                verdict.warn(
                    "VLED takes over 1 s to come down to the strings' voltage. They draw so little "
                    "current that VLED gets too few pulses to discharge this c_ctrl."
                )
                continue
            verdict.check(
                "RB-09",
                "VLED comes down to the strings",
                seconds <= sheet.SETTLING_TIME,
                expected=f"within {si(sheet.SETTLING_TIME, 's')}",
                measured=si(seconds, "s"),
                at=starts[first],
                value=seconds,
            )
