"""Synthesises, places and routes a pin-level top into a bitstream that meets timing."""

import hashlib
import json
import math
import random
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.back import rtlil

from .board import Board
from .constraints import pcf
from .shell import Shell
from .toolchain import BuildError, Toolchain, find_toolchain, yowasp
from .wiring import Wiring

#: Tried in order until one placement meets timing, so the same input gives the same bitstream.
#: On a nearly full FPGA some seeds find no room for a cell, and those do not count.
SEEDS, PLACEMENTS = range(1, 13), 3

#: Gives up on such a cell in two seconds and not in forty. An old system nextpnr lacks the option.
_GIVE_UP_EARLY = ("--placer-heap-cell-placement-timeout", "100")

#: abc9's default wire delay is several times too short for an iCE40, and gives deep logic.
WIRE_DELAY = "scratchpad -set synth_ice40.abc9.W 1800"

#: yosys 0.71 lets a block RAM's unused, undefined bits corrupt the others in their word.
_DEFINED_RAMS = "memory_libmap -lib +/ice40/brams.txt; setundef -zero -params t:$__ICE40_RAM4K_"

_MULTIPLIER_REGISTERS = (
    *("A_REG", "B_REG", "TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1"),
    *("TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT"),
)

#: A toolchain's output files. They are deleted before another toolchain is tried.
_PRODUCTS = ("top.json", "top.asc", "top.bin", "report.json", "yosys.log", "nextpnr.log")


#: The largest share of the cells that other synthesis options have been seen to save.
_MAX_SAVING = 0.03


class NoRoom(BuildError):
    """The design does not fit. ``is_close`` if it might with other synthesis options."""

    def __init__(self, board: Board, cause: str, *, is_close: bool) -> None:
        super().__init__(
            f"the {board.title} is too full: {cause}. "
            f"Choose a larger board; backlit boards lists them."
        )
        self.is_close = is_close


class Placement(NamedTuple):
    logic_cells: int
    logic_cells_available: int
    fmax_hz: int


@dataclass(frozen=True)
class Bitstream:
    data: bytes
    logic_cells: int
    logic_cells_available: int
    clock_hz: int
    fmax_hz: int
    toolchain: str


@dataclass(frozen=True)
class Plan:
    """All the inputs of a build."""

    netlist: str
    constraints: str
    board: Board
    clock_hz: int
    #: The number of multiplier blocks that synthesis must infer.
    multipliers: int = 0
    #: An index into the board's ``synthesis_options``.
    attempt: int = 0

    @property
    def synthesis(self) -> str:
        """The yosys script. Only a virtual stage has multipliers, and ROMs with unused bits."""
        synth = f"synth_ice40 {' '.join(self.board.synthesis_options[self.attempt])} -top top"
        if not self.multipliers:
            return f"{synth} -json top.json"
        first, rest = f"{synth} -dsp -run :map_ram", f"{synth} -dsp -run map_ram: -json top.json"
        return f"{first}; {_DEFINED_RAMS}; {rest}"

    @staticmethod
    def of(top: Any, wiring: Wiring, clock_hz: int) -> "Plan":
        shell = Shell(top, wiring.board, clock_hz)
        netlist = rtlil.convert(shell, ports=list(shell.ports.values()), emit_src=False)
        return Plan(netlist, pcf(wiring), wiring.board, clock_hz, top.multipliers)

    @property
    def fingerprint(self) -> str:
        fpga = self.board.fpga
        given = f"{fpga.device} {fpga.package} {self.netlist}{self.constraints}"
        return hashlib.sha256(given.encode()).hexdigest()

    @property
    def fastest_hz(self) -> int:
        """The clock at the upper end of the oscillator's tolerance, which timing must meet."""
        return self.board.oscillator.fastest(self.clock_hz)


def synthesise(plan: Plan, tools: Toolchain, folder: Path, then: str = "") -> None:
    """Writes ``top.json`` in ``folder``. ``then`` is appended to the yosys script."""
    (folder / "top.il").write_text(plan.netlist)
    script = f"read_rtlil top.il; {WIRE_DELAY}; {plan.synthesis}; {then}"
    tools.run("yosys", "-q", "-l", "yosys.log", "-p", script, folder=folder)
    if plan.multipliers:
        cells = json.loads((folder / "top.json").read_text())["modules"]["top"]["cells"]
        check_multipliers(cells.values(), plan.multipliers)


def check_multipliers(cells: Iterable[Mapping[str, Any]], wanted: int) -> None:
    """Requires ``wanted`` fully registered multipliers.

    nextpnr does not time the paths inside one, and some versions of yosys drop one.
    """
    registered = sum(
        each["type"] == "SB_MAC16"
        and all(int(each["parameters"][name], 2) == 1 for name in _MULTIPLIER_REGISTERS)
        for each in cells
    )
    if registered != wanted:
        raise BuildError(
            f"yosys made {registered} fully registered multipliers of {wanted}, so the bitstream "
            f"could not be trusted"
        )


def _place(plan: Plan, tools: Toolchain, folder: Path, seed: int) -> Placement:
    """Makes ``top.asc`` from the ``top.json`` in ``folder``."""
    board = plan.board
    (folder / "top.pcf").write_text(plan.constraints)
    tools.run(
        "nextpnr-ice40",
        *(f"--{board.nextpnr_device}", "--package", board.platform.package.lower()),
        *("--json", "top.json", "--pcf", "top.pcf", "--asc", "top.asc", "--seed", str(seed)),
        # The caller checks the timing, so that its error can give the Fmax.
        *("--timing-allow-fail", "--report", "report.json", "--log", "nextpnr.log", "-q"),
        *(_GIVE_UP_EARLY if tools.name == "YoWASP" else ()),
        folder=folder,
    )
    try:
        report = json.loads((folder / "report.json").read_text())
        cells = report["utilization"]["ICESTORM_LC"]
    except (OSError, ValueError, KeyError) as error:
        raise BuildError(f"nextpnr ({tools.name}) left no usable report: {error}") from error
    return Placement(cells["used"], cells["available"], achieved_hz(report, plan.clock_hz))


def placements(
    plan: Plan, tools: Toolchain, folder: Path, announce: Callable[[str], None] = lambda _: None
) -> Iterator[Placement]:
    """Yields one to ``PLACEMENTS`` placements. ``top.asc`` holds the latest."""
    count = 0
    for seed in SEEDS:
        announce(f"Placing and routing, seed {seed}")
        try:
            placement = _place(plan, tools, folder, seed)
        except BuildError as error:
            _refuse_too_many_cells(plan.board, folder / "nextpnr.log")
            if "Unable to find legal placement" in str(error):
                _shuffle_cells(folder / "top.json", seed)
                continue
            raise
        yield placement
        if (count := count + 1) == PLACEMENTS:
            return
    if not count:
        cause = f"none of {len(SEEDS)} placements found room for every cell"
        raise NoRoom(plan.board, cause, is_close=True)


def _shuffle_cells(netlist: Path, seed: int) -> None:
    """nextpnr takes cells in the order of their names, which matters more than its own seed."""
    design = json.loads(netlist.read_text())
    top = design["modules"]["top"]
    cells = random.Random(seed).sample(list(top["cells"].items()), len(top["cells"]))
    top["cells"] = {f"{rank:04}_{name}": cell for rank, (name, cell) in enumerate(cells)}
    netlist.write_text(json.dumps(design))


def _refuse_too_many_cells(board: Board, log: Path) -> None:
    text = log.read_text(errors="replace") if log.exists() else ""
    if found := re.search(r"ICESTORM_LC: +(\d+)/ *(\d+)", text):
        cells, available = map(int, found.groups())
        if cells > available:
            cause = f"the design needs {cells} logic cells, of {available}"
            raise NoRoom(board, cause, is_close=cells * (1 - _MAX_SAVING) <= available)


def build(
    plan: Plan, folder: Path, *, announce: Callable[[str], None] = lambda _: None
) -> Bitstream:
    """Runs the tools in ``folder``, which keeps the last set's logs. Raises ``BuildError``."""
    tools = find_toolchain()
    try:
        return _build_with(plan, tools, folder, announce)
    except BuildError as error:
        if tools == yowasp():
            raise
        reason = str(error).splitlines()[0].rstrip(":")

    # Older tools make larger and slower logic, so their failure says little about the design.
    announce(f"Starting again with YoWASP's tools. With the system's, {reason}")
    for name in _PRODUCTS:
        (folder / name).unlink(missing_ok=True)
    try:
        return _build_with(plan, yowasp(), folder, announce)
    except BuildError as error:
        raise BuildError(
            f"{error}\nThat was with YoWASP's tools. With the system's, {reason}"
        ) from error


def _build_with(
    plan: Plan, tools: Toolchain, folder: Path, announce: Callable[[str], None]
) -> Bitstream:
    try:
        return _attempt(plan, tools, folder, announce)
    except NoRoom as error:
        following = replace(plan, attempt=plan.attempt + 1)
        if not error.is_close or following.attempt == len(plan.board.synthesis_options):
            raise
    announce("The design does not fit; trying other synthesis options")
    return _build_with(following, tools, folder, announce)


def _attempt(
    plan: Plan, tools: Toolchain, folder: Path, announce: Callable[[str], None]
) -> Bitstream:
    clock_hz = plan.clock_hz
    first_use = "" if tools.is_prepared("yosys") else "; its first run compiles it, about a minute"
    announce(f"Synthesising with {tools.name} yosys{first_use}")
    synthesise(plan, tools, folder)

    missed = []
    for cells, available, fmax_hz in placements(plan, tools, folder, announce):
        if fmax_hz >= plan.fastest_hz:
            tools.run("icepack", "top.asc", "top.bin", folder=folder)
            data = (folder / "top.bin").read_bytes()
            return Bitstream(data, cells, available, clock_hz, fmax_hz, tools.name)
        missed.append(fmax_hz)
    how = "is" if plan.fastest_hz == clock_hz else "of the RC oscillator may be"
    raise BuildError(
        f"timing failed: the best of {len(missed)} placements reaches "
        f"{max(missed) / 1e6:.1f} MHz, and the clock {how} {plan.fastest_hz / 1e6:g} MHz"
    )


def achieved_hz(report: Mapping[str, Any], clock_hz: int) -> int:
    """Fmax from nextpnr's report. Raises unless every clock was constrained to ``clock_hz``."""
    clocks = list(report.get("fmax", {}).values())
    if not clocks or not all(
        math.isclose(each["constraint"] * 1e6, clock_hz, rel_tol=0.002) for each in clocks
    ):
        raise BuildError(
            f"nextpnr did not time the design against {clock_hz / 1e6:g} MHz: {report.get('fmax')}"
        )
    return math.floor(min(float(each["achieved"]) for each in clocks) * 1e6)
