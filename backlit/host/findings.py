"""What a flight record shows, in words."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from backlit_sim.golden.verdict import si

if TYPE_CHECKING:
    from .readings import Status

_RAILS = {"v_cv1": "CV1", "v_cv2": "CV2", "v_led": "VLED"}

#: A voltage that has moved by this share over the record is worth a line.
NOTABLE = 0.08


def findings(samples: Sequence["Status"], slot_time: float) -> list[str]:
    lines = _of_a_supply(samples) if samples[-1].strings else _of_a_lamp(samples, slot_time)
    return [*lines, *_movements(samples)]


def _of_a_lamp(samples: Sequence["Status"], slot_time: float) -> Iterator[str]:
    def ages(event: str) -> list[float]:
        return [n * slot_time for n, each in enumerate(reversed(samples)) if event in each.events]

    if not (seen := ages("lamp_seen")):
        yield "The lamp showed no current in the whole record."
    elif seen[0] > 2 * slot_time:
        yield f"The lamp last showed current {si(seen[0], 's', 3)} before the fault."
    if seen and seen[0] > 2 * slot_time and "pulse_width" in samples[0].values:
        lit = samples[-1 - round(seen[0] / slot_time)].values["pulse_width"]
        widest = max(each.values["pulse_width"] for each in samples[-round(seen[0] / slot_time) :])
        if widest > lit + NOTABLE / 2:
            yield (
                f"The controller then widened its pulses from {100 * lit:.0f} % to "
                f"{100 * widest:.0f} %, and still no current flowed."
            )
    if trips := ages("over_voltage"):
        yield (
            f"The voltage was at its limit from {si(trips[-1], 's', 3)} before the fault or "
            f"earlier, so the stage and the transformer work. Suspect the lamp and its wiring."
        )
    if trips := ages("over_current"):
        yield (
            f"Over-current tripped from {si(trips[-1], 's', 3)} before the fault or earlier. "
            f"Suspect a short, or leakage from the high-voltage side."
        )
    if not ages("over_voltage") and not ages("over_current"):
        yield "Neither the voltage nor the current reached its limit."


def _of_a_supply(samples: Sequence["Status"]) -> Iterator[str]:
    for number, status in enumerate(samples[-1].strings, 1):
        if status in ("open", "short", "unbalanced"):
            yield f"String {number} was disabled as {status}."
    hottest = max(each.values["temperature"] for each in samples)
    yield f"The controller was at {hottest:.0f} °C at most."


def _movements(samples: Sequence["Status"]) -> Iterator[str]:
    first, last = samples[0].values, samples[-1].values
    for key, name in (_RAILS | {"supply": "The supply"}).items():
        if key in first and abs(last[key] - first[key]) > NOTABLE * first[key] > 0:
            way = "fell" if last[key] < first[key] else "rose"
            yield f"{name} {way} from {si(first[key], 'V', 3)} to {si(last[key], 'V', 3)}."
