"""The golden model checks the host link's responses, and fails a wrong word."""

import struct

import numpy as np
import pytest

from backlit.chips.extras import scenario
from backlit.chips.registry import read_design
from backlit.simulation import simulate
from backlit_sim.golden.extras.host import BIT, frames
from backlit_sim.golden.extras.modbus import with_crc, write_request
from backlit_sim.golden.signals import Logic
from backlit_sim.stage.serial_line import SerialLine

from ...designs import EXAMPLES
from ...verdicts import assert_holds, failed_ids
from ..allowances.tampering import assert_bound, during, judged, steady

pytestmark = pytest.mark.slow


def on_the_line(data, start):
    bits = np.array([bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)])
    low = start + BIT * np.flatnonzero(bits == 0)
    return Logic.from_spans(low, low + 1.0001 * BIT)


def requests(design):
    wire = SerialLine(design.sheet.clock_hz)
    wire.send(write_request(14, 40_000), 100_000)
    wire.send(read_request(0), 900_000)
    return wire


def read_request(address):
    return with_crc(struct.pack(">BBHH", 1, 3, address, 24))


def last_answer(run):
    return list(frames(run.trace.logic["uart_tx"], 0.001, run.trace.duration))[-1]


def with_answer(run, index=0, change=lambda word: word, late=0):
    """The verdict with one word of the last answer changed."""
    answer = last_answer(run)
    words = list(struct.unpack(">24H", answer.data[3:-2]))
    words[index] = change(words[index])
    data = with_crc(answer.data[:3] + struct.pack(">24H", *words))
    before = (~run.trace.logic["uart_tx"]).between(0, answer.start - BIT)
    return judged(run, uart_tx=~(before | on_the_line(data, answer.start + late)))


@pytest.mark.parametrize(
    ("name", "readings"), [("lx1691", [22]), ("sp5000", [22]), ("imx112", [18, 19, 20])]
)
def test_xt_04_each_wrong_word_fails(name, readings, monkeypatch):
    monkeypatch.setattr(scenario, "_host_line", requests)
    run = simulate(read_design(EXAMPLES / f"{name}-extras.toml", ["duration=30ms", "step=[]"]))
    assert_holds(run.verdict, "XT-04")

    def failures(address, change):
        return failed_ids(with_answer(run, address, change))

    assert failures(0, lambda word: word) == set()
    for address in (0, 1, 2, 3, 14, 15):
        assert failures(address, lambda word: word ^ 1) == {"XT-04"}, address
    for bit in (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12):
        assert failures(16, lambda word, bit=bit: word ^ 1 << bit) == {"XT-04"}, bit
    for address, step in [(17, 2000), *((each, 200) for each in readings)]:
        assert failures(address, lambda word, step=step: word + step) == {"XT-04"}, address


def test_xt_01_xt_04_an_answer_may_be_10_us_late_and_a_reading_4_mv_off_or_a_slot_old(monkeypatch):
    monkeypatch.setattr(scenario, "_host_line", requests)
    run = simulate(read_design(EXAMPLES / "lx1691-extras.toml", ["duration=30ms", "step=[]"]))
    assert_bound("answered after", lambda late: with_answer(run, late=late), 5e-6, 15e-6)
    assert_bound("are true", lambda mv: with_answer(run, 22, lambda word: word + mv), 4, 5)

    sent = last_answer(run).start + (3 + 2 * 22) * 10 * BIT

    def stale(seconds):
        return judged(run, levels={"vddp": during(steady(5), sent - seconds, 1, lambda _: 4)})

    assert_bound("are true", stale, 0.8e-3, 0.9e-3)


@pytest.mark.parametrize(("slot", "cleared"), [(9, False), (11, False), (12, True)])
def test_xt_04_each_slot_has_the_state_at_its_time(slot, cleared, monkeypatch):
    """Over-temperature latches in the twelfth slot. A step of FB1 marks the eleventh."""

    def ring_requests(design):
        wire = SerialLine(design.sheet.clock_hz)
        if cleared:
            wire.send(write_request(15, 2), 500_000)
        wire.send(read_request(32 + 8 * slot), 900_000)
        return wire

    monkeypatch.setattr(scenario, "_host_line", ring_requests)
    steps = "step=[{at=5.2e-3,pins={fb1=0.7}},{at=5.7e-3,stage={temperature=160}}]"
    run = simulate(read_design(EXAMPLES / "imx112-extras.toml", ["duration=30ms", steps]))
    assert_holds(run.verdict, "XT-04")
    words = struct.unpack(">24H", last_answer(run).data[3:-2])
    causes = [word >> 6 & 7 if word else None for word in words[::8]]
    assert causes == {9: [0, 0, 5], 11: [5, None, None], 12: [0, 0, 0]}[slot]
    for index in (0, 8, 16):
        for bit in (0, 3, 6, 9, 10):
            wrong = with_answer(run, index, lambda word, bit=bit: word ^ 1 << bit)
            assert failed_ids(wrong) == {"XT-04"}, (index, bit)
        assert failed_ids(with_answer(run, index + 2, lambda word: word + 100)) == {"XT-04"}


@pytest.mark.parametrize(("pin", "bit"), [("ov_sns", 2), ("oc_sns", 3)])
def test_xt_04_each_trip_has_its_own_bit_of_the_events(pin, bit, monkeypatch):
    monkeypatch.setattr(scenario, "_host_line", requests)
    sets = ["duration=30ms", "step=[]", f"pins.{pin}=2.5V"]
    run = simulate(read_design(EXAMPLES / "lx1691-extras.toml", sets))
    assert struct.unpack(">24H", last_answer(run).data[3:-2])[23] == 1 << bit
