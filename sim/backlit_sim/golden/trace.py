"""The record of a run that a golden model judges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .signals import NEVER, Level, Logic


@dataclass(frozen=True)
class Stay:
    """The time from entering a state to leaving it."""

    state: str
    fault: str | None
    start: float
    end: float


@dataclass(frozen=True)
class Board:
    """The disturbances of a run. ``offset`` and ``noise`` are in volts at the ADC.

    The input filters removed ``spikes`` pulses from the trace, and delay its inputs by
    ``input_delay``.
    """

    offset: float = 0
    noise: float = 0
    has_bad_readings: bool = False
    spikes: int = 0
    input_delay: float = 0

    @property
    def error(self) -> float:
        """The error of one reading. A mean has only the offset (RB-04)."""
        return self.offset + self.noise

    @property
    def reading_ids(self) -> str:
        """The further requirements that a check on ADC readings exercises."""
        return " RB-04" * bool(self.error)

    @property
    def state_ids(self) -> str:
        """The further requirements that a check on a change of state exercises."""
        return " RB-01" * bool(self.spikes) + " RB-03" * self.has_bad_readings


@dataclass(frozen=True)
class Trace:
    """The inputs that the gateware saw and the outputs that it gave.

    ``logic`` holds its digital pins by port name, and ``levels`` the chip's analog pins in
    volts; for a sense pin that is the mean of the rectified signal. ``steady_load`` is high
    while a working, unchanging stage closes the current loop, and ``steady_but_for_supply`` while
    only its supply changes.
    """

    clock_hz: float
    stays: Sequence[Stay]
    logic: Mapping[str, Logic]
    levels: Mapping[str, Level]
    steady_load: Logic = NEVER
    steady_but_for_supply: Logic = NEVER
    board: Board = Board()

    @property
    def duration(self) -> float:
        return self.stays[-1].end

    @property
    def clock(self) -> float:
        return 1 / self.clock_hz

    def during(self, *states: str) -> Logic:
        stays = [stay for stay in self.stays if stay.state in states]
        return Logic.from_spans([stay.start for stay in stays], [stay.end for stay in stays])


def stays_from(changes: Sequence[tuple[float, str, str | None]], duration: float) -> list[Stay]:
    """``changes`` lists the time, state and fault at time zero and at each change."""
    ends = [time for time, _, _ in changes[1:]] + [duration]
    return [
        Stay(state, fault, start, end)
        for (start, state, fault), end in zip(changes, ends, strict=True)
    ]
