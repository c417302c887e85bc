"""The net volt-seconds of a start's pulses, which is the flux that the gates ask for."""

import numpy as np

from backlit_chips.pins import Role

from ..signals import Flags, Floats
from .start import Start

#: More periods than this between two pulses are a pause: a gap, or pulses that a trip prevented.
PAUSE = 1.25


class VoltSeconds:
    """A start's pulses in order of time.

    Attributes:
        rises, widths: of each pulse.
        is_first_half: which side it drives.
        opens: it is the first of a burst. The core's flux has decayed in the gap before it.
        net: after it, the seconds of first halves less those of second halves, since the gap.
    """

    def __init__(self, start: Start) -> None:
        rises, widths = start.pulses
        order = np.argsort(rises, kind="stable")
        self.rises, self.widths = rises[order], widths[order]
        self.is_first_half: Flags = order < len(start.halves[0][0])
        total = np.cumsum(np.where(self.is_first_half, self.widths, -self.widths))

        waits = np.diff(self.rises, prepend=-np.inf)
        pauses = np.flatnonzero(waits > PAUSE * start.expected.period_range[1])
        trips = start.lamp.logic(Role.OVER_VOLTAGE)
        is_tripped = trips.touches(self.rises[pauses - 1], self.rises[pauses]) & (pauses > 0)
        self.opens: Flags = np.zeros(len(total), bool)
        self.net: Floats = total.copy()
        origin = 0.0
        for first, past, unsure in zip(pauses, [*pauses[1:], None], is_tripped, strict=False):
            if unsure:
                # In run, a pause with a trip may be a gap as well. The better fit decides.
                kept, reset = (
                    np.abs(total[first:past] - e).max() for e in (origin, total[first - 1])
                )
                may_be_gap = self.is_first_half[first] and self.rises[first] > start.lit
                unsure = not (may_be_gap and reset < kept)
            if not unsure:
                origin, self.opens[first] = total[first - 1] if first else 0.0, True
            self.net[first:past] -= origin
