"""Reads a lamp inverter's flight record, and ranks the likely causes of its fault."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from statistics import median_high

from backlit_chips.description import LampChip
from backlit_chips.pins import Role
from backlit_hdl.host.registers import CCFL_CHANNELS, CCFL_EVENTS, STAGE_SUPPLY, fields
from backlit_sim.notation import si

from ...results.record import Causes, Status
from ..family import Link
from .sheet import input_pins

RAIL = "The stage's supply, under load: its fuse, its capacitors and what feeds it."
LAMP = "The lamp: black ends or a pink glow mean that it is worn out. Try a good one."
PLUG = "The lamp's plug and its wires, for a loose pin or a break at the lamp's end."
WINDING = "The transformer, for an open or a shorted winding; compare two if you can."
SENSE = "The current-sense resistor, and its path to the controller."
SHORTED_FET = "The FETs, for a short from drain to source. One often takes the fuse with it."
CONTACT = "The lamp's plug and the solder joints on the way to it, for the burn marks of an arc."
FETS = "The FETs and their gate drive."
LEAK = "The high-voltage wires, for a pinch or a burn mark where they pass metal."
CAPACITORS = "The high-voltage capacitors, those of the voltage divider among them."
LIMIT = "The over-current resistor, which may have drifted high."
DIMMING = "The dimming signal, and the parts that set the minimum brightness."

#: Shares of the set current: above the first it is in regulation, and below the second it is off.
REGULATED, NO_CURRENT = 0.9, 0.03

#: A pulse has widened once it has grown by this share of the period.
WIDER = 0.03

#: The current of a lamp that opens stops within this many slots. A slower fall is a sag.
SUDDEN_SLOTS = 4

#: A lamp that has gone out and come back this often while driven has a bad contact.
MIN_BREAKS = 3

#: A sensed supply has failed under this share of its highest value, or under these volts.
SAGGED, MIN_SUPPLY = 0.85, 2.5


class _Record:
    """The slots of the last strike or run before the fault."""

    def __init__(self, samples: Sequence[Status], slot_time: float) -> None:
        live = [each for each in samples if each.state in ("strike", "run")] or samples
        latest = takewhile(lambda each: each.state == live[-1].state, reversed(live))
        self.slots = list(latest)[::-1]
        self._ages = {id(each): n * slot_time for n, each in enumerate(reversed(samples))}
        self.driven = self.having("driven")
        self.lit = [each for each in self.driven if "lamp_seen" in each.events]

    def having(self, event: str) -> list[Status]:
        return [each for each in self.slots if event in each.events]

    def before(self, slot: Status) -> str:
        return f"{si(self._ages[id(slot)], 's', 3)} before the fault"

    def is_last(self, slot: Status) -> bool:
        return any(slot is each for each in self.slots[-3:])


def _share(slot: Status) -> float:
    """The current as a share of its set value."""
    ending = "" if "set_current" in slot.values else "_pin"
    wanted = slot.values[f"set_current{ending}"]
    return slot.values[f"burst_current{ending}"] / wanted if wanted else 0.0


def _width(slot: Status) -> float:
    return slot.values["pulse_width"]


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _likely_causes(record: _Record, fault: str, labels: Mapping[Role, str]) -> Causes:
    if fault == "clock_lost":
        clock, mode = labels[Role.DIMMING_CLOCK], labels[Role.DIMMING_MODE]
        check = (f"The cable that brings {clock}, and its source.", f"The voltage on {mode}.")
        return Causes(list(_seen(record)), check, f"a stopped clock from a {mode} that has moved")
    patterns = (_intermittent, _at_a_limit, _undriven, _sagging, _pulled_down)
    causes = next(filter(None, (each(record) for each in patterns)), None) or _dark(record)
    return Causes([*_seen(record), *causes.shows], causes.check, causes.cannot_tell)


def _seen(record: _Record) -> Iterator[str]:
    if not (seen := record.having("lamp_seen")):
        yield "The controller saw no lamp current."
    elif not record.is_last(seen[-1]):
        yield f"The lamp last showed current {record.before(seen[-1])}."


def _intermittent(record: _Record) -> Causes | None:
    """A burst's first slot may be dark too, so the slots on both sides must be driven and lit."""
    # A letter for each slot: L is driven and lit, and d is driven and dark.
    marks = "".join(
        "-" if "driven" not in each.events else "L" if "lamp_seen" in each.events else "d"
        for each in record.slots
    )
    if (breaks := len(re.findall("Ld+(?=L)", marks))) < MIN_BREAKS:
        return None
    shows = f"While it was driven, the lamp went out and came back {breaks} times."
    ambiguous = "a contact that arcs from a worn lamp, or from a supply that comes and goes"
    return Causes([shows], [CONTACT, LAMP, RAIL, WINDING], ambiguous)


def _pulled_down(record: _Record) -> Causes | None:
    """A dark lamp takes little power, so a supply that is only weak would recover."""
    if STAGE_SUPPLY.name not in record.slots[0].values:
        return None
    highest = max(each.values[STAGE_SUPPLY.name] for each in record.slots)
    dark = (each for each in record.driven if _share(each) < NO_CURRENT)
    low = [
        v for each in dark if MIN_SUPPLY < (v := each.values[STAGE_SUPPLY.name]) < SAGGED * highest
    ]
    if len(low) <= SUDDEN_SLOTS:
        return None
    shows = (
        f"With no current in the lamp, the stage's supply was down to {si(min(low), 'V', 3)}, as "
        f"if something drew heavily on it."
    )
    ambiguous = "a shorted FET from a supply that has dropped by itself"
    return Causes([shows], [SHORTED_FET, RAIL, WINDING], ambiguous)


def _at_a_limit(record: _Record) -> Causes | None:
    # A single trip, as a lamp goes out or relights, is normal.
    voltage, current = (record.having(each) for each in ("over_voltage", "over_current"))
    is_lit = bool(record.lit) and record.is_last(record.lit[-1])
    if len(voltage) > SUDDEN_SLOTS:
        shows = (
            f"The voltage was at its limit from {record.before(voltage[0])} or earlier, so the "
            f"supply, the FETs and the transformer work."
        )
        if is_lit:
            ambiguous = (
                "a worn lamp from one open lamp of several, or from a divider that reads high"
            )
            return Causes([shows], [LAMP, CONTACT, CAPACITORS], ambiguous)
        ambiguous = "an unplugged lamp from a worn one, or from a divider that reads high"
        return Causes([shows], [PLUG, LAMP, CAPACITORS, SENSE], ambiguous)
    if len(current) > SUDDEN_SLOTS:
        shows = f"Over-current tripped from {record.before(current[0])} or earlier."
        if is_lit:
            ambiguous = "leakage from a limit that is set too low"
            return Causes([shows], [LEAK, LIMIT, CAPACITORS, WINDING], ambiguous)
        ambiguous = "a short from an open lamp whose tank alone reaches a low limit"
        return Causes([shows], [LEAK, CAPACITORS, WINDING, LIMIT, PLUG], ambiguous)
    return None


def _undriven(record: _Record) -> Causes | None:
    unseen = list(takewhile(lambda each: "lamp_seen" not in each.events, reversed(record.slots)))
    driven = [each for each in unseen if "driven" in each.events]
    if len(unseen) > SUDDEN_SLOTS and len(driven) <= 1:
        return Causes(["After that the dimming asked for no pulses."], [DIMMING])
    if (
        len(driven) > SUDDEN_SLOTS
        and sum(_share(each) > REGULATED for each in driven) > len(driven) / 2
    ):
        shows = "The current was at its set value, which is too small for the controller to detect."
        return Causes([shows], [DIMMING, SENSE])
    return None


def _sagging(record: _Record) -> Causes | None:
    """The pulses grew, or were at their widest, while a current still flowed."""
    flowing = [each for each in record.driven if _share(each) > NO_CURRENT]
    regulated = [each for each in flowing if _share(each) > REGULATED]
    if regulated:
        usual = median_high(map(_width, regulated[: 5 * SUDDEN_SLOTS]))
        widened = [each for each in flowing if _width(each) > usual + WIDER]
        if len(widened) <= SUDDEN_SLOTS:
            return None
        shows = (
            f"From {record.before(widened[0])} the pulses widened, from {_percent(usual)} to "
            f"{_percent(max(map(_width, record.driven)))}, while the lamp was still lit. Then its "
            f"current fell, and no limit tripped."
        )
        ambiguous = "a sagging supply from a lamp or a transformer that fails as it warms"
        return Causes([shows], [RAIL, LAMP, WINDING, FETS], ambiguous)
    if len(flowing) <= SUDDEN_SLOTS:
        return None
    shows = (
        f"Some current flowed, {_percent(max(map(_share, flowing)))} of the set value at most, "
        f"with pulses of up to {_percent(max(map(_width, flowing)))}. No limit tripped."
    )
    ambiguous = "a weak supply from a sense resistor that is too small, or from stray current"
    return Causes([shows], [RAIL, SENSE, FETS, LAMP, WINDING], ambiguous)


def _dark(record: _Record) -> Causes:
    widest = _percent(max(map(_width, record.driven), default=0))
    ambiguous = "an open lamp from a short, or from a failed winding, FET or supply"
    if any(_share(each) > REGULATED for each in record.driven):
        shows = (
            f"The current stopped at once, from steady pulses. They then widened to {widest}, and "
            f"no limit tripped."
        )
        return Causes([shows], [PLUG, LAMP, RAIL, WINDING, LEAK, SENSE, FETS], ambiguous)
    shows = f"Pulses of up to {widest} brought neither a current nor the voltage limit."
    return Causes([shows], [RAIL, FETS, WINDING, LEAK, PLUG, LAMP, SENSE], ambiguous)


class LampLink(Link):
    channels = CCFL_CHANNELS
    packed = {STAGE_SUPPLY: ("events", CCFL_EVENTS.size)}
    event_names = tuple(CCFL_EVENTS.members)
    title = "CCFL"
    scales = (
        "`scales[0]` is 1 / (0.9 × `r_isns`), or twice that behind a half-wave rectifier, "
        "`scales[1]` a clock's share of `T`, and `scales[2]` "
        "0.008 with `supply_sense`."
    )

    def __init__(self, chip: LampChip) -> None:
        self._labels = {role: name.upper() for role, name in input_pins(chip).items()}
        self.supply_pin = self._labels[Role.SUPPLY]

    def events(self, counts: Mapping[str, int]) -> list[str]:
        seen = fields(CCFL_EVENTS, counts["events"])
        return [name for name in self.event_names if seen[name]]

    def causes(self, fault: str, samples: Sequence[Status], slot_time: float) -> Causes:
        causes = _likely_causes(_Record(samples, slot_time), fault, self._labels)
        own = f"{self.supply_pin}, the controller's own supply, was at {_range(samples, 'supply')}."
        if STAGE_SUPPLY.name not in samples[0].values:
            shows = f"{own} The stage's supply is not measured."
            return replace(causes, shows=[*causes.shows, shows])

        volts = [each.values[STAGE_SUPPLY.name] for each in samples]
        shows = f"{own} The stage's was at {_range(samples, STAGE_SUPPLY.name)}."
        if SHORTED_FET in causes.check:
            return replace(causes, shows=[*causes.shows, shows])
        others = [each for each in causes.check if each != RAIL]
        # A measured supply goes first if it sagged, and otherwise last.
        has_sagged = min(volts[-SUDDEN_SLOTS:]) < max(SAGGED * max(volts), MIN_SUPPLY)
        blown = [SHORTED_FET] * (volts[-1] < MIN_SUPPLY)
        check = (
            [RAIL, *blown, *others] if has_sagged else [*others, *[RAIL] * (RAIL in causes.check)]
        )
        return replace(causes, shows=[*causes.shows, shows], check=check)


def _range(samples: Sequence[Status], key: str) -> str:
    low, high = (si(pick(each.values[key] for each in samples), "V", 3) for pick in (min, max))
    return low if low == high else f"{low} to {high}"
