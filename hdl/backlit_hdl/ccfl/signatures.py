"""The interfaces between the parts of the lamp core. Each has one source, and flows one way.

A strobe is high for one clock. Widths are in clocks, and periods in 1/256 of a clock.
"""

from types import SimpleNamespace
from typing import Any

from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..blocks.sequencer import State

#: Of a voltage in mV, as the ADC reads it.
MV_BITS = 12


class Mode(wiring.Signature):
    """The operating mode, from the sequencer.

    Members:
        state: off, delay, strike, run or fault.
        striking, running: the state is strike; the state is run.
        active: it is either of those, so the gates may switch.
        entered: high for the first clock of each state, and all through off.
    """

    def __init__(self) -> None:
        flags = dict.fromkeys(("striking", "running", "active"), Out(1))
        super().__init__({"state": Out(State), **flags, "entered": Out(1, init=1)})


class Cycle(wiring.Signature):
    """The lamp cycle, from the oscillator.

    Members:
        pre_cycle (strobe): a few clocks before ``first_half``, for logic that needs time to settle.
        first_half, second_half (strobes): at the start of each half cycle.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("pre_cycle", "first_half", "second_half"), Out(1)))


class Timebase(wiring.Signature):
    """The long times, from the divider chain. Each counts from the start of the present state.

    Members:
        delay_over (strobe): the power-on delay has passed.
        timeout (strobe): the strike time has passed.
        interval (strobe): another check interval has passed.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("delay_over", "timeout", "interval"), Out(1)))


class Sense(wiring.Signature):
    """The lamp current, from the pins.

    Members:
        mean (mV): the mean of the rectified sense voltage.
        above_ignition, above_run: it is beyond the threshold of the strike; beyond that of run.
    """

    def __init__(self) -> None:
        super().__init__({"mean": Out(MV_BITS), "above_ignition": Out(1), "above_run": Out(1)})


class Trips(wiring.Signature):
    """The protection comparators, from the pins. One that the chip lacks stays low.

    Members:
        over_voltage: ends the pulse in progress.
        over_current: rules out a retry.
        cut_back: whichever of the two makes the loop narrow the pulses that follow.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("over_voltage", "over_current", "cut_back"), Out(1)))


class DimmingPins(wiring.Signature):
    """The dimming inputs, from the pins. One that the chip lacks stays at zero.

    Members:
        brightness, mode, amplitude (mV): the ADC inputs with those roles.
        clock: the burst clock, PWM or polarity input.
    """

    def __init__(self) -> None:
        levels = dict.fromkeys(("brightness", "mode", "amplitude"), Out(MV_BITS))
        super().__init__({**levels, "clock": Out(1)})


class Demand(wiring.Signature):
    """What the dimming pins ask for, from the dimmer.

    Members:
        gate: the next lamp cycle is to be driven. It changes only in the middle of a cycle, so that
            a burst can end with half a pulse (RB-13).
        level (mV): the burst duty, from zero to the dimmer's ``full_level``.
        reference (mV): the mean sense voltage to regulate to.
    """

    def __init__(self) -> None:
        super().__init__({"gate": Out(1), "level": Out(MV_BITS), "reference": Out(MV_BITS)})


class BurstClock(wiring.Signature):
    """The external burst clock, from the dimmer.

    Members:
        selected: the bursts depend on it.
        edge (strobe): on either of its edges.
    """

    def __init__(self) -> None:
        super().__init__({"selected": Out(1), "edge": Out(1)})


class Progress(wiring.Signature):
    """How far the start has got, from the strike.

    Members:
        period: the lamp period before any spread. It changes soon after ``Cycle.pre_cycle``.
        may_pulse: the drive may make pulses.
        timed_out: the strike time is over. It may be only a strobe.
        armed: from now on, a lamp without current is a fault.
    """

    def __init__(self, period_bits: int) -> None:
        flags = dict.fromkeys(("may_pulse", "timed_out", "armed"), Out(1))
        super().__init__({"period": Out(period_bits), **flags})


class Setpoint(wiring.Signature):
    """What the current loop is to do, from the strike, which passes on the dimmer's in run.

    Members:
        reference (mV): the mean sense voltage to regulate to.
        limit: the widest pulse that the loop may ask for.
        slew_limited: the width may rise only slowly.
        open_loop: the loop ignores the lamp current, so the width rises to ``limit``.
    """

    def __init__(self, width_bits: int) -> None:
        flags = dict.fromkeys(("slew_limited", "open_loop"), Out(1))
        super().__init__({"reference": Out(MV_BITS), "limit": Out(width_bits), **flags})


class Pulses(wiring.Signature):
    """The pulses to make, from the burst shaper.

    Members:
        drive, width: whether the next cycle has pulses, and their width. Read at its start.
        last: from the middle of the cycle in progress, it is the last of an abrupt burst.
        full_width: the cycle in progress has the loop's own width, so the loop may integrate.
        expects_current: it has, or only a trip keeps it narrower, so a lit lamp shows current.
        abrupt: bursts start and stop without a ramp.
    """

    def __init__(self, width_bits: int) -> None:
        flags = dict.fromkeys(("drive", "last", "full_width", "expects_current", "abrupt"), Out(1))
        super().__init__({**flags, "width": Out(width_bits)})


class Switching(wiring.Signature):
    """What the gates are doing, from the drive.

    Members:
        driving: the cycle in progress has pulses.
        max_width: the widest pulse that fits into it.
    """

    def __init__(self, width_bits: int) -> None:
        super().__init__({"driving": Out(1), "max_width": Out(width_bits)})


class LampStatus(wiring.Signature):
    """What the lamp is doing, from the detector.

    Members:
        ignited: ends the strike.
        lit: the lamp conducts. Held through burst gaps.
        current_seen: it shows current at this moment.
        too_dim: the reference is too low for any current to be expected.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("ignited", "lit", "current_seen", "too_dim"), Out(1)))


class LampAlarms(wiring.Signature):
    """The ways in which the lamp can fail its check, from the detector.

    Members:
        no_ignition: the strike is over, and the lamp has not lit.
        dark_interval: a check interval of run has passed with too little current.
        dark_cycles: too many driven cycles have passed with none.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("no_ignition", "dark_interval", "dark_cycles"), Out(1)))


def interface(signature: wiring.Signature, component: object = None, **values: Any) -> Any:
    """Gathers flat ports into an interface that ``connect`` accepts.

    Each member is the entry of ``values`` with its name, or else that port of ``component``.
    """
    taken = {name: getattr(component, name) for name in signature.members if name not in values}
    return SimpleNamespace(signature=signature, **taken, **values)
