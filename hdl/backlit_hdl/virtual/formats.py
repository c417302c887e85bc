"""The virtual stage's timing and number formats, which its gateware and its tables share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth import signed

CLOCK_HZ = 48_000_000

#: The circuit and the lamp are updated once in this many clocks (250 ns); the drive in every clock.
STEP_CLOCKS = 12

#: A multiplier's input. A weight's unit is ``2**-WEIGHT_BITS``, so it lies between -1 and 1.
WORD, WEIGHT_BITS = signed(16), 15
FULL_SCALE = 2 ** (WORD.width - 1)

#: The clocks of a step in which these operands are multiplied. The circuit's states come first.
EARLIER_LAMP_CURRENT, LAMP_CURRENT, DRIVE_CURRENT, DRIVE_CHARGE = 4, 6, 7, 8

#: ``DRIVE_CHARGE`` is the sum of a step's drive currents, divided by this.
CHARGE_DIVISOR = 16

#: In clocks from the end of a step: when ``DRIVE_CURRENT`` is sampled, and when the step's
#: ``opposing`` voltage takes effect.
DRIVE_CURRENT_AT, OPPOSES_FROM = -0.5, 6.5

#: The matrix rows that are not states, and so start from zero in each step.
OUTPUTS = ("opposing", "lamp_voltage", "sense", "winding")
MULTIPLIERS = 8

#: In clocks: from a gate's edge to the drive's current, and from the end of a step until its
#: ``winding`` voltage reaches the comparators.
GATE_LATENCY, WINDING_LATENCY = 2, 20.5

#: The secondary's current is the drive's, less the magnetizing state divided by this.
MAGNETIZING_DIVISOR = 2

#: The lamp's tables are indexed by the logarithm of its current. Entry 0 is dark.
LAMP_LEVELS, LEVEL_FRACTION_BITS = 512, 12

#: The fraction bits of those tables' words, and the right shift applied to a square.
LAMP_BITS, SQUARE_SHIFT = 11, 10

#: Added to each of the lamp's products, which rounds its current to the nearest count.
LAMP_ROUNDING = 2 ** (LAMP_BITS - 1)

#: A dark lamp cools by one entry of its table in each tick. The last is cold.
TICK_BITS, COOLING_ENTRIES = 16, 256

#: Millivolts per LSB of the current-sense pin's word.
SENSE_MV = 2

#: Each pole of the sense filter moves by ``2**-FILTER_SHIFT`` of its error at a time.
FILTER_SHIFT = 4

#: The width of the counter that times each level of a square wave.
WAVE_BITS = 24


@dataclass(frozen=True, kw_only=True)
class Structure:
    """The parameters of the stage's logic. Component values are in tables instead.

    Attributes:
        states: the number of circuit states, not counting the drive current.
        winding: the state that is the winding's voltage. The lamp's is the first, and the
            magnetizing current follows it.
        current_bits: how many more bits the drive current has than a word.
        gates: the gate ports, lowest bit first, with each one's rising-edge delay in clocks.
        voltage_trips, current_trips, secondary_trips: the comparators' ports, by what they sense.
        secondary_delay: the clocks of delay added to the two that ``secondary_trips`` have anyway.
        levels: the other logic inputs. Those among ``waves`` may also carry a square wave.
        enable: the one of ``levels`` that a restart takes low.
        sense_channel: the ADC's channel for the filtered lamp current.
        filter_clocks: the clocks between updates of that filter.
    """

    states: int
    winding: int
    current_bits: int
    gates: Mapping[str, int]
    voltage_trips: Sequence[str]
    current_trips: Sequence[str]
    secondary_trips: Sequence[str]
    secondary_delay: int
    levels: Sequence[str]
    waves: Sequence[str]
    enable: str
    sense_channel: int
    filter_clocks: int

    @property
    def trips(self) -> list[str]:
        return [*self.voltage_trips, *self.current_trips, *self.secondary_trips]

    @property
    def multipliers(self) -> int:
        """One for each state and each output, and one for the lamp."""
        return self.states + len(OUTPUTS) + 1
