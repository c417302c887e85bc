"""Strikes, dims and breaks a virtual lamp, and checks what the host link reports."""

import platform
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import metadata

from backlit_sim.notation import percent, si

from ..results.record import Status
from .client import Backlight
from .virtual_stage import VirtualStage

#: Waits are counted in readings, so that they suit both a board and a slow simulation. A reading
#: takes at least 4 ms of gateware time, so these last over 10 s and over the 90 ms of the current's
#: mean.
MAX_READINGS, READINGS_PER_MEAN = 2500, 24

#: The current is steady when two means in a row differ by less than this share.
STEADY, MAX_MEANS = 0.01, 20

#: Allows for the link's rounding, and for the burst ripple left in its mean.
TOLERANCE = 0.05

DIMMED = 0.5

#: An open lamp gives both over-voltage and no current, and either may latch first.
OPEN_LAMP_FAULTS = ("over_voltage", "lamp_out", "open_lamp")


@dataclass(frozen=True)
class Outcome:
    """The result of one step. ``seconds`` is wall-clock time."""

    step: str
    passed: bool
    expected: str
    read: str
    seconds: float


class SelfTest:
    def __init__(self, light: Backlight, stage: VirtualStage) -> None:
        self._light, self._stage = light, stage

    def run(self) -> Iterator[Outcome]:
        """Stops at the first failure. Always repairs the lamp and releases the brightness."""
        steps: dict[str, Callable[[], tuple[bool, str, str]]] = {
            "Strike": self._strike,
            "Full current": lambda: self._current(1),
            "Dimming": lambda: self._current(DIMMED),
            "Broken lamp": self._break,
            "Flight record": self._record,
            "Restart": self._strike,
            "Current after it": lambda: self._current(1),
        }
        for name, step in steps.items():
            began = time.monotonic()
            outcome = Outcome(name, *step(), time.monotonic() - began)
            yield outcome
            if not outcome.passed:
                break
        self._stage.do("mend")
        self._light.release_brightness()

    def _wait(self, condition: Callable[[Status], object]) -> Status:
        for _ in range(MAX_READINGS):
            if condition(status := self._light.status()):
                break
        return status

    def _strike(self) -> tuple[bool, str, str]:
        for action in ("mend", "restore"):
            self._stage.do(action)
        self._light.set_brightness(1)
        self._stage.do("restart")
        self._light.clear_record()
        status = self._wait(lambda each: each.state in ("run", "fault"))
        return status.state == "run", "run", _state(status)

    def _current(self, brightness: float) -> tuple[bool, str, str]:
        self._light.set_brightness(brightness)
        share = brightness**2 if self._stage.squares else brightness
        self._wait(lambda each: abs((each.brightness or 0) - brightness) < 1e-3 or each.fault)
        before = 0.0
        for _ in range(MAX_MEANS):
            readings = [self._light.status() for _ in range(READINGS_PER_MEAN)]
            mean = statistics.fmean(each.values["lamp_current"] for each in readings)
            if is_steady := abs(mean - before) <= STEADY * mean:
                break
            before = mean
        wanted = share * readings[-1].values["set_current"]
        stopped = next((each for each in readings if each.state != "run"), None)
        passed = is_steady and not stopped and mean > 0 and abs(mean - wanted) <= TOLERANCE * wanted
        read = _state(stopped) if stopped else si(mean, "A", 3) + ", not steady" * (not is_steady)
        return passed, f"{si(wanted, 'A', 3)} ± {percent(TOLERANCE)}", read

    def _break(self) -> tuple[bool, str, str]:
        self._light.set_brightness(1)
        self._stage.do("open")
        status = self._wait(lambda each: each.recorded_fault)
        fault = status.recorded_fault
        return fault in OPEN_LAMP_FAULTS, "an open lamp's fault", fault or _state(status)

    def _record(self) -> tuple[bool, str, str]:
        expected = "pulses that brought no current"
        if not (record := self._light.record()):
            return False, expected, "no record"
        driven = [each for each in record.samples[:-1] if "driven" in each.events]
        is_dark = bool(driven) and "lamp_seen" not in driven[-1].events
        return is_dark, expected, expected if is_dark else "a current up to the fault"


def _state(status: Status) -> str:
    return f"{status.state} ({status.fault})" if status.fault else status.state


def result_text(light: Backlight, outcomes: list[Outcome]) -> str:
    """A report that a user can share. It has no personal data and no port name."""
    passed = all(each.passed for each in outcomes)
    lines = [
        f"Backlit {metadata.version('backlit')} self-test: {'PASSED' if passed else 'FAILED'}",
        f"{light.chip} with a virtual lamp, on {link_kind(light.port)}",
        f"{time.strftime('%Y-%m-%d')}, {platform.system()} {platform.machine()}",
        "Board and revision (please fill in):",
        "",
        *map(outcome_line, outcomes),
    ]
    return "\n".join(lines) + "\n"


def link_kind(port: str) -> str:
    """Names the kind of port, so that a simulation's result is not taken for a board's."""
    is_simulated = "://" in port or port.startswith(("/dev/pts/", "/dev/ttys"))
    return "a socket or a pseudo-terminal, as of a simulation" if is_simulated else "a serial port"


def outcome_line(outcome: Outcome) -> str:
    verdict = "ok" if outcome.passed else "FAILED"
    expected = f"; expected {outcome.expected}" * (outcome.read != outcome.expected)
    return f"{verdict:<7}{outcome.step}: {outcome.read}{expected} ({outcome.seconds:.2f} s)"
