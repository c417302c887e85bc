"""Warnings for a board that runs from an RC oscillator, or has no PLL."""

from collections.abc import Sequence

from backlit_boards.board import Board
from backlit_boards.boards import BOARDS
from backlit_boards.clocks import RC_WIDE_ERROR
from backlit_hdl.blocks.spike_filter import spike_samples
from backlit_sim.notation import percent, si

from .model import Sheet, SheetT, Spec


def clock_warnings(board: Board, spec: Spec[SheetT], sheet: SheetT) -> list[str]:
    if board.oscillator.feeds_pll:
        return []
    if error := board.oscillator.error:
        return _rc_warnings(board, sheet, spec.off_clock(sheet, error))
    return [
        f"The {board.name} has no PLL, so nothing notices if its oscillator stops: a gate that is "
        f"on then stays on. Fuse the stage."
    ]


def _rc_warnings(board: Board, sheet: Sheet, effects: Sequence[str]) -> list[str]:
    fastest_hz = board.oscillator.fastest(sheet.clock_hz)
    spike = (spike_samples(sheet.clock_hz) - 1) / fastest_hz
    better = f"{board.name}_12mhz"
    remedy = f"Prefer the board {better}." if better in BOARDS else "Prefer a crystal oscillator."
    cause = (
        f"The {board.name} runs from the FPGA's RC oscillator. Lattice allows it "
        f"±{percent(board.oscillator.error)} from 0 to 85 °C, and ±{percent(RC_WIDE_ERROR)} "
        f"beyond; the simulation assumes no error. Every timer scales with it, spikes over "
        f"{si(spike, 's', 2)} may pass the input filters, and the build must meet "
        f"{si(fastest_hz, 'Hz')}. {remedy}"
    )
    return [cause, *effects]
