"""Diagnoses an InnoMux's flight record, and lists the causes with the likeliest first."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from backlit_hdl.host.registers import INNOMUX_CHANNELS
from backlit_hdl.innomux import StringStatus
from backlit_hdl.innomux.codes import string_codes
from backlit_hdl.innomux.config import VARIANTS
from backlit_sim.notation import si

from ...results.record import Causes, Status
from ..family import Link

RAILS = {"v_cv1": "CV1", "v_cv2": "CV2", "v_led": "VLED"}

MAINS = "The mains fuse, the bridge rectifier and the bulk capacitor."
LINK = "The REQ, ACK, SR and FWC wires, and the InnoSwitch's supply on BP."
LOADS = "The load of each output, and the PLIM parts against it."
RETURNS = "Each string's return, for a short to the chassis."
SELECTION = "The selection FETs, for one that is shorted."

#: A rail has moved once it is off its earlier level by this fraction. An overload lowers VLED by
#: only 1 %.
MOVED = {"v_cv1": 0.05, "v_cv2": 0.05, "v_led": 0.008}

#: The earlier level is the median of this many last slots, which is longer than an overload takes.
RECENT_SLOTS = 40

#: A lit string's pin is below this only if its return is grounded, or VLED is too low for it.
NO_HEADROOM = 0.1

#: No part heats up by this much in one slot.
SUDDEN_DEGREES = 20


def supply_causes(fault: str, samples: Sequence[Status]) -> Causes:
    moves = dict(_moves(samples))
    shows = [
        f"{name} {'fell' if now < was else 'rose'} from {si(was, 'V', 3)} to {si(now, 'V', 3)}."
        for name, (was, now) in moves.items()
    ]
    for number, status in enumerate(samples[-1].strings, 1):
        if status in ("open", "short", "unbalanced"):
            shows.append(f"String {number} was disabled as {status}.")
    degrees = [each.values["temperature"] for each in samples]
    shows.append(f"The controller's highest temperature was {max(degrees):.0f} °C.")

    by_change = sorted(moves, key=lambda name: moves[name][1] / moves[name][0])
    fell = [name for name in by_change if moves[name][1] < moves[name][0]]
    is_grounded = any(each.values.get("headroom", 1) < NO_HEADROOM for each in samples[-4:])
    if is_grounded:
        shows.append("The lowest string's pin was at ground while its sink was on.")
    returns = [RETURNS] * is_grounded

    if fault == "overload":
        rail = fell[0] if fell else "The output that is too low"
        own = [
            f"{rail}: unplug its load, and measure it for a short.",
            f"{rail}: its capacitors, its rectifier and its selection FET.",
        ]
        # A short takes one rail down far faster than the others can follow.
        drops = [1 - moves[name][1] / moves[name][0] for name in fell]
        if len(drops) > 1 and drops[0] < 5 * drops[1]:
            ambiguity = "a weak primary side from too high a total load"
            return Causes(shows, [*returns, MAINS, LOADS, *own], ambiguity)
        ambiguity = "a short in the load from one in the output's own parts"
        return Causes(shows, [*returns, *own, MAINS], ambiguity)
    if fault == "over_voltage":
        rail = by_change[-1] if len(fell) < len(moves) else "each output"
        check = [f"The feedback divider of {rail}.", SELECTION, f"The capacitors of {rail}."]
        return Causes(shows, check, "a rail that rose from a divider that reads high")
    if fault == "power_limit":
        ambiguity = "one output's load from another's, since it does not hold the pulse rates"
        return Causes(shows, [*returns, LOADS] if returns else [LOADS, RETURNS], ambiguity)
    if fault == "handshake":
        return Causes(shows, [MAINS, LINK], "a lost bus from a broken wire to the InnoSwitch")
    if fault == "over_temperature":
        jump = max((later - earlier for earlier, later in pairwise(degrees)), default=0)
        cooling, sensor = "The airflow, and the heat sinking of the sinks' FETs.", "The sensor."
        if jump > SUDDEN_DEGREES:
            shows.append(
                f"The reading jumped by {jump:.0f} °C in one slot, faster than any part can heat "
                f"up."
            )
            return Causes(shows, [sensor, cooling])
        return Causes(shows, [cooling, sensor])
    return Causes(shows, ["Each string and its connector, for a short from end to end."])


def _moves(samples: Sequence[Status]) -> Iterator[tuple[str, tuple[float, float]]]:
    for key, name in RAILS.items():
        if key in samples[-1].values:
            recent = sorted(each.values[key] for each in samples[-RECENT_SLOTS:])
            was, now = recent[len(recent) // 2], samples[-1].values[key]
            if abs(now - was) > MOVED[key] * was > 0:
                yield name, (was, now)


class SupplyLink(Link):
    channels = INNOMUX_CHANNELS
    title = "InnoMux"
    scales = "The scales are `fb1_ratio`, `fb2_ratio` and `fb3_ratio`."
    supply_pin = "BP"
    blanks = {"headroom": 4095}

    def strings(self, chip: str, counts: Mapping[str, int]) -> list[str]:
        names = {each.value: name.lower() for name, each in StringStatus.__members__.items()}
        codes = string_codes(counts["strings"])[: VARIANTS[chip][1]]
        return [names.get(code, f"unknown ({code})") for code in codes]

    def causes(self, fault: str, samples: Sequence[Status], slot_time: float) -> Causes:
        return supply_causes(fault, samples)
