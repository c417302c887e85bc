"""Decodes a slot of registers into a status, and the ring of slots into a flight record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from backlit_hdl.host import registers
from backlit_hdl.host.registers import SLOT_WORDS, Channel

from ..chips.family import Family
from ..design.brightness import FULL_CODE
from ..results.record import Causes, FlightRecord, Status


def _name(names: Sequence[str | None], code: int) -> str | None:
    return names[code] if code < len(names) else f"unknown ({code})"


@dataclass(frozen=True)
class Decoder:
    family: Family[Any]
    chip: str
    scales: Sequence[float]

    @property
    def channels(self) -> list[Channel]:
        """The numeric channels. Without a ``[stage]``, currents are given as the pin's volts."""
        found = []
        link = self.family.link
        for each in (*link.channels[len(registers.COMMON_CHANNELS) :], *link.packed):
            known = each.scale is None or self.scales[each.scale]
            if each.unit and known:
                found.append(each)
            elif each.unit == "A":
                found.append(Channel(f"{each.name}_pin", each.meaning, "V", each.step))
        return found

    def cause(self, fault: str) -> str:
        return self.family.faults.get(fault, "This version of Backlit does not know it.")

    def status(self, words: Sequence[int]) -> Status:
        link = self.family.link
        counts = {each.name: word for each, word in zip(link.channels, words, strict=True)}
        counts |= {each.name: counts[word] >> bit for each, (word, bit) in link.packed.items()}
        status, values = registers.fields(registers.STATUS, counts["status"]), {}
        for each in self.channels:
            count = counts[each.name.removesuffix("_pin")]
            if count != link.blanks.get(each.name):
                scale = 1 if each.scale is None else self.scales[each.scale]
                values[each.name] = (count * each.step + each.offset) * scale
        return Status(
            chip=self.chip,
            state=str(_name(self.family.state_names, status.state)),
            fault=_name(self.family.fault_names, status.fault),
            recorded_fault=_name(self.family.fault_names, status.cause),
            brightness=counts["brightness"] / FULL_CODE if status.dims else None,
            set_by_host=bool(status.held),
            frame_locked=bool(status.locked),
            values=values,
            events=link.events(counts),
            strings=link.strings(self.chip, counts),
        )

    def _causes(self, fault: str, samples: Sequence[Status], slot_time: float) -> Causes:
        if fault not in self.family.faults:
            return Causes((), ())
        return self.family.link.causes(fault, samples, slot_time)

    def record(self, ring: Sequence[int], slot_time: float) -> FlightRecord | None:
        """``None`` unless the ring has stopped on a fault."""
        slots = [ring[at : at + SLOT_WORDS] for at in range(0, len(ring), SLOT_WORDS)]
        marks = [registers.fields(registers.STATUS, each[0]) for each in slots]
        laps = [(each.written, each.lap) for each in marks]
        oldest = next((n for n, lap in enumerate(laps) if lap != laps[0]), 0)
        order = [*range(oldest, len(slots)), *range(oldest)]
        samples = [self.status(slots[n]) for n in order if marks[n].written]
        if not samples or not (fault := samples[-1].recorded_fault):
            return None
        # The ring stopped at an earlier fault, so older samples are not contiguous with these.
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
