"""The net volt-seconds of a start's pulses, which is the flux that the gates ask for."""

import numpy as np

from backlit_chips.pins import Role

from ..signals import Flags, Floats
from .start import Start

#: More periods than this between two pulses are a pause: a gap, or pulses that a trip prevented.
PAUSE = 1.25

#: So many of the possible gaps are followed at once.
MAX_FITS = 64


class VoltSeconds:
    """A start's pulses in order of time.

    Attributes:
        rises, widths: of each pulse.
        is_first_half: which side it drives.
        total: after it, the seconds of all first halves less those of all second halves.
        after_pause: it is the first after a pause.
        opens: it is surely the first of a burst. The core's flux has decayed in the gap before it.
    """

    def __init__(self, start: Start) -> None:
        rises, widths = start.pulses
        order = np.argsort(rises, kind="stable")
        self.rises, self.widths = rises[order], widths[order]
        self.is_first_half: Flags = order < len(start.halves[0][0])
        self.total = np.cumsum(np.where(self.is_first_half, self.widths, -self.widths))

        before = np.append(-np.inf, self.rises[:-1])
        self.after_pause: Flags = self.rises - before > PAUSE * start.expected.period_range[1]
        self.opens: Flags = ~start.lamp.logic(Role.OVER_VOLTAGE).touches(before, self.rises)
        self.opens[:1] = True
        self.opens &= self.after_pause
        # In run, a pause with a trip in it may be a gap as well.
        self._may_open = self.after_pause & self.is_first_half & (self.rises > start.lit)

    def peaks(self) -> tuple[Floats, Floats]:
        """The highest net volt-seconds between possible gaps, and when each such span begins.

        They count from the last gap. Where that is unsure, they count from the one that fits best.
        """
        firsts = np.flatnonzero(self.opens | self._may_open)
        lows, highs = (each.reduceat(self.total, firsts) for each in (np.minimum, np.maximum))
        peaks, worst_from = np.empty(len(firsts)), dict[float, float]()
        for n, first in enumerate(firsts):
            if self.opens[first]:
                worst_from = {}
            here = float(self.total[first - 1]) if first else 0.0
            worst_from[here] = min(worst_from.values(), default=0)
            worst_from = {
                origin: max(worst, highs[n] - origin, origin - lows[n])
                for origin, worst in sorted(worst_from.items(), key=lambda each: each[1])[:MAX_FITS]
            }
            peaks[n] = min(worst_from.values())
        return peaks, self.rises[firsts]
