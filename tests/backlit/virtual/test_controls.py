"""The buttons and the host's commands, at the virtual top's pins."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.chips.registry import family_of
from backlit.simulation import runner_for, silent
from backlit_sim.engine.recording import Recording
from backlit_sim.golden.extras.modbus import with_crc, write_request
from backlit_sim.stage.serial_line import SerialLine

from .designs import bridge

CLOCK_HZ = 48_000_000


def pressed(*times):
    """Each press lasts 15 ms, and bounces at both ends."""
    line = SerialLine(CLOCK_HZ)
    line.hold_low(0, round(times[0] * CLOCK_HZ))
    for at, following in zip(times, [*times[1:], 1], strict=True):
        for start, length in [(0.1, 0.2), (0.5, 0.1), (15, 0.2)]:
            line.hold_low(round((at + start / 1e3) * CLOCK_HZ), round(length * 48e3))
        line.hold_low(round((at + 15.4e-3) * CLOCK_HZ), round((following - at - 15.4e-3) * 48e6))
    return line


def sent(*messages):
    line = SerialLine(CLOCK_HZ)
    for at, data in messages:
        line.send(data, round(at * CLOCK_HZ))
    return line


def played(duration, pins=None, **inputs):
    design = bridge(duration, pins=pins)
    scenario = family_of(design).model.scenario(design)
    settings = [replace(each, pins={**each.pins, **inputs}) for each in scenario.settings]
    runner = runner_for(design, scenario, silent)
    recording = Recording(runner.layout, CLOCK_HZ)
    for chunk in runner.run(replace(scenario, settings=settings)):
        recording.add(chunk)
    assert not recording.logic()["overflowed"]
    return recording


def states(recording):
    return [each.state for each in recording.stays(("off", "", "strike", "run", "fault"), "  ")]


def mean(recording, field, start, end, *column):
    return recording.binned(field, *column).mean(np.array([start]), np.array([end]))[0]


def test_the_dimming_button_steps_down_and_back():
    times = 0.02 + 0.04 * np.arange(4)
    run = played(0.175, button_dimming=pressed(*times))
    burst = 1 / bridge(1).sheet.golden_parts.dimming.frequency
    lit = [mean(run, "sense_mean", at + 0.035 - 3 * burst, at + 0.035) / 1.25 for at in times]
    assert lit == pytest.approx([0.5, 0.2, 0.05, 1], rel=0.15)


def test_the_lamp_button_opens_shorts_and_restores_and_restart_clears_each_fault():
    run = played(0.16, button_lamp=pressed(0.02, 0.06, 0.11), button_restart=pressed(0.075, 0.125))
    assert " ".join(states(run)) == "off strike run fault off strike fault off strike run"
    volts = run.binned("voltage_peak")
    assert volts.values_between(0.02, 0.04).max() > 2200
    assert volts.values_between(0.08, 0.11).max() < 10


def test_the_supply_button_halves_the_supply_and_then_cuts_it():
    run = played(0.09, button_supply=pressed(0.02, 0.06))
    full, half = (mean(run, "sense_mean", at, at + 0.005) for at in (0.015, 0.055))
    assert full == pytest.approx(1.25, rel=0.02) and 0.1 < half < 0.9 * full
    assert states(run)[-1] == "fault" and mean(run, "voltage_peak", 0.085, 0.089) < 10


def test_a_button_that_is_down_at_power_up_does_nothing():
    assert states(played(0.03, button_lamp=SerialLine(CLOCK_HZ))) == ["off", "strike", "run"]


def test_a_restart_switches_on_a_design_whose_enable_is_low():
    run = played(0.025, {"ea": "low"}, uart_rx=sent((0.003, write_request(15, 0x4000))))
    assert states(run) == ["off", "strike", "run"] and run.level("state").times[1] > 0.005


def test_only_a_valid_write_to_the_command_register_changes_the_stage():
    opens = write_request(15, 0x2100)
    others = [
        opens[:-1] + bytes([opens[-1] ^ 1]),
        with_crc(b"\2" + opens[1:-2]),
        write_request(14, 0x2100),
        write_request(15, 0x2301),  # the lamp has no such condition
        write_request(15 + 256, 0x2100),
        with_crc(bytes([1, 3, 0, 0, 0, 16])),
    ]
    messages = [(0.012 + 0.004 * n, each) for n, each in enumerate(others)]
    run = played(0.055, uart_rx=sent(*messages, (0.043, opens)))
    assert states(run) == ["off", "strike", "run", "fault"]
    assert run.level("state").times[-1] > 0.045
