"""Failures of the replacement's own supplies and FPGA, as sources for ngspice."""

from dataclasses import dataclass, field
from itertools import product

from backlit_boards.circuit.netlist import PIN_FARADS, pull_up, tolerances

#: When a failure begins, and how long a slow change of a rail takes.
AT, SLOWLY = 40e-6, 400e-6

#: Below the minimum threshold of a logic-level FET.
OFF_VOLTS = 0.8

#: The extremes of each kind of tolerance, chosen so that any three kinds meet in every combination.
#: The first corner is the slowest to react.
KINDS = ("rising", "falling", "volts lockout", "passive")
CORNERS = [(a, b, c, a * b * c) for a, b, c in product((1, -1), (-1, 1), (-1, 1))]


def shifts_at(corner, blocks):
    signs = {key: sign for kind, sign in zip(KINDS, corner, strict=True) for key in kind.split()}
    return {name: signs.get(name.partition(".")[2] or "passive", 0) for name in tolerances(blocks)}


@dataclass(frozen=True)
class Failure:
    """``rails`` gives each failing rail as points of time and share of its nominal volts.

    The FPGA keeps switching however low its rail is, unless ``fpga`` says otherwise: it is
    ``unconfigured``; or it is ``released``, ``stopped`` or ``unplugged`` at the time ``at``.
    """

    name: str
    rails: dict = field(default_factory=dict)
    fpga: str = "running"
    at: float = AT
    stuck: dict = field(default_factory=dict)
    recovers: bool = False

    def __str__(self):
        return self.name

    @property
    def end(self):
        return max([self.at, *(points[-1][0] for points in self.rails.values())]) + 150e-6

    def rail(self, node, volts, *, is_made=False):
        """A source for the rail. One that the circuit generates itself can only be pulled down."""
        points = " ".join(f"{at} {share * volts}" for at, share in self.rails.get(node, [(0, 1)]))
        if node == "plus3v3" and self.fpga == "unplugged":
            return f"Bplug 0 {node} I=({volts}-v({node}))*10*{self._before}\nRplug {node} 0 300"
        if is_made:
            drag = f"B{node} {node} 0 I=max(v({node},{node}_limit),0)*10"
            return f"V{node} {node}_limit 0 pwl({points})\n{drag}"
        return f"V{node} {node} 0 pwl({points})"

    @property
    def _before(self):
        return f"(0.5-0.5*tanh((time-{self.at})/2n))"

    def pin(self, name, level):
        """``level`` is an expression from 0 to 1."""
        pin = f"fpga_{name}"
        if name in self.stuck:
            level = f"({level})*{self._before}+{self.stuck[name]}*(1-{self._before})"
        drives = {"unconfigured": "0", "released": self._before, "unplugged": self._before}.get(
            self.fpga, "1"
        )
        weak = pull_up(pin) if self.fpga in ("unconfigured", "released") else 0
        current = f"{drives}*(v(plus3v3)*({level})-v({pin}))/30+(1-{drives})*{weak}"
        return f"B{pin} 0 {pin} I={current}\nC{pin} {pin} 0 {PIN_FARADS}"

    def wave(self, name, period, start, length):
        """The node ``name`` is 1 for a part of each period, until the FPGA's clock stops."""
        points, last = ["0 0"], self.at if self.fpga == "stopped" else self.end
        for cycle in range(round(self.end / period) + 1):
            for edge, level in [(start, 1), (start + length, 0)]:
                if 0 < (at := cycle * period + edge) < last:
                    points.append(f"{at:.10g} {1 - level} {at + 2e-9:.10g} {level}")
        return f"V{name} {name} 0 pwl({' '.join(points)})"


def of_rails(outside, made):
    """Each rail lost and sagging; and each of those from outside coming up last."""
    found = []
    for node in (*outside, *made):
        found.append(Failure(f"{node} lost", {node: [(0, 1), (AT, 1), (AT + 2e-6, 0)]}))
        found.append(Failure(f"{node} sags", {node: [(0, 1), (AT, 1), (AT + SLOWLY, 0)]}))
    for node in outside:
        rails = {each: [(0, 0), (10e-6, 1)] for each in outside}
        rails[node] = [(0, 0), (AT, 0), (AT + SLOWLY, 1), (AT + 2 * SLOWLY, 1)]
        found.append(Failure(f"{node} comes up last", rails, recovers=True))
    return found


def of_the_fpga(period):
    found = [Failure("unconfigured", fpga="unconfigured")]
    start = period * (AT // period + 1)
    for eighth in range(8):
        at = start + (eighth + 0.5) * period / 8
        kinds = ("stopped", "released", "unplugged") if eighth % 4 == 1 else ("stopped",)
        found += [Failure(f"{kind} at {eighth}/8", fpga=kind, at=at) for kind in kinds]
    return found


def greatest(expressions):
    first, *others = expressions
    return f"max({first},{greatest(others)})" if others else first


def longest_time(name, volts):
    """Measures the longest for which the expression ``volts`` stays over ``OFF_VOLTS``, in µs."""
    is_on = f"(0.5+0.5*tanh(20*({volts}-{OFF_VOLTS})))"
    return (
        f"B{name} 0 {name} I=1m*{is_on}-0.01*v({name})*(1-{is_on})\nC{name} {name} 0 1n\n"
        f".meas tran {name} max v({name})"
    )
