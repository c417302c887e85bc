"""A power stage as the virtual stage models it: ideal FETs and a linear tank, on a stiff supply."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..stage.netlist import DIODE_DROP
from ..stage.power_stage import PowerStage, Topology
from ..stage.tank import Equations

#: A bit for each FET of a full bridge whose body diode carries a positive or a negative current.
FORWARD_DIODES, BACKWARD_DIODES = 0b1001, 0b0110


@dataclass(frozen=True)
class IdealStage:
    """For each pattern of gate bits, ``drives`` has the voltage on the tank while its current is
    positive and while it is negative. Where the two differ a diode carries the current."""

    equations: Equations
    drives: Sequence[tuple[float, float]]

    @staticmethod
    def of(stage: PowerStage) -> "IdealStage":
        drives = _push_pull if stage.topology is Topology.PUSH_PULL else _full_bridge
        ratio = stage.turns_ratio
        referred = [(ratio * forward, ratio * backward) for forward, backward in drives(stage)]
        return IdealStage(stage.tank.equations(), referred)

    @property
    def states(self) -> int:
        return len(self.equations.a)

    @property
    def voltages(self) -> int:
        return self.equations.voltages


def _push_pull(stage: PowerStage) -> list[tuple[float, float]]:
    """With both FETs on, the two halves of the primary cancel."""
    supply, clamp = stage.supply, stage.supply + DIODE_DROP
    return [(-clamp, clamp), (supply, supply), (-supply, -supply), (0, 0)]


def _full_bridge(stage: PowerStage) -> list[tuple[float, float]]:
    def leg(number: int, gates: int) -> tuple[float, float]:
        """The leg's voltage while current flows out of it, and while it flows in."""
        fets = enumerate(stage.topology.fets)
        low, high = (fet.is_on(gates >> bit & 1) for bit, fet in fets if fet.leg == number)
        if low or high:
            return (stage.supply * high / (low + high),) * 2
        return -DIODE_DROP, stage.supply + DIODE_DROP

    legs = ((leg(1, gates), leg(2, gates)) for gates in range(16))
    return [(out_1 - in_2, in_1 - out_2) for (out_1, in_1), (out_2, in_2) in legs]
