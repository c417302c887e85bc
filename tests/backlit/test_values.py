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
    VOLT_RECTIFIED,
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
        (SECOND, 300, ["5 min", "5min", "5 minutes", "5 MIN", "5 mins", "5 min.", "5 min max"]),
        (SECOND, 5, ["5 s min", "5 s (min)", "min. 5 s", "5 minimum"]),
        (SECOND, 36, ["0.01 h", "0.01 hr", "0.01 hours", "0.6 min"]),
        (VOLT, 5, ["5 V min", "5 min", "5 V minimum", "≥ 5 V"]),
        (FARAD, 1e-6, ["1 mfd", "1 MFD", "1MFD 50V", "1 Mfd."]),
        (FARAD, 15e-12, ["15J 3KV", "15J/3kV", "3KV 15J", "SL 15J 6KV", "15K 3.15KV", "15 3KV"]),
        (FARAD, 15e-12, ["15J 3KV SL", "15 mmf", "15 µµF", "15p 3kV"]),
        (VOLT_RMS, 1700, ["≧1700 Vrms (0˚C)", "≥ 1700 Vrms at 0 °C", "1700Vrms(0℃)", "<1700 V"]),
        (VOLT_RMS, 1700, ["1700 Vrms (Ta = 25 ± 2 ºC, Note 3)", "Max. 1700 V", "1700 V @ -20°C"]),
        (VOLT_RMS, 1700, ["1,700 Vrms", "1.700 V", "(1700) Vrms", "1700 [Vrms]", "1,7 kVrms"]),
        (VOLT_RMS, 700, ["700 Vrms (IL = 6.5 mArms)", "700 Vrms (fL = 50 kHz, 25 deg C)"]),
        (AMPERE_RMS, 7e-3, ["≦7.0 mArms", "(7.0) mArms", "7 mA (Ta=25°C)"]),
        (VOLT_RECTIFIED, 325, ["325 V", "325 VDC", "325 Vpk", 325]),
        (VOLT_RECTIFIED, 230 * math.sqrt(2), ["230 VAC", "AC 230V", "230 V~", "230VAC 50/60Hz"]),
    ],
)
def test_every_spelling_gives_exactly_the_same_value(unit, value, spellings):
    assert [parse(each, unit) for each in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("given", "unit", "cause"),
    [
        ("1,200", OHM, 'ambiguous.*"1.2" or "1200"'),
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
        ("5 (min)", SECOND, "unknown unit"),
        ("1 min 30 s", SECOND, "unknown unit"),
        ("10² V", VOLT, "unknown unit"),
        ("1700 V (0 °C) / 1300 V (25 °C)", VOLT_RMS, "unknown unit"),
        ("0.47J 250V", FARAD, "unknown unit"),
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


@pytest.mark.parametrize(
    ("given", "unit", "low", "high", "cause"),
    [
        ("150 MH", HENRY, 1e-3, 10, 'to 10 H (m is milli and M is mega); did you mean "150 mH"?'),
        ("300 MS", SECOND, 0, 60, 'did you mean "300 mS"?'),
        ("48 mhz", HERTZ, 32e6, 100e6, 'did you mean "48 MHz"?'),
        ("30 mohm", OHM, 10e3, 10e9, 'did you mean "30 MΩ"?'),
        ("470 MF", FARAD, 10e-6, 0.1, 'did you mean "470 µF"?'),
        ("80.600 Ω", OHM, 20e3, 175e3, 'did you mean "80600 Ω"?'),
        (60, PERCENT, 0, 1, "without a % sign"),
    ],
)
def test_a_value_out_of_range_names_the_range_and_the_likely_slip(given, unit, low, high, cause):
    with pytest.raises(ValueError, match="out of range; allowed: ") as caught:
        parse_value(given, unit, low, high)
    assert cause in str(caught.value)


@given(st.text("0123456789.,+-eEkKmMuµRrΩV% _'٣²", max_size=12) | st.text())
def test_any_text_is_a_value_in_range_or_a_message_of_ours(text):
    try:
        assert -1e12 <= parse(text, OHM) <= 1e12
    except ValueError as error:
        assert any(cause in str(error) for cause in ("resistance", "ambiguous", "out of range"))
