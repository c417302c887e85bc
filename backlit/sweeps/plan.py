"""The trials of a sweep, each as a design file of its own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import tomli_w

from ..chips.registry import parse_design
from ..design.fields import KeyProblem, raise_together
from ..design.model import MAX_SECONDS, Design
from ..design.reader import tables_of
from ..design.values import SECOND, parse_value
from ..errors import MAX_MISTAKES, InputError, mistakes_in, printable
from ..review.findings import listed
from .parameters import Parameter, flattened, read_parameter

MAX_TRIALS = 10_000


class Kind(StrEnum):
    NOMINAL = "nominal"
    END = "end"
    SAMPLE = "sample"


@dataclass(frozen=True)
class Point:
    """``settings`` has the parameters that differ from nominal, by key."""

    kind: Kind
    settings: Mapping[str, float]


class Plan:
    """A design's swept parameters, and the trials that cover them. Raises ``InputError``."""

    def __init__(self, design: Design[Any]) -> None:
        self.design, self._tables = design, tables_of(design)
        given = self._tables.pop("tolerance", {})
        steps = self._tables.pop("step", [])
        # An automatic duration would reach the steps that the design's own leaves out.
        last = design.timeline[-1].at if design.timeline[1:] else -1
        reached = [s for s in steps if parse_value(s["at"], SECOND, 0, MAX_SECONDS) <= last]
        self._tables |= {"duration": "auto", **({"step": reached} if reached else {})}

        self.has_defaults = given == {}
        self.parameters: list[Parameter] = []
        #: Why each default that the design has cannot be varied, by its key.
        self.refused: dict[str, str] = {}
        try:
            self._take_defaults() if self.has_defaults else self._take(given)
        except KeyProblem as problem:
            lines = [
                f"{printable(f'tolerance.{each.key}'.rstrip('.'))}: {each}" for each in problem.all
            ]
            raise mistakes_in(design.path, lines) from None

    def _take(self, given: object) -> None:
        if not isinstance(given, Mapping):
            raise KeyProblem("", "is not a table; it needs a [heading] and keys")
        problems: list[KeyProblem] = []
        for key, each in flattened(given):
            try:
                self._add(read_parameter(self.design.sheet, key, each))
            except KeyProblem as problem:
                problems.append(problem)
            if len(problems) > MAX_MISTAKES:
                break
        raise_together(problems)
        if not self.parameters:
            raise KeyProblem("", 'names no key; write one like stage.leakage = "15 %"')

    def _take_defaults(self) -> None:
        for key, each in self.design.spec.tolerances.items():
            with suppress(KeyProblem):  # the design does not have it
                parameter = read_parameter(self.design.sheet, key, each)
                try:
                    self._add(parameter)
                except KeyProblem as problem:
                    self.refused[parameter.key] = str(problem)
        if not self.parameters:
            raise KeyProblem("", "missing, and the design has no [stage] for the defaults to vary")

    def _add(self, parameter: Parameter) -> None:
        if twice := [
            key for each in self.parameters for key in each.amounts if key in parameter.amounts
        ]:
            raise KeyProblem(parameter.key, f"{twice[0]} has a tolerance already")
        for name, end in [("low", parameter.low), ("high", parameter.high)]:
            try:
                sheet = self._parsed(parameter.written(end)).sheet
            except ValueError as error:
                raise KeyProblem(parameter.key, f"its {name} end is refused: {error}") from None
            if sheet.config != self.design.sheet.config:
                cause = "it changes the bitstream, and a sweep tries one bitstream on many boards"
                if sheet.extras.host and sheet.config.extras != self.design.sheet.config.extras:
                    cause = "it is built into the host link's scales; add --set extras.host=false"
                raise KeyProblem(parameter.key, cause)
        self.parameters.append(parameter)

    def _text(self, values: Mapping[str, object]) -> str:
        tables = dict(self._tables)
        for key, value in values.items():
            table, _, name = key.partition(".")
            tables[table] = {**tables.get(table, {}), name: value}
        return tomli_w.dumps(tables)

    def _parsed(self, values: Mapping[str, object]) -> Design[Any]:
        try:
            return parse_design(self.design.path, self._text(values))
        except InputError as error:
            cause = str(error).removeprefix(f"{printable(str(self.design.path))}: ")
            raise ValueError(cause) from None

    def _moved(self, point: Point) -> dict[str, object]:
        return {
            key: value
            for parameter in self.parameters
            if parameter.key in point.settings
            for key, value in parameter.written(point.settings[parameter.key]).items()
        }

    def text(self, point: Point) -> str:
        """The design file of a trial."""
        return self._text(self._moved(point))

    def moved_by(self, points: Sequence[Point]) -> list[Parameter]:
        """The parameters that differ from nominal in any of these trials."""
        return [
            parameter
            for parameter in self.parameters
            if any(
                each.settings.get(parameter.key, parameter.nominal) != parameter.nominal
                for each in points
            )
        ]

    def values(self, point: Point, parameters: Sequence[Parameter]) -> dict[str, object]:
        """The keys of ``parameters`` in a trial, as ``--set`` takes them."""
        values: dict[str, object] = {}
        for parameter in parameters:
            nominal = parameter.nominal
            values |= (
                dict.fromkeys(parameter.amounts) if nominal is None else parameter.written(nominal)
            )
        return values | {key: each for key, each in self._moved(point).items() if key in values}

    def warnings(self, points: Sequence[Point]) -> list[str]:
        """Where these trials fall short of the ranges."""
        moved, ends = self.moved_by(points), self.ends
        found = [f"{key} is not varied: {cause}." for key, cause in self.refused.items()]
        found += [
            f"{e.key} is not varied: its range has no width." for e in self.parameters if not e.ends
        ]
        stepped = {key for moment in self.design.timeline for key in moment.changes}
        found += [
            f"A step sets {key}, which is varied only until then."
            for parameter in moved
            for key in parameter.amounts
            if key in stepped
        ]
        untried = {key for each in ends if each not in points for key in each.settings}
        if left_out := [e.key for e in self.parameters if e.key in untried and e not in moved]:
            found.append(f"Left out, for want of trials: {listed(left_out)}.")
        if halves := [each.key for each in moved if each.key in untried]:
            found.append(f"Tried at one end only, for want of trials: {listed(halves)}.")
        if len(points) <= 1 + len(ends):
            found.append(
                f"The nominal design and the ends take {1 + len(ends)} trials, so no values were "
                f"tried together. Give more --trials."
            )
        return found

    @property
    def ends(self) -> list[Point]:
        """A trial at each end of each parameter, with the others nominal."""
        return [
            Point(Kind.END, {parameter.key: end})
            for parameter in self.parameters
            for end in parameter.ends
        ]

    def points(self, count: int, seed: int) -> Sequence[Point]:
        """With the same seed, a longer list starts with the points of a shorter one."""
        from scipy.stats import qmc  # it takes half a second, which no other command should pay

        # A cold start is the worst case for a good board, so even a short sweep has it.
        cold = [{parameter.key: parameter.cold_end} for parameter in self.parameters]
        ends = sorted(self.ends, key=lambda each: each.settings not in cold)
        points = [Point(Kind.NOMINAL, {}), *ends][:count]
        if left := count - len(points):
            sobol = qmc.Sobol(len(self.parameters), seed=np.random.default_rng(seed))
            for row in sobol.random_base2((left - 1).bit_length())[:left].tolist():
                settings = {
                    parameter.key: parameter.at(at)
                    for parameter, at in zip(self.parameters, row, strict=True)
                }
                points.append(Point(Kind.SAMPLE, settings))
                self._validate(points[-1])
        return points

    def _validate(self, point: Point) -> None:
        try:
            self._parsed(self._moved(point))
        except ValueError as error:
            raise InputError(
                f"{printable(str(self.design.path))}: tolerance: some of its values cannot go "
                f"together, so narrow them: {error}"
            ) from None
