"""The five choices in which lamp controllers differ: strike, detection, faults, dimming, drive.

Each kind has a component in the gateware and rules of its own in the golden model. Times are in
seconds unless the name says otherwise. A *period* is that of the programmed lamp frequency, and a
*cycle* is one at whatever frequency the lamp is driven.
"""

from dataclasses import dataclass

from .values import Formula, Limits


@dataclass(frozen=True, kw_only=True)
class SweepStrike:
    """After a power-on delay, the frequency steps up towards the tank's resonance, repeatedly.

    Attributes:
        top: the last step's frequency, as a multiple of the lamp frequency.
        sweeps: the strike times out after this many, or after ``timeout_periods``.
        reference: the volts at which the loop limits the current while striking, if it does.
    """

    delay_periods: int
    steps: int
    cycles_per_step: int
    top: int
    sweeps: int
    timeout_periods: int
    reference: float
    regulates: bool


@dataclass(frozen=True, kw_only=True)
class SoftStartStrike:
    """A capacitor charges from each start, and its voltage limits the pulse width.

    Attributes:
        time_constant: the unit of the three times that follow, which count from the start.
        first_pulse, full_pulse: the limit rises linearly from zero to the widest between these.
        timeout: from now on, a lamp without current is a fault.
        timeout_range: what the parts may make of that, in seconds.
        frequency: replaces the lamp frequency while there is no lamp current, if it is given.
    """

    time_constant: Formula
    first_pulse: int
    full_pulse: int
    timeout: int
    timeout_range: tuple[float, float]
    frequency: Formula | None = None


@dataclass(frozen=True, kw_only=True)
class PulseCountDetection:
    """The lamp is lit once ``cycles`` of current are counted, and needs as many in each interval.

    Burst gaps count as time.
    """

    cycles: int
    interval_periods: int


@dataclass(frozen=True, kw_only=True)
class CycleDetection:
    """One cycle with current shows a lit lamp, and ``dark_cycles`` driven without any an open one.

    Burst gaps do not count.
    """

    dark_cycles: int


@dataclass(frozen=True, kw_only=True)
class TimedFaults:
    """Each cause latches a fault of its own.

    An over-voltage or over-current trip does so when it has recurred in every interval for
    ``timeout_periods``. An external burst clock is lost after an interval without an edge.
    """

    interval_periods: int
    timeout_periods: int

    names = ("strike_timeout", "lamp_out", "over_voltage", "over_current", "clock_lost")


@dataclass(frozen=True)
class OpenLampFault:
    """Only an open lamp latches, once the strike time is over. A trip just cuts the drive back."""

    names = ("open_lamp",)


@dataclass(frozen=True, kw_only=True)
class MultiModeDimming:
    """A mode pin selects internal bursts, bursts on an external clock, or analog dimming.

    Attributes:
        internal_below, external_above: the mode pin's volts. Between them is analog dimming.
        full_scale: the brightness pin's volts at full brightness, and the highest reference.
        burst_steps: lamp cycles, or periods of the external clock, in a burst period.
        rail: the volts of the regulator to which the two pull-ups go.
        input_resistor: turns the brightness into a current. With ``input_pull_up``, it also
            sets the minimum burst duty.
        output_resistor: turns that current into the loop's reference. With ``output_pull_up``,
            it also sets the minimum reference, which is all of it in the burst modes.
    """

    internal_below: Limits
    external_above: Limits
    full_scale: Limits
    burst_steps: int
    rail: Limits
    input_resistor: Formula
    input_pull_up: Formula
    output_resistor: Formula
    output_pull_up: Formula


@dataclass(frozen=True, kw_only=True)
class TriangleDimming:
    """Bursts at a fixed current, from a comparison of the brightness pin with a triangle wave.

    Attributes:
        frequency: of the bursts; from ``min_frequency`` to a tenth of the lamp frequency.
        dark, full: the brightness pin's volts at no duty and at full duty.
        reference: the volts to which the loop regulates.
    """

    frequency: Formula
    min_frequency: float
    dark: float
    full: float
    reference: Limits


@dataclass(frozen=True, kw_only=True)
class PushPull:
    """Two N-FETs on a centre-tapped primary. The chip's gates are A and B, both active high.

    Attributes:
        max_duty: of either gate. A saturated loop reaches ``min``, and no pulse exceeds ``typ``.
            The gateware's limit is fixed at 46 to 47 %, so the two must include that range.
    """

    max_duty: Limits


@dataclass(frozen=True, kw_only=True)
class FullBridge:
    """A P/N bridge whose N-FETs alternate at a fixed duty, and whose P-FETs carry the pulse.

    The chip's gates are N1 and N2, active high, then P1 and P2, active low.

    Attributes:
        dead_time: between the two FETs of a leg.
        overlap: how long both N-FETs are on at each commutation.
    """

    dead_time: Formula
    overlap: Formula


Strike = SweepStrike | SoftStartStrike
Detection = PulseCountDetection | CycleDetection
Faults = TimedFaults | OpenLampFault
Dimming = MultiModeDimming | TriangleDimming
Drive = PushPull | FullBridge
