"""The golden model reads the host link's answers, and objects to a word that is untrue."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from backlit.chips.extras import scenario
from backlit.chips.registry import family_of, read_design
from backlit.simulation import simulate
from backlit_sim.golden.extras.host import BIT, frames, sealed, write_request
from backlit_sim.golden.signals import Logic
from backlit_sim.stage.serial_line import SerialLine

from ...designs import EXAMPLES
from ...verdicts import assert_holds, failed_ids


def on_the_line(data, start):
    bits = np.array([bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)])
    low = start + BIT * np.flatnonzero(bits == 0)
    return Logic.from_spans(low, low + 1.0001 * BIT)


def requests(design):
    wire = SerialLine(design.sheet.clock_hz)
    wire.send(write_request(14, 40_000), 100_000)
    wire.send(sealed(struct.pack(">BBHH", 1, 3, 0, 24)), 900_000)
    return wire


@pytest.mark.parametrize(
    ("name", "readings"), [("lx1691", [22]), ("sp5000", [22]), ("imx112", [18, 19, 20])]
)
def test_xt_04_each_word_that_is_untrue_fails(name, readings, monkeypatch):
    monkeypatch.setattr(scenario, "_host_line", requests)
    design = read_design(EXAMPLES / f"{name}-extras.toml", ["duration=30ms", "step=[]"])
    run = simulate(design)
    assert_holds(run.verdict, "XT-04")
    sent = run.trace.logic["uart_tx"]
    answer = list(frames(sent, 0.01, 0.03))[-1]

    def objections(address, change):
        words = list(struct.unpack(">24H", answer.data[3:-2]))
        words[address] = change(words[address])
        data = sealed(answer.data[:3] + struct.pack(">24H", *words))
        line = ~((~sent).between(0, answer.start - BIT) | on_the_line(data, answer.start))
        trace = replace(run.trace, logic=run.trace.logic | {"uart_tx": line})
        return failed_ids(family_of(design).model.judge(design.sheet, trace))

    assert objections(0, lambda word: word) == set()
    for address in (0, 1, 2, 3, 14, 15):
        assert objections(address, lambda word: word ^ 1) == {"XT-04"}, address
    for bit in (0, 1, 2, 3, 4, 5, 9, 11, 12):
        assert objections(16, lambda word, bit=bit: word ^ 1 << bit) == {"XT-04"}, bit
    for address, step in [(17, 2000), *((each, 100) for each in readings)]:
        assert objections(address, lambda word, step=step: word + step) == {"XT-04"}, address


@pytest.mark.parametrize(("pin", "bit"), [("ov_sns", 2), ("oc_sns", 3)])
def test_xt_04_each_trip_has_its_own_bit_of_the_events(pin, bit, monkeypatch):
    monkeypatch.setattr(scenario, "_host_line", requests)
    sets = ["duration=30ms", "step=[]", f"pins.{pin}=2.5V"]
    run = simulate(read_design(EXAMPLES / "lx1691-extras.toml", sets))
    answer = list(frames(run.trace.logic["uart_tx"], 0.01, 0.03))[-1]
    assert struct.unpack(">24H", answer.data[3:-2])[23] == 1 << bit
