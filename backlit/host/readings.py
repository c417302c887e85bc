"""What the registers of a slot, and the ring of them, mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from amaranth.lib.data import StructLayout

from backlit_hdl.host import registers
from backlit_hdl.host.registers import CCFL_EVENTS, SLOT_WORDS, Channel
from backlit_hdl.innomux import StringStatus
from backlit_hdl.innomux.config import VARIANTS
from backlit_sim.golden.verdict import si

from ..extras.codes import FULL_CODE
from ..family import Family
from .causes import Causes
from .lamp_causes import lamp_causes
from .supply_causes import supply_causes

_NO_HEADROOM = 4095


@dataclass(frozen=True, kw_only=True)
class Status:
    """One moment of a controller. ``values`` are in SI units, and percentages are fractions."""

    chip: str
    state: str
    fault: str | None
    #: The fault that the flight record has stopped on.
    recorded_fault: str | None
    #: ``None`` while the chip's own dimming pins are in force.
    brightness: float | None
    set_by_host: bool
    frame_locked: bool
    values: Mapping[str, float]
    events: Sequence[str]
    strings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class FlightRecord:
    """``samples``, oldest first, end with the first after the fault; ``times`` end at zero."""

    fault: str
    cause: str
    check: Sequence[str]
    findings: Sequence[str]
    times: Sequence[float]
    samples: Sequence[Status]


def _fields(layout: StructLayout, word: int) -> Any:
    """Bits above the layout are left out, since a later map may use them."""
    return layout.from_bits(word % 2**layout.size)


def _name(names: Sequence[str | None], code: int) -> str | None:
    return names[code] if code < len(names) else f"unknown ({code})"


@dataclass(frozen=True)
class Decoder:
    family: Family[Any]
    chip: str
    scales: Sequence[float]

    @property
    def channels(self) -> list[Channel]:
        """Those that are numbers. Without a ``[stage]`` a lamp's currents are the pin's volts."""
        found = []
        for each in self.family.channels[2:]:
            known = each.scale is None or self.scales[each.scale]
            if each.unit and known:
                found.append(each)
            elif each.unit == "A":
                found.append(Channel(f"{each.name}_pin", each.meaning, "V", each.step))
        return found

    def cause(self, fault: str) -> str:
        return self.family.faults.get(fault, "This version of Backlit does not know it.")

    def status(self, words: Sequence[int]) -> Status:
        counts = {each.name: word for each, word in zip(self.family.channels, words, strict=True)}
        status, values = _fields(registers.STATUS, counts["status"]), {}
        events = _fields(CCFL_EVENTS, counts.get("events", 0))
        for each in self.channels:
            count = counts[each.name.removesuffix("_pin")]
            if (each.name, count) != ("headroom", _NO_HEADROOM):
                scale = 1 if each.scale is None else self.scales[each.scale]
                values[each.name] = (count * each.step + each.offset) * scale
        string_names = [name.lower() for name in StringStatus.__members__]
        pins = VARIANTS[self.chip][1] if "strings" in counts else 0
        return Status(
            chip=self.chip,
            state=str(_name(self.family.state_names, status.state)),
            fault=_name(self.family.fault_names, status.fault),
            recorded_fault=_name(self.family.fault_names, status.cause),
            brightness=counts["brightness"] / FULL_CODE if status.dims else None,
            set_by_host=bool(status.held),
            frame_locked=bool(status.locked),
            values=values,
            events=[name for name in CCFL_EVENTS.members if events[name]],
            strings=[str(_name(string_names, counts["strings"] >> 3 * n & 7)) for n in range(pins)],
        )

    def _causes(self, fault: str, samples: Sequence[Status], slot_time: float) -> Causes:
        if fault not in self.family.faults:
            return Causes((), ())
        if samples[-1].strings:
            return supply_causes(fault, samples)
        causes = lamp_causes(fault, samples, slot_time)
        low, high = (si(pick(s.values["supply"] for s in samples), "V", 3) for pick in (min, max))
        own = (
            f"{self.family.supply_pin}, the controller's own supply, was at "
            f"{low if low == high else f'{low} to {high}'}. The stage's supply is not measured."
        )
        return replace(causes, shows=[*causes.shows, own])

    def record(self, ring: Sequence[int], slot_time: float) -> FlightRecord | None:
        """``None`` unless the ring has stopped on a fault."""
        slots = [ring[at : at + SLOT_WORDS] for at in range(0, len(ring), SLOT_WORDS)]
        marks = [_fields(registers.STATUS, each[0]) for each in slots]
        laps = [(each.written, each.lap) for each in marks]
        oldest = next((n for n, lap in enumerate(laps) if lap != laps[0]), 0)
        order = [*range(oldest, len(slots)), *range(oldest)]
        samples = [self.status(slots[n]) for n in order if marks[n].written]
        if not samples or not (fault := samples[-1].recorded_fault):
            return None
        # The ring stood still after an earlier fault, so what is older does not join on.
        ends = [n for n, each in enumerate(samples[:-1]) if each.recorded_fault]
        samples = samples[ends[-1] + 1 if ends else 0 :]
        causes = self._causes(fault, samples, slot_time)
        return FlightRecord(
            fault=fault,
            cause=self.cause(fault),
            check=causes.check,
            findings=causes.findings,
            times=[(n + 1 - len(samples)) * slot_time for n in range(len(samples))],
            samples=samples,
        )
