"""What passes between a CCFL core and the component that decides how its lamp is driven."""

from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..blocks.sequencer import State
from ..extras.config import BRIGHTNESS_BITS


class Lamp(wiring.Signature):
    """What a core knows of its lamp.

    Members:
        powered: the chip is enabled and supplied.
        state, fault, active, running: the sequencer's. alarmed: it is about to enter a fault.
        pre_cycle, cycle: the oscillator's strobes, ahead of each cycle and at its start.
        period: what the datasheet asks of the oscillator.
        width, reference, trip: the regulator's.
        driving: this cycle has pulses.
        asks, level: the gate of the chip's own dimming, and its duty in mV.
        supply, stage_supply, sense: the chip's own supply, the stage's if that is sensed, and the
            rectified sense pin, in mV.
        seen: the lamp shows current. excused: too little is set for any to be expected.
        unlit: the lamp check has failed.
        over_voltage, over_current: the comparators.
    """

    def __init__(self, *, width_bits: int, period_bits: int) -> None:
        self.width_bits, self.period_bits = width_bits, period_bits
        super().__init__(
            {
                "powered": Out(1),
                "state": Out(State),
                "fault": Out(3),
                "active": Out(1),
                "running": Out(1),
                "alarmed": Out(1),
                "pre_cycle": Out(1),
                "cycle": Out(1),
                "period": Out(period_bits),
                "width": Out(width_bits),
                "reference": Out(12),
                "trip": Out(1),
                "driving": Out(1),
                "asks": Out(1),
                "level": Out(BRIGHTNESS_BITS),
                "supply": Out(16),
                "stage_supply": Out(16),
                "sense": Out(12),
                "seen": Out(1),
                "excused": Out(1),
                "unlit": Out(1),
                "over_voltage": Out(1),
                "over_current": Out(1),
            }
        )


class Pulses(wiring.Signature):
    """How to drive the lamp's cycles.

    Members:
        drive, width: for the next cycle; read at its start.
        whole: the cycle in progress has the regulator's own width, so the loop may learn from it.
        earnest: it is whole, or would be but for a trip, so the lamp ought to show current.
        square: bursts start and stop at once.
    """

    def __init__(self, lamp: Lamp) -> None:
        flags = dict.fromkeys(("drive", "whole", "earnest", "square"), Out(1))
        super().__init__(flags | {"width": Out(lamp.width_bits)})
