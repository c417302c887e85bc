"""The summaries that the commands print."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from backlit_boards.wiring import FOOTPRINTS
from backlit_sim.notation import percent, si

from ..chips.registry import family_of
from ..design.model import Design
from ..errors import printable
from ..results.run import Fact
from ..review.findings import Review, plural
from ..simulation import Result
from .terminal import columns, wrapped

MAX_STATES = 12

_SMALLEST = min(FOOTPRINTS, key=lambda family: len(FOOTPRINTS[family].signals))

_LED_MEANINGS = {
    "led_run": ("the green LED", "glows with the lamp's current"),
    "led_fault": ("the red LED", "shows a fault"),
}
_BUTTON_ACTIONS = (
    "dims, in three steps",
    "opens the lamp, then shorts it, then restores it",
    "halves the supply, then cuts it, then restores it",
    "restarts",
)


def fact_cells(fact: Fact) -> tuple[str, str, str, str]:
    def show(value: float | str | None) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        return (
            percent(value) if fact.unit == "%" else si(value, fact.unit, 6 if fact.achieved else 4)
        )

    error = "" if fact.error is None else f"{100 * fact.error:+z.4f} %"
    return fact.name, show(fact.requested), show(fact.achieved), error


def heading(design: Design[Any]) -> str:
    sheet = design.sheet
    where = f"on the {sheet.board} at {si(sheet.clock, 'Hz')}"
    return f"{printable(design.name)}: {sheet.chip} {where}" + ", virtual" * design.is_virtual


def _pinout_source(design: Design[Any]) -> str:
    if files := design.wiring.board.makers_files:
        return f"The pinout was checked against the maker's files: {files}."
    source = "amaranth-boards" if isinstance(design.board_value, str) else "your board file"
    return f"The pinout is from {source}, and was NOT checked against the maker's files."


def _wiring(design: Design[Any]) -> list[str]:
    wiring = design.wiring
    pins = [("signal", "in [wiring]", "maker's label", "package pin")]
    keys = ("signal", "place", "label", "package_pin")
    lines = [
        f"Wiring on the {wiring.board.title}:",
        *columns([*pins, *([each[key] for key in keys] for each in wiring_rows(design))]),
        "",
        wrapped(
            f"{_pinout_source(design)} # is pin 1, and package pins are in brackets. "
            f"Find GND and 3V3 with a meter, and count from those."
        ),
    ]
    for name, drawing in wiring.drawings().items():
        lines += ["", f"  {name}", *(f"    {line}" for line in drawing)]
    return [*lines, *[""] * bool(wiring.notes), *map(wrapped, wiring.notes)]


def info_summary(design: Design[Any], facts: Sequence[Fact], front_end: Mapping[str, str]) -> str:
    rows = [("", "requested", "achieved", "error"), *map(fact_cells, facts)]
    values = ["", "Front end; `backlit circuit` draws it:", *columns(list(front_end.items()))]
    lines = [heading(design), *columns(rows), "", *_wiring(design), *values]
    if unused := unused_parts(design):
        lines += ["", "Parts that the gateware does not use:"]
        lines += [wrapped(each["text"], "  ", "    ") for each in unused]
    return "\n".join([*lines, *_assumptions(design)])


def unused_parts(design: Design[Any]) -> list[dict[str, Any]]:
    return [
        {"key": key, "value": value, "text": f"{key} = {unit.show(value)} is not used: {why}."}
        for key, value, unit, why in design.sheet.parts.unused
    ]


def _assumptions(design: Design[Any]) -> list[str]:
    assumed = family_of(design).report.assumptions(design.sheet)
    return ["Assumed:", *(wrapped(each, "  ", "    ") for each in assumed)] if assumed else []


def findings_summary(review: Review) -> str:
    lines = []
    for each in review.findings:
        lines += [wrapped(f"{each.severity.capitalize()}: {each.title}."), wrapped(each.text, "  ")]
    return "\n".join(lines)


def verdict_line(review: Review) -> str:
    """Never wrapped, so that the whole verdict is on the last line."""
    return f"Verdict: {review.verdict}. {review.summary}"


def wiring_rows(design: Design[Any]) -> list[dict[str, str]]:
    pins, label = design.wiring.package_pins, design.wiring.board.label
    return [
        {
            "signal": signal,
            "place": str(place),
            "label": str(label(place)),
            "package_pin": pins[signal],
        }
        for signal, place in design.wiring.places.items()
    ]


def boards_summary(boards: Sequence[Mapping[str, Any]]) -> str:
    usable = [each for each in boards if each["families"]]
    rows = [("board", "FPGA", "clock", "programmer", "fits")]
    rows += [
        (
            each["name"],
            each["device"].removeprefix("iCE40"),
            each["oscillator"],
            each["programmer"],
            ", ".join(each["families"]),
        )
        for each in usable
    ]
    read = [(e["name"], f"{e['title']}: {e['makers_files'] or 'NOT CHECKED'}") for e in usable]
    too_small = [(e["name"], e["misfits"][_SMALLEST]) for e in boards if not e["families"]]
    lines = [
        *columns(rows),
        wrapped(
            "The maker's files that each pinout was checked against. None was tested on hardware."
        ),
        *columns(read),
        "Cannot take even the smallest chip family:",
        *columns(too_small),
        wrapped("For a board of your own, give a board file: --board my-board.toml"),
    ]
    return "\n".join(lines)


def sim_summary(simulation: Result, report: Path) -> str:
    stays, verdict = simulation.trace.stays, simulation.verdict
    states = [(f"{1000 * stay.start:10.3f} ms", stay.state, stay.fault or "") for stay in stays]
    lines = [heading(simulation.design), *columns(states[:MAX_STATES])]
    if len(states) > MAX_STATES:
        lines.append(f"  and {len(states) - MAX_STATES} more changes of state")
    if (stay := simulation.first_fault) and stay.fault:
        lines.append(
            wrapped(f"Fault {stay.fault}: {family_of(simulation.design).faults[stay.fault]}")
        )
    lines += columns([(each.name, each.shown) for each in simulation.measurements if each.headline])
    for listing in simulation.listings:
        if listing.rows:
            lines += [f"{listing.title}:", *columns([listing.columns, *listing.rows[:MAX_STATES]])]
    lines += _assumptions(simulation.design)
    for check in verdict.failures:
        text = f"FAILED {check.id} {check.what}: {check.measured}; expected {check.expected}"
        lines.append(wrapped(text, "", "  "))
    passed, ids = len(verdict.checks) - len(verdict.failures), {each.id for each in verdict.checks}
    lines += [
        f"Gateware: {passed} of {len(verdict.checks)} checks hold, on {len(ids)} "
        f"{plural('requirement', len(ids))}",
        f"{si(simulation.trace.duration, 's')} simulated in {simulation.wall_seconds:.1f} s",
        f"Report: {printable(str(report))}",
    ]
    return "\n".join(lines)


def build_summary(result: Mapping[str, Any], path: Path) -> str:
    timing = (
        f"Timing met: Fmax {si(result['fmax_hz'], 'Hz', 3)} for a {si(result['clock_hz'], 'Hz')} "
        f"clock; {result['logic_cells']} of {result['logic_cells_available']} logic cells; "
        f"{result['toolchain']} tools"
    )
    return f"{wrapped(timing, '', '  ')}\nBitstream: {printable(str(path))}"


def virtual_summary(design: Design[Any]) -> str:
    """What the board does with a virtual bitstream."""
    wiring, board = design.wiring, design.wiring.board
    rows = [
        *(_LED_MEANINGS[port] for port in board.leds),
        *zip((each.label for each in board.buttons), _BUTTON_ACTIONS, strict=False),
        *(
            (f"{board.label(place)}", f"has a copy of {signal.removeprefix('scope_')}")
            for signal, place in wiring.places.items()
            if signal.startswith("scope_")
        ),
    ]
    opening = "The stage and the lamp are inside the FPGA, and the real gate pins never switch."
    return "\n".join([wrapped(opening), *columns(rows), "Next: backlit selftest, or monitor"])
