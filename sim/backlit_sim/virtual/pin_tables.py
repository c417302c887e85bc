"""The tables of the chip's pins: its comparators, its logic inputs and its ADC channels."""

from collections.abc import Iterator, Mapping, Sequence

from backlit_hdl.virtual.formats import CLOCK_HZ, FULL_SCALE, STEP_CLOCKS, WAVE_BITS, Structure
from backlit_hdl.virtual.logic_pin import SQUARE, WAVE_OVERHEAD

from ..engine.scenario import Setting, steady_volts
from ..notation import si
from ..stage.drives import Drive, Pulsed, Square, Word
from ..stage.front_end import CcflFrontEnd
from .scales import Misfit, Scales

Pins = Mapping[str, Drive | Pulsed]

CHANNELS, MAX_CODE = 8, 4095


def threshold_tables(
    structure: Structure, scales: Scales, front_end: CcflFrontEnd, setting: Setting
) -> Iterator[tuple[str, list[int]]]:
    sensed_amperes = 1e-3 / setting.sense_gains[front_end.sense]
    ramp_volts = scales.states[structure.winding] / STEP_CLOCKS
    for ports, count, maximum in [
        (structure.voltage_trips, ramp_volts, STEP_CLOCKS * FULL_SCALE),
        (structure.current_trips, sensed_amperes, 2 * FULL_SCALE - 1),
        (structure.secondary_trips, scales.secondary, FULL_SCALE - 1),
    ]:
        for port in ports:
            comparator = front_end.comparators[port]
            if setting.pins[comparator.pin] is not Word.STAGE:
                raise Misfit(f"pins.{comparator.pin}", 'only the stage drives it; write "stage"')
            volts = count * setting.sense_gains[comparator.pin]
            threshold = comparator.rising / volts - 0.5 if volts else maximum
            yield f"{port}_threshold", [min(round(threshold), maximum)]


def code_table(front_end: CcflFrontEnd, choices: Sequence[Pins]) -> list[int]:
    """``choices`` has the pins for each combination of supply and dimming level."""
    codes = []
    for pins in choices:
        for each in front_end.channels:
            drive = pins[each.pin]
            if isinstance(drive, Pulsed):
                cause = "the virtual ADC has only steady voltages; give this pin's mean"
                raise Misfit(f"pins.{each.pin}", cause)
            volts = each.gain * steady_volts(front_end.pins[each.pin], drive)
            codes.append(min(max(int(1000 * volts + 0.5), 0), MAX_CODE))
        codes += [0] * (CHANNELS - len(front_end.channels))
    return codes


def logic_tables(
    port: str, front_end: CcflFrontEnd, choices: Sequence[Pins], *, was_high: bool
) -> tuple[list[int], list[int]]:
    """A pin's ``_drive`` and ``_wave`` tables. ``choices`` has the pins at each dimming level."""
    comparator = front_end.comparators[port]
    drives, waves = [], []
    for drive in (each[comparator.pin] for each in choices):
        if isinstance(drive, Square):
            high, low = _clocks(comparator.pin, drive)
            drives.append(SQUARE if high and low else int(high > 0))
            waves += [max(each - WAVE_OVERHEAD, 0) for each in (low, high)]
        elif not isinstance(drive, Pulsed):
            volts = abs(steady_volts(front_end.pins[comparator.pin], drive))
            drives.append(int(volts > (comparator.falling if was_high else comparator.rising)))
            waves += [0, 0]
    return drives, waves


def _clocks(pin: str, wave: Square) -> tuple[int, int]:
    period = round(CLOCK_HZ / wave.frequency)
    high = round(period * wave.duty)
    if max(high, period - high) >= 2**WAVE_BITS:
        longest = si(2**WAVE_BITS / CLOCK_HZ, "s", 2)
        raise Misfit(f"pins.{pin}", f"a virtual square wave holds a level for at maximum {longest}")
    return high, period - high
