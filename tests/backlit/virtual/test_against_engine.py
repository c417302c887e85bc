"""``make virtual`` has all the seeds and the examples."""

from dataclasses import replace

import pytest

from backlit.simulation import simulate
from backlit_sim.virtual import stage_tables

from ...designs import sp5000
from ...sample import sampled
from .against_engine import compare, seeded_design
from .designs import bridge

CASES = [(family, seed) for family in ("lx1691", "sp5000") for seed in range(7)]


def test_a_bridge_strikes_dims_and_loses_its_lamp_as_in_the_engine():
    steps = [
        {"at": 0.022, "pins": {"dimdc": 1.4}, "stage": {"supply": 13}},
        {"at": 0.04, "pins": {"dimdc": 2.1}, "lamp": {"condition": "open"}},
    ]
    found = compare(sp5000(duration=0.05, steps=steps))
    assert (found["wrong"], found["faults"]) == ([], ["open_lamp"])


@pytest.mark.slow
@pytest.mark.parametrize(("family", "seed"), sampled(CASES, [("lx1691", 0)]))
def test_seeded_stages(family, seed):
    found = compare(seeded_design(family, seed))
    assert found["wrong"] == []
    # An LX1691 tries to strike a missing lamp for far longer than these runs last.
    is_still_striking = family == "lx1691" and seed % 5 == 4
    assert bool(found["faults"]) != is_still_striking


def test_a_stage_that_is_a_tenth_off_is_found(monkeypatch):
    tables = stage_tables.lamp_tables
    monkeypatch.setattr(
        stage_tables,
        "lamp_tables",
        lambda lamp, *rest: tables(replace(lamp, strike_voltage=1.1 * lamp.strike_voltage), *rest),
    )
    (wrong, *_) = compare(sp5000(duration=0.02))["wrong"]
    assert "time to strike" in wrong or "peak voltage" in wrong


def test_an_overflow_stops_the_chip_and_fails_the_run():
    """The scales are those of power-up, when the divider limited the voltage to a tenth."""
    steps = [{"at": 0.001, "stage": {"ov_divider": 11_000, "supply": 48}}]
    run = simulate(bridge(0.02, lamp={"condition": "open"}, steps=steps))
    (at,) = [each.at for each in run.verdict.failures if each.id == "virtual"]
    assert run.trace.stays[-1].state == "off" and 0 < run.trace.stays[-1].start - at < 100e-6
