"""Turns a netlist into linear modes, and the conditions that lead from one mode to another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from .netlist import (
    DIODE_DROP,
    ONE,
    SHORT_RESISTANCE,
    Core,
    Current,
    Drop,
    Fet,
    Netlist,
    Part,
    Resistor,
    Variable,
    Voltage,
)
from .state_space import Matrix, StateSpace

#: A diode ignores less than these, so that it does not chatter on rounding errors.
MIN_AMPERES, MIN_VOLTS, MIN_VOLT_SECONDS = 1e-9, 1e-7, 1e-14


class Conduction(Enum):
    NONE = auto()
    CHANNEL = auto()
    DIODE = auto()


@dataclass(frozen=True)
class Key:
    """What conducts in each FET, and the segment of the core's curve."""

    fets: tuple[Conduction, ...]
    segment: int = 0

    def with_fet(self, index: int, conduction: Conduction) -> "Key":
        return replace(self, fets=(*self.fets[:index], conduction, *self.fets[index + 1 :]))


@dataclass(frozen=True)
class Guard:
    """The circuit moves to the mode ``target`` when ``weights · states`` is positive.

    ``on_switching`` is tested in the same way when the gates change, before the mode is entered.
    It finds the diode that takes over a current which would otherwise be interrupted.
    """

    target: Key
    weights: Matrix
    on_switching: Matrix


@dataclass(frozen=True)
class Mode:
    equations: StateSpace
    guards: list[Guard]


class Circuit:
    """Every mode that the gates can lead to. ``on_gates`` has the first for each gate pattern."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist, self._fets = netlist, netlist.fets
        (self._core,) = (each for each in netlist.parts if isinstance(each, Core))
        self.on_gates = [self._switched_by(gates) for gates in range(2 ** len(self._fets))]
        self.modes: dict[Key, Mode] = {}
        pending = list(self.on_gates)
        for key in pending:  # which grows as modes are found
            if key not in self.modes:
                equations = StateSpace(list(self._linear_parts(key)), netlist.states)
                guards = [*self._core_guards(key), *self._diode_guards(key, equations)]
                self.modes[key] = Mode(equations, guards)
                pending += [each.target for each in guards]

    def _switched_by(self, gates: int) -> Key:
        on = (fet.is_on(gates >> bit & 1) for bit, fet in enumerate(self._fets))
        return Key(tuple(Conduction.CHANNEL if each else Conduction.NONE for each in on))

    def _partner(self, key: Key, fet: Fet) -> Conduction:
        pairs = zip(self._fets, key.fets, strict=True)
        return next(each for other, each in pairs if other.leg == fet.leg and other is not fet)

    def _linear_parts(self, key: Key) -> Iterator[Part]:
        yield from (each for each in self._netlist.parts if not isinstance(each, Fet | Core))
        yield self._core.segment(key.segment)
        for fet, conduction in zip(self._fets, key.fets, strict=True):
            if conduction is Conduction.DIODE:
                yield Drop(fet.name, fet.plus, fet.minus, -DIODE_DROP)
            elif conduction is Conduction.CHANNEL:
                shoots_through = self._partner(key, fet) is Conduction.CHANNEL
                ohms = max(fet.ohms, SHORT_RESISTANCE * shoots_through)
                yield Resistor(fet.name, fet.plus, fet.minus, ohms)

    def _state(self, name: str) -> Matrix:
        return np.array([each == Variable(name) for each in self._netlist.states], float)

    def _core_guards(self, key: Key) -> Iterator[Guard]:
        if self._core.saturation == math.inf:
            return
        flux, knee = self._state(self._core.name), self._core.saturation * self._state(ONE)
        if key.segment:
            weights = knee * (1 - 1e-9) - key.segment * flux
            yield Guard(replace(key, segment=0), weights, weights)
            return
        for sign in (1, -1):
            yield Guard(replace(key, segment=sign), sign * flux - knee, sign * flux - knee)

    def _diode_guards(self, key: Key, equations: StateSpace) -> Iterator[Guard]:
        """While its partner conducts, a FET has the supply across it, so its diode blocks."""
        one = self._state(ONE)
        for index, (fet, conduction) in enumerate(zip(self._fets, key.fets, strict=True)):
            if conduction is Conduction.DIODE:
                reverse = equations.outputs([Current(fet.name)])[0, : len(one)]
                yield Guard(key.with_fet(index, Conduction.NONE), reverse - MIN_AMPERES * one, -one)
            elif conduction is self._partner(key, fet) is Conduction.NONE:
                forward = Voltage(fet.minus, fet.plus)
                yield Guard(
                    key.with_fet(index, Conduction.DIODE),
                    equations.outputs([forward])[0, : len(one)] - (DIODE_DROP + MIN_VOLTS) * one,
                    equations.impulse(forward)[: len(one)] - MIN_VOLT_SECONDS * one,
                )
