"""An inverter at one moment of its design: the controller and the stage."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from backlit_sim.stage.arrangement import Arrangement
from backlit_sim.stage.secondary import LampWiring

from ...review.findings import Change, Remedy
from .tables import FORM_FACTOR, LampKind, LampTable, StageTable, rated_power

#: The rating of the FETs in the drawn circuit, which is assumed if the design gives none.
ASSUMED_FET_VOLTS = 55

#: In hertz: too fast to see, hard to hear, and halfway between two multiples of 60 Hz frames.
GOOD_BURST_RATE = 210

DC_VIA_EXTRAS = Remedy([Change.to("extras.brightness", "dc")])
EXTRAS_NOTE = "With extras.brightness, the gateware times the bursts itself, at extras.output_rate."


@dataclass(frozen=True)
class Bursts:
    """How a design's burst dimming is timed.

    Attributes:
        rate: in hertz.
        rate_change: gives the change to another rate, if the rate is adjustable.
        via_extras: the changes that let the extras' 16-bit brightness time the bursts, if it can.
    """

    rate: float
    rate_change: Callable[[float], Change] | None = None
    via_extras: Remedy | None = None

    @staticmethod
    def timed_by_extras(rate: float) -> "Bursts":
        return Bursts(rate, partial(Change.of, "extras.output_rate", rate, unit="Hz"), Remedy())


@dataclass(frozen=True, kw_only=True)
class Controller:
    """What the review needs to know of a chip. Times are in seconds, and volts are at its pins."""

    frequency: float
    #: The strike begins at this frequency, and sweeps up to ``sweep`` times it.
    strike_frequency: float
    sweep: float
    frequency_keys: Sequence[str]
    #: Of one gate pulse, as a fraction of the period.
    max_duty: float

    #: The loop's reference for the mean at the feedback pin: now, and at full brightness.
    set_volts: float
    full_volts: float
    #: The keys that set the reference.
    reference_keys: Sequence[str]
    #: Gives the change that sets ``full_volts`` to a voltage; ``None`` if the reference is fixed.
    reference_change: Callable[[float], Change | None]
    #: The burst duty; ``None`` if the pins alone do not determine it.
    duty: float | None
    dimming_key: str
    #: The keys that can stop the pulses.
    gating_keys: Sequence[str]
    #: Gives the change that sets a share of full brightness.
    dimming_change: Callable[[float], Change]
    #: ``None`` with analog dimming.
    bursts: Bursts | None
    #: The enable pin and the supply pin.
    start_pins: tuple[str, str]
    #: The under-voltage lockout's falling threshold.
    lockout_volts: float

    #: The lamp-current thresholds, in the strike and in run.
    ignition_volts: float
    detect_volts: float
    #: The thresholds of the over-voltage and the over-current comparator.
    trip_volts: float
    current_trip_volts: float
    #: The peak secondary current at which the drive is cut back; infinite if it is not sensed.
    current_limit: float
    #: The pins that sense the lamp current, with the feedback pin first.
    current_pins: tuple[str, ...]
    #: The over-voltage pin, and the pins of all the protections.
    voltage_pin: str
    limit_pins: tuple[str, ...]
    #: The comparator ports: ``enable``, ``lamp`` (its current), ``voltage`` and maybe ``current``.
    ports: Mapping[str, str]

    #: In run, a lamp that goes out is detected within this time.
    check_time: float
    #: Every fault timer has expired this long after the start or a step.
    longest_timeout: float
    #: The strike reaches its highest voltage within this time.
    full_strike_time: float
    #: Whether a voltage that stays at its limit latches a fault.
    latches_at_limit: bool
    #: The voltage across a FET as a multiple of the supply, without and with ringing.
    fet_stress: tuple[float, float]
    #: How many FETs the primary's current flows through.
    fets_in_series: int


@dataclass(frozen=True)
class Inverter:
    """A ``lamp`` argument is the index of a group of identical lamps, simulated as one."""

    chip: Controller
    stage: StageTable
    kinds: Sequence[LampKind]
    #: Over the whole run: a design that steps its supply must work over all of that range.
    highest_supply: float

    def with_stage(self, **values: float) -> "Inverter":
        return replace(self, stage=self.stage.model_copy(update=values))

    @cached_property
    def arrangement(self) -> Arrangement:
        return self.stage.arrange(self.kinds)

    @cached_property
    def lamps(self) -> list[LampTable]:
        """One for each group."""
        return [self.kinds[each.kind].lamp for each in self.arrangement.groups]

    @property
    def count(self) -> int:
        return sum(self.arrangement.counts)

    def name(self, lamp: int) -> str:
        """For a sentence; it takes a singular verb."""
        first, *more = self.arrangement.groups[lamp].numbers
        if self.count == 1:
            return "the lamp"
        return f"each of lamps {first} to {more[-1]}" if more else f"lamp {first}"

    def key(self, lamp: int, name: str) -> str:
        return f"{self.kinds[self.arrangement.groups[lamp].kind].table}.{name}"

    @property
    def each_lamp(self) -> str:
        return "each lamp" if self.count > 1 else "the lamp"

    @property
    def in_series(self) -> bool:
        return self.stage.wiring is LampWiring.SERIES

    @property
    def per_transformer(self) -> int:
        return self.arrangement.lamps_per_transformer

    @property
    def branches(self) -> int:
        """The number of lamps, or of strings of lamps in series, that can go out separately."""
        return sum(self.stage.returns(self.arrangement))

    @property
    def sharing(self) -> int:
        return self.stage.sharing(self.arrangement)

    @property
    def resonance(self) -> float:
        return self.stage.resonance(self.arrangement)

    def amperes(self, sense_volts: float) -> float:
        """The current in each lamp, for a mean voltage at the feedback pin."""
        return FORM_FACTOR * sense_volts / self.stage.sense_resistance / self.sharing

    def sense_resistor(self, sense_volts: float) -> float:
        """The ``r_isns`` on which the rated current gives this mean at the feedback pin."""
        return self.stage.r_isns * self.amperes(sense_volts) / self.rating

    @property
    def set_current(self) -> float:
        return self.amperes(self.chip.set_volts)

    @property
    def full_current(self) -> float:
        return self.amperes(self.chip.full_volts)

    @property
    def rating(self) -> float:
        return min(each.run_current for each in self.lamps)

    @property
    def lamp_watts(self) -> float:
        return rated_power(self.kinds)

    @property
    def voltage_limit(self) -> float:
        """The peak winding voltage at which the protection trips."""
        return self.chip.trip_volts * self.stage.divider

    @property
    def hardest_to_strike(self) -> int:
        return max(range(len(self.lamps)), key=lambda lamp: self.lamps[lamp].strike_voltage)

    @property
    def strike_peak(self) -> float:
        """The peak winding voltage that strikes every lamp."""
        volts = [math.sqrt(2) * each.strike_voltage for each in self.lamps]
        if self.in_series:  # once the easiest has struck, the others share its voltage
            groups = self.arrangement.groups
            strings = (
                sorted(volts[n] for n in string for _ in range(groups[n].per_transformer))
                for string in map(
                    self.arrangement.on_winding, range(len(self.arrangement.transformers))
                )
            )
            return max(
                each * (len(string) - n) for string in strings for n, each in enumerate(string)
            )
        stage = self.stage
        return max(volts) * (1 + (stage.c_return or 0) / (stage.c_ballast or math.inf))

    @property
    def fet_rating(self) -> float:
        return self.stage.fet_voltage or ASSUMED_FET_VOLTS

    @property
    def winding_rating(self) -> float:
        """The secondary's peak voltage rating; infinite if the design gives none."""
        return math.sqrt(2) * (self.stage.winding_voltage or math.inf)

    @property
    def faulty_lamps(self) -> list[int]:
        return [lamp for lamp, each in enumerate(self.lamps) if each.condition != "good"]

    @property
    def is_sound(self) -> bool:
        return not self.faulty_lamps and not self.stage.has_failed
