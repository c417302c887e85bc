"""A design that has been read and validated."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import PlainValidator, model_validator

from backlit_boards.clocks import USUAL_CLOCK_HZ
from backlit_boards.pll import CLOCK_RANGE_HZ
from backlit_boards.wiring import Wiring
from backlit_hdl.extras.config import ExtrasError
from backlit_hdl.units import ParameterError

from ..errors import quoted
from .extras import ExtrasTable, HostTable
from .fields import KeyProblem, Table, any_table, quantity
from .markings import Marking
from .noise import NoiseTable
from .values import HERTZ, SECOND, parse_value

MAX_SECONDS = 60


def _duration(given: object) -> float | None:
    if isinstance(given, str) and given.strip()[:1].isalpha():
        if given.strip().lower() != "auto":
            raise ValueError(f'{quoted(given)} is neither a time, like "300 ms", nor "auto"')
        return None
    return parse_value(given, SECOND, 1e-6, MAX_SECONDS)


class Sheet(Table):
    """All of a design's values at one time. A family adds its own tables to these keys."""

    READ_APART = ("step", "tolerance")

    chip: str
    #: The board's name. The reader resolves it first, since it gives the default clock.
    board: str
    clock: Annotated[float, quantity(HERTZ, *CLOCK_RANGE_HZ)] = USUAL_CLOCK_HZ
    #: ``None`` for "auto".
    duration: Annotated[float | None, PlainValidator(_duration)] = 1.0
    wiring: Annotated[Mapping[str, object], PlainValidator(any_table)] = {}
    extras: ExtrasTable
    host: HostTable
    noise: NoiseTable

    @property
    def clock_hz(self) -> int:
        return round(self.clock)

    @property
    def longest_run(self) -> float:
        return self.duration or MAX_SECONDS

    @property
    def dark_when_high(self) -> list[str]:
        """The brightness inputs that are pulled up, so that an open one means dark (RB-11)."""
        return ["pwm"] * (self.extras.pwm_active == "low")

    @model_validator(mode="after")
    def _check_host_link(self) -> "Sheet":
        if self.host.brightness is not None and not self.extras.host:
            raise KeyProblem("host.brightness", "needs the link; put host = true in [extras]")
        return self

    @property
    @abstractmethod
    def config(self) -> Any:
        """The gateware's configuration."""

    @model_validator(mode="after")
    def _check_gateware_config(self) -> "Sheet":
        try:
            _ = self.config
        except ExtrasError as error:
            raise KeyProblem(f"extras.{error.name}", error.cause) from None
        except ParameterError as error:
            key = "clock" if error.name == "clock_hz" else f"parts.{error.name}"
            raise KeyProblem(key, error.cause) from None
        return self


SheetT = TypeVar("SheetT", bound=Sheet)


class Spec(ABC, Generic[SheetT]):
    """What a chip family's design files may hold."""

    #: Names its wiring on each board, and its Verilog modules.
    name: str
    #: Each part number, and the order codes that mean the same chip.
    chips: Mapping[str, Sequence[str]]
    sheet: type[SheetT]
    #: The tables that a step may change.
    stepped: Sequence[str]
    #: What a sweep varies if there is no ``[tolerance]``. Keys that a design lacks are skipped.
    tolerances: Mapping[str, str | list[str]]

    def own_file(self, name: str) -> str:
        """The text of a file in the family's package."""
        folder = type(self).__module__.rpartition(".")[0]
        return (resources.files(folder) / name).read_text(encoding="utf-8")

    def template(self, chip: str) -> str:
        """A commented design file that runs as it is."""
        return self.own_file("template.toml")

    def vet(self, sheet: SheetT) -> None:
        """Raises ``KeyProblem`` for values that are valid in a step, but not at time zero."""

    def check_step(self, first: SheetT, later: SheetT) -> None:
        """Raises ``KeyProblem`` if a step changes a key that is fixed for the run."""

    def for_the_run(self, timeline: "Sequence[Moment[SheetT]]") -> "Sequence[Moment[SheetT]]":
        """Adjusts every moment for what a later step does, such as failing one of several parts."""
        return timeline

    @abstractmethod
    def warnings(self, sheet: SheetT) -> list[str]:
        """Warnings for values that are valid but probably unintended."""

    @abstractmethod
    def off_clock(self, sheet: SheetT, error: float) -> list[str]:
        """Warnings about the effects on the stage of a clock that is off by ±``error``."""


@dataclass(frozen=True)
class Moment(Generic[SheetT]):
    """The whole design from ``at`` on, and the keys that a step changed, as they were typed."""

    at: float
    sheet: SheetT
    changes: Mapping[str, object]


@dataclass(frozen=True)
class Design(Generic[SheetT]):
    """``timeline`` starts with time zero and has one more entry for each step."""

    path: Path
    text: str
    overrides: Sequence[str]
    spec: Spec[SheetT]
    wiring: Wiring
    #: ``board`` in a form that needs no file: a name, or all of a user's board file.
    board_value: str | Mapping[str, Any]
    timeline: Sequence[Moment[SheetT]]
    warnings: Sequence[str]
    #: The values at time zero that may be a part's marking code.
    markings: Sequence[Marking]
    #: Whether its stage and its lamp are inside the FPGA.
    is_virtual: bool = False

    @property
    def name(self) -> str:
        return self.path.stem.strip(".") or "design"

    @property
    def sheet(self) -> SheetT:
        return self.timeline[0].sheet

    @property
    def clock_problem(self) -> str | None:
        """Why the board cannot make the design's clock, if so. It can still be simulated."""
        problem = self.wiring.board.clock_problem(self.sheet.clock_hz)
        return problem and f"clock: {problem}"

    def moments_between(self, start: float, end: float) -> Sequence[Moment[SheetT]]:
        """The moment in force at ``start``, and the later ones before ``end``."""
        first = bisect_right(self.timeline, start, key=lambda each: each.at) - 1
        past = bisect_left(self.timeline, end, key=lambda each: each.at)
        return self.timeline[first : max(past, first + 1)]

    def moment_at(self, time: float) -> Moment[SheetT]:
        return self.moments_between(time, time)[0]
