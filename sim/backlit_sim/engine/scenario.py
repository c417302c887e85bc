"""What the pins, the stage and the lamp do over a run."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..golden.signals import Level
from ..stage.drives import Drive, Pulsed, Sine, Word
from ..stage.front_end import FrontEnd, Pin
from ..stage.noise import NO_NOISE, Noise


class Plant(Protocol):
    """The Python side of a ``class Plant`` in ``csrc``. It depends on no value of a design."""

    #: The file in ``csrc`` that has the class.
    header: str
    #: The columns of the samples that it writes at every clock.
    waveforms: tuple[str, ...]
    #: The columns that follow those, if the scenario asks for all.
    more_waveforms: tuple[str, ...]
    #: Its structs, in order of declaration. ``PlantSettings`` and ``Bin`` are among them.
    records: Mapping[str, np.dtype[np.void]]
    #: Whether to keep the drive current at every change of the gates.
    records_switching: bool
    #: Every output that it reads, except the ADC's bus. If empty, its runs are not replayed.
    logged_outputs: Sequence[str]
    #: The size of each memory that its class fills with ``load_memories``, by its path in the top.
    memories: Mapping[str, int]

    def declarations(self) -> Iterator[str]:
        """Constants and glue for the header."""

    def pack(self, slot: Any, stage: Any, scenario: "Scenario") -> None:
        """Writes a setting's ``stage`` into a ``PlantSettings``."""

    def tables(self, stage: Any, scenario: "Scenario") -> NDArray[Any]:
        """Data that is too large to copy with the settings. Its class only points to it."""

    def rest(self, slot: Any) -> Set[int]:
        """The gate patterns that put no energy into the stage of a packed ``slot`` at rest.

        It also clears the fields of ``slot`` that have no effect at rest.
        """


@dataclass(frozen=True)
class Setting:
    """Everything outside the FPGA, from ``at`` seconds until the next setting.

    ``stage`` is in the terms of the scenario's plant. ``sense_gains`` gives each sense pin's volts
    for one unit of its probe.
    """

    at: float
    pins: Mapping[str, Drive | Pulsed]
    stage: Any
    sense_gains: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Span:
    """A setting and the clocks it covers. ``origins`` is the clock at which each pin was set."""

    setting: Setting
    start: int
    end: int
    origins: Mapping[str, int]


@dataclass(frozen=True)
class Scenario:
    """``frequency`` is the drive frequency to assume until pulses show the true one."""

    front_end: FrontEnd
    plant: Plant
    settings: Sequence[Setting]
    duration: float
    clock_hz: int
    frequency: float
    #: The fraction by which spread spectrum may lengthen a drive cycle.
    spread: float = 0
    noise: Noise = NO_NOISE
    all_waveforms: bool = False

    @property
    def waveforms(self) -> tuple[str, ...]:
        return self.plant.waveforms + self.plant.more_waveforms * self.all_waveforms

    @property
    def ticks(self) -> int:
        return round(self.duration * self.clock_hz)

    def spans(self) -> Iterator[Span]:
        starts = [min(round(each.at * self.clock_hz), self.ticks) for each in self.settings]
        before: Mapping[str, Drive | Pulsed] = {}
        origins: dict[str, int] = {}
        for setting, start, end in zip(
            self.settings, starts, [*starts[1:], self.ticks], strict=True
        ):
            moved = [name for name, drive in setting.pins.items() if before.get(name) != drive]
            origins, before = origins | dict.fromkeys(moved, start), setting.pins
            if end > start:
                yield Span(setting, start, end, origins)

    def square_edges(
        self, span: Span, name: str, start: int, end: int
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The clocks and new volts of a pulsed pin; empty for any other drive."""
        drive = span.setting.pins[name]
        if not isinstance(drive, Pulsed):
            return np.empty(0, np.int64), np.empty(0)
        ticks, rising = drive.edges(span.origins[name], start, end, self.clock_hz)
        return ticks, np.where(rising, self.front_end.pins[name].high, 0.0)

    def level(self, name: str) -> Level:
        """A slow pin's voltage over the whole run."""
        times, values = [], []
        for span in self.spans():
            drive = span.setting.pins[name]
            if isinstance(drive, Pulsed):
                ticks, volts = self.square_edges(span, name, span.start, span.end)
            else:
                told_open = drive is Word.OPEN and name in self.front_end.told_open
                steady = math.nan if told_open else steady_volts(self.front_end.pins[name], drive)
                ticks, volts = np.array([span.start]), np.array([steady])
            times.append(ticks / self.clock_hz)
            values.append(volts)
        return Level(np.concatenate(times), np.concatenate(values))


def steady_volts(pin: Pin, drive: float | Word | Sine) -> float:
    if isinstance(drive, Sine):
        return 0.0
    if isinstance(drive, Word):
        return {Word.HIGH: pin.high, Word.OPEN: pin.open}.get(drive, 0.0)
    return drive
