import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit.design.values import (
    AMPERE,
    AMPERE_RMS,
    FARAD,
    HENRY,
    HERTZ,
    OHM,
    PERCENT,
    RATIO,
    SECOND,
    VOLT,
    VOLT_PEAK,
    VOLT_RMS,
    parse_value,
)


def parse(given, unit):
    return parse_value(given, unit, -1e12, 1e12)


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        (OHM, 80_600, ["80.6k", "80k6", "80K6", "80.6 kΩ", "80.6 k\u2126", "80.6K ohm", "80600"]),
        (OHM, 80_600, [80_600, 80_600.0, "80,6k", "80 600", "8.06e4", " 80.6 kOhms ", "80,600.0"]),
        (OHM, 4.7, ["4R7", "4r7", "4R7 Ω", "4.7R", "4,7"]),
        (OHM, 0.47, ["R47", "0R47", "470m", "0,470"]),
        (OHM, 1.2e6, ["1M2", "1.2M", "1.2 Meg", "1,200,000", "1.2 MΩ"]),
        (FARAD, 0.47e-6, ["0.47uF", "0,47 µF", "0.47 \u03bcF", "470n", "470NF", ".47u", "0u47"]),
        (FARAD, 4.7e-9, ["4n7", "4n7F", "4700 pF"]),
        (HENRY, 0.15, ["150 mH", "150mh", "0.15H"]),
        (VOLT, 3.3, ["3V3", "3.3v", "3300 mV", "+3.3 Volts", "３.３V"]),
        (AMPERE, 6e-3, ["6 mA", "6ma", "6000 uA"]),
        (SECOND, 0.3, ["300 ms", "300mS", "0,3 sec"]),
        (HERTZ, 65e3, ["65 kHz", "65KHZ", "65k"]),
        (PERCENT, 0.6, ["60 %", "60%", 0.6]),
        (RATIO, 1350, [1350, "1350", "1k35", "1350:1"]),
        (OHM, 1e5, ["100K 1%", "100 K 1 %", "100k ±5%", "100k±1%", "100K_1%", "100k/F", "100 K"]),
        (OHM, 1e5, ["100k 1/4W", "100k/1% 0603", "100k (1%)", "100k, 0.1W, 1%", "100k +/-5%"]),
        (OHM, 100, ["100 1%", "100R J", "100 ½W", "100/0805"]),
        (FARAD, 1e-7, ["0.1uF/50V", "0,1 µF 50 V", "100n 50V X7R 0603", "100nF K", "0.1u,25V"]),
        (FARAD, 22e-12, ["22pF 3kV", "22p/3KV/SL", "22 pF 5% C0G", "22P 6V3"]),
        (HENRY, 0.15, ["150 mH @ 1 kHz", "150mH ±10%"]),
        (VOLT, 12, ["+12VDC", "12 V DC", "DC12V", "12Vdc", "12V/2A", "12 V ±10 %", "12 V typ"]),
        (VOLT_RMS, 600, ["600 Vrms", "600 V (RMS)", "600VAC", "0.6 kVrms", "600 V r.m.s.", "600"]),
        (VOLT_PEAK, 2, ["2 Vpk", "2Vp", "4 Vpp", "4 V p-p", "2 V peak"]),
        (AMPERE_RMS, 6e-3, ["6 mArms", "6 mA rms", "6.0mA(rms) typ."]),
    ],
)
def test_every_spelling_gives_exactly_the_same_value(unit, value, spellings):
    assert [parse(each, unit) for each in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("given", "unit", "cause"),
    [
        ("1,200", OHM, "ambiguous.*1200 or 1.200"),
        ("80,600 ohm", OHM, "ambiguous"),
        ("80.6 kHz", OHM, "is a frequency, and a resistance is needed"),
        ("12 pH", FARAD, "is an inductance"),
        ("3V3", OHM, "is a voltage"),
        ("4R7", FARAD, "is a resistance"),
        ("5 %", VOLT, "is a percentage"),
        ("80.6 kg", OHM, 'unknown unit "kg"'),
        ("1.2.3", OHM, "not a resistance"),
        ("1.2k3", OHM, "unknown unit"),
        ("230 VAC", VOLT, "is an AC value, and a DC one is needed"),
        ("600 VDC", VOLT_RMS, "is a DC value, and an RMS one is needed"),
        ("1,200 1%", OHM, "ambiguous"),
        ("1/4W", OHM, "unknown unit"),
        ("4,7%", OHM, "is a percentage"),
        ("10k 22k", OHM, "unknown unit"),
        ("12 V 5 V", VOLT, "unknown unit"),
        ("0:80", RATIO, "has a zero"),
        ("11:12:2200", RATIO, "three numbers"),
        ("", VOLT, "not a voltage"),
        ("nan", VOLT, "not a voltage"),
        ("1" * 100, VOLT, "not a voltage"),
        ("1e999", VOLT, "out of range"),
        (math.nan, VOLT, "out of range"),
        (10**400, VOLT, "out of range"),
        (True, VOLT, "not a voltage"),
        ([1], VOLT, "not a voltage"),
    ],
)
def test_what_is_unclear_is_refused_with_the_cause(given, unit, cause):
    with pytest.raises(ValueError, match=cause):
        parse(given, unit)


def test_a_peak_and_an_rms_value_are_turned_into_each_other():
    assert parse("2121 Vpk", VOLT_RMS) == pytest.approx(1500, rel=1e-3)
    assert parse("1 Vrms", VOLT_PEAK) == pytest.approx(math.sqrt(2))


def test_turns_may_be_written_either_way_round_where_the_ratio_cannot_be_under_one():
    spellings = ["1:80", "80:1", "25:2000", "25T:2000T", "25+25:2000", "25 : 25 : 2000", "1/80"]
    assert {parse_value(each, RATIO, 1, 1000) for each in spellings} == {80}
    assert parse_value("33:2200", RATIO, 1, 1000) == 2200 / 33
    assert [parse_value(each, RATIO, 0.5, 200) for each in ("45:3", "3:4")] == [15, 0.75]


def test_a_value_out_of_range_names_the_range_and_the_likely_slip():
    with pytest.raises(ValueError, match=r"allowed: 1 mH to 10 H \(m is milli and M is mega\)"):
        parse_value("150 MH", HENRY, 1e-3, 10)
    with pytest.raises(ValueError, match="without a % sign"):
        parse_value(60, PERCENT, 0, 1)


@given(st.text("0123456789.,+-eEkKmMuµRrΩV% _'٣²", max_size=12) | st.text())
def test_any_text_is_a_value_in_range_or_a_message_of_ours(text):
    try:
        assert -1e12 <= parse(text, OHM) <= 1e12
    except ValueError as error:
        assert any(cause in str(error) for cause in ("resistance", "ambiguous", "out of range"))
