"""An inverter at one moment of its design: the controller's side, and the stage's."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from backlit_sim.stage.arrangement import Arrangement
from backlit_sim.stage.secondary import LampWiring

from ...review.findings import Change, Remedy
from .tables import FORM_FACTOR, LampKind, LampTable, StageTable

#: The rating of the FETs in the drawn circuit, which stands in if the design gives none.
ASSUMED_FET_VOLTS = 55


@dataclass(frozen=True)
class Bursts:
    """How a design's burst dimming is timed."""

    rate: float
    #: The change that gives another rate, if the rate is free to choose.
    rate_change: Callable[[float], Change] | None = None
    #: What hands the dimming over to the 16-bit brightness, if that can take it.
    handover: Remedy | None = None


@dataclass(frozen=True, kw_only=True)
class Controller:
    """What the review needs to know of a chip. Times are in seconds, and volts are at its pins."""

    frequency: float
    #: The strike begins at this frequency, and sweeps up to ``sweep`` times it.
    strike_frequency: float
    sweep: float
    frequency_keys: Sequence[str]
    #: The widest pulse, as a share of the period.
    widest: float

    #: The sense pin's mean that the loop holds now, and at full brightness.
    set_volts: float
    full_volts: float
    reference_keys: Sequence[str] = ()
    #: The change that makes ``full_volts`` a given voltage, if the chip has one.
    reference_change: Callable[[float], Change | None] = lambda volts: None
    #: The share of the time that the dimming drives; ``None`` if its pins do not tell.
    duty: float | None
    dimming_key: str
    #: All that can leave the lamp without pulses.
    gating_keys: Sequence[str]
    #: The change to a given share of full brightness.
    dimming_change: Callable[[float], Change]
    #: ``None`` if it dims by the amplitude alone.
    bursts: Bursts | None
    #: The enable and the supply pin, and the volts at which the supply's lockout acts.
    start_pins: tuple[str, str]
    lockout_volts: float

    #: The sense pin's peaks that count as a lamp, in the strike and in run.
    ignition_volts: float
    seen_volts: float
    trip_volts: float
    #: The secondary's peak current at which it cuts back.
    current_limit: float = math.inf
    #: The pins that sense the lamp current, the loop's first, and those of the protections.
    current_pins: tuple[str, ...]
    voltage_pin: str
    limit_pins: tuple[str, ...]
    #: The comparators' ports, for ``seen``, ``voltage`` and, if it has one, ``current``.
    ports: Mapping[str, str]

    #: In run, a missing lamp is found within ``check_time``. By ``patience`` from the start or a
    #: step, every timer has run out.
    check_time: float
    patience: float
    #: By then a strike has given all that it can.
    full_strike: float
    #: Whether a voltage that stays at its limit ends in a fault.
    latches_at_limit: bool
    #: The voltage across a FET over the supply: in the circuit, and with a board's ringing.
    fet_stress: tuple[float, float]


@dataclass(frozen=True)
class Inverter:
    """A ``lamp`` argument is the place of a group of lamps that are simulated as one."""

    chip: Controller
    stage: StageTable
    kinds: Sequence[LampKind]
    #: Of the whole run. A design that steps its supply asks to work on all of that range.
    highest_supply: float

    def with_stage(self, **values: float) -> "Inverter":
        return replace(self, stage=self.stage.model_copy(update=values))

    @cached_property
    def arrangement(self) -> Arrangement:
        return self.stage.arrange(self.kinds)

    @cached_property
    def lamps(self) -> list[LampTable]:
        """One of each group."""
        return [self.kinds[each.kind].lamp for each in self.arrangement.groups]

    @property
    def count(self) -> int:
        return sum(self.arrangement.counts)

    def name(self, lamp: int) -> str:
        """It takes a singular verb."""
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
        return self.count // sum(self.arrangement.transformers)

    @property
    def branches(self) -> int:
        """The lamps, or strings of lamps in series, that can go out one by one."""
        return sum(self.stage.returns(self.arrangement))

    @property
    def sharing(self) -> int:
        return self.stage.sharing(self.arrangement)

    @property
    def resonance(self) -> float:
        return self.stage.resonance(self.arrangement)

    def amperes(self, sense_volts: float) -> float:
        """In each lamp, for a mean at the sense pin."""
        return FORM_FACTOR * sense_volts / self.stage.sense_resistance / self.sharing

    def sense_resistor(self, sense_volts: float) -> float:
        """The ``r_isns`` on which the rated current gives this mean at the sense pin."""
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
    def voltage_limit(self) -> float:
        """The winding's peak."""
        return self.chip.trip_volts * self.stage.divider

    @property
    def hardest_lamp(self) -> int:
        return max(range(len(self.lamps)), key=lambda lamp: self.lamps[lamp].strike_voltage)

    @property
    def strike_peak(self) -> float:
        """The winding's peak that strikes every lamp."""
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
        """The peak that the secondary stands; infinite if the design does not say."""
        return math.sqrt(2) * (self.stage.winding_voltage or math.inf)

    @property
    def broken_lamps(self) -> list[int]:
        return [lamp for lamp, each in enumerate(self.lamps) if each.condition != "good"]
