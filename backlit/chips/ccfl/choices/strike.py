"""The strike: a frequency sweep, or a soft start."""

from collections.abc import Iterator
from typing import NamedTuple

from backlit_chips.choices import SoftStartStrike
from backlit_chips.description import LampChip
from backlit_chips.pins import Role
from backlit_hdl.ccfl.strike.soft_start import SoftStartConfig
from backlit_sim.golden.expected import SoftStart, Sweep
from backlit_sim.notation import si

from ....results.run import Fact
from ..sheet import CcflSheet


class Timing(NamedTuple):
    """Times are in seconds.

    Attributes:
        first_pulse: from the enable to the first gate pulse.
        full_drive: how long the strike takes to reach its highest voltage.
        timeout: how long it lasts at most.
        sweep: the ratio of its highest frequency to its lowest.
        keys: the fitted parts that shift its frequency.
    """

    first_pulse: float
    full_drive: float
    timeout: float
    sweep: float = 1
    keys: tuple[str, ...] = ()


def timing(sheet: CcflSheet) -> Timing:
    expected = sheet.golden_parts
    match expected.strike:
        case Sweep(choice=choice) as sweep:
            timeout = choice.timeout_periods * expected.period
            return Timing(sweep.delay, sweep.sweep_time, timeout, sweep=choice.top)
        case SoftStart() as soft:
            keys = soft.choice.frequency.keys if soft.choice.frequency and soft.frequency else ()
            timeout = max(soft.timeout, soft.full_pulse_time)
            return Timing(soft.first_pulse_time, soft.full_pulse_time, timeout, keys=keys)


def title(chip: LampChip) -> str:
    """For the close-up of the moment at which the state ``strike`` begins."""
    is_soft = isinstance(chip.strike, SoftStartStrike)
    return "Enabled; the soft start delays the first pulse" if is_soft else "Strike begins"


def facts(sheet: CcflSheet) -> Iterator[Fact]:
    match sheet.golden_parts.strike, sheet.config.strike:
        case Sweep() as sweep, _:
            yield from _sweep_facts(sheet, sweep)
        case SoftStart() as soft, SoftStartConfig() as built:
            yield from _soft_start_facts(sheet, soft, built)


def _sweep_facts(sheet: CcflSheet, sweep: Sweep) -> Iterator[Fact]:
    choice, period = sweep.choice, 1 / float(sheet.config.timing.frequency.achieved)
    yield Fact("Power-on delay", "s", sweep.delay, choice.delay_periods * period)
    yield Fact("Top of the strike sweep", "Hz", choice.top * sheet.golden_parts.frequency)
    if sheet.extras.strike_timeout:
        yield Fact("One sweep", "s", sweep.sweep_time)
        yield Fact("Strike timeout", "s", sweep.timeout)
    else:
        yield Fact(f"One sweep, of at most {choice.sweeps}", "s", sweep.sweep_time)
        yield Fact("Strike timeout", "s", sweep.timeout, choice.timeout_periods * period)


def _soft_start_facts(sheet: CcflSheet, soft: SoftStart, built: SoftStartConfig) -> Iterator[Fact]:
    chip, choice = sheet.description, soft.choice
    if soft.frequency:
        name = "Frequency without lamp current"
        if chip.has(Role.LAMP_PRESENT):
            name = f"Frequency while {chip.port(Role.LAMP_PRESENT).upper()} is low"
        yield Fact(name, "Hz", soft.frequency, float(sheet.config.timing.strike_frequency.achieved))
    time_constant = float(1 / built.unit_rate.achieved)
    first_pulse = choice.first_pulse * time_constant
    ramp = float(built.max_width / built.ramp_rate.achieved)
    timeout = None if sheet.extras.strike_timeout else choice.timeout * time_constant
    yield Fact("First pulse", "s", soft.first_pulse_time, first_pulse)
    yield Fact("Soft start complete", "s", soft.full_pulse_time, first_pulse + ramp)
    yield Fact("Open-lamp protection arms", "s", soft.timeout, timeout)


def warnings(sheet: CcflSheet) -> Iterator[str]:
    expected = sheet.golden_parts
    match expected.strike:
        case Sweep() if sheet.stage:
            if (resonance := sheet.stage.resonance(sheet.arrangement)) < expected.frequency:
                yield (
                    f"The unlit tank resonates at {si(resonance, 'Hz')}, under the lamp "
                    f"frequency, so the strike sweeps away from resonance."
                )
        case SoftStart(timeout=timeout, full_pulse_time=complete) if timeout < complete:
            yield f"strike_timeout ends before the soft start does, at {si(complete, 's')}."
