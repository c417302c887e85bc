"""What a golden model is shown of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .signals import NEVER, Level, Logic


@dataclass(frozen=True)
class Stay:
    """One unbroken stay in a state."""

    state: str
    fault: str | None
    start: float
    end: float


@dataclass(frozen=True)
class Trace:
    """The inputs that the gateware saw and the outputs that it gave.

    ``logic`` holds its digital pins by port name, and ``levels`` the chip's analog pins in
    volts; for a sense pin that is the mean of the rectified signal. ``steady_load`` is high
    while a sound, unchanging stage closes the current loop.
    """

    clock_hz: float
    stays: Sequence[Stay]
    logic: Mapping[str, Logic]
    levels: Mapping[str, Level]
    steady_load: Logic = NEVER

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
