import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit.chips.registry import family_of, read_design
from backlit.design.steps import MAX_STEPS
from backlit.errors import InputError
from backlit_sim.stage.drives import Sine, Square, Word

from ..designs import MONITOR

TEXT = MONITOR.read_text()
SYMBOLS = TEXT.replace('"80.6k"', '"80.6 kΩ"').replace('"300 ms"', '"300000 μs"')


@pytest.fixture
def read(tmp_path):
    def read(content, *overrides):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_design(path, overrides)

    return read


def meaning(design):
    return [(moment.at, moment.sheet) for moment in design.timeline]


SAVED_AS = {
    "UTF-8": SYMBOLS,
    "UTF-8 with a mark": SYMBOLS.encode("utf-8-sig"),
    "UTF-16": SYMBOLS.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + SYMBOLS.encode("utf-16-be"),
    "UTF-16 with no mark": SYMBOLS.encode("utf-16-le"),
    "UTF-32": SYMBOLS.encode("utf-32"),
    "Western": ("# Größe\n" + TEXT.replace('"300 ms"', '"300000 µs"')).encode("cp1252"),
    "Cyrillic": ("# Монитор\n" + TEXT.replace('"300 ms"', '"300000 µs"')).encode("cp1251"),
    "Greek": ("# Οθόνη\n" + TEXT.replace('"80.6k"', '"80.6 kΩ"')).encode("cp1253"),
    "Chinese": ("# 显示器\n" + SYMBOLS).encode("gbk"),
    "Japanese": ("# 表示\n" + SYMBOLS).encode("cp932"),
    "traditional Chinese": ("# 顯示器\n" + SYMBOLS).encode("cp950"),
    "full-width digits": TEXT.replace('"300 ms"', '"３００ ｍｓ"'),
    "full-width letters": TEXT.replace("icebreaker", "ｉｃｅｂｒｅａｋｅｒ"),
    "UTF-8 with a Western comment": b"# Gr\xf6\xdfe\n" + SYMBOLS.encode(),
    "Korean": SYMBOLS.encode("cp949"),
    "DOS": ("# Größe\n" + TEXT).encode("cp437") + b"\x1a",
    "CR LF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "curly quotes": re.sub(r'"(.*?)"', r"“\1”", TEXT).replace(" V", "\u00a0V"),
    "capitals": re.sub(r'(?m)^[\[\w.]+|"(high|low|icebreaker)"', lambda m: m[0].upper(), TEXT),
    "an order code": TEXT.replace('"LX1691"', '"lx1691ipw"'),
    "a part not fitted": TEXT.replace("[parts]", '[parts]\nr_brite_r_vdda = "DNP"'),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_reads_the_same(read, form):
    assert meaning(read(SAVED_AS[form])) == meaning(read_design(MONITOR))


@pytest.mark.parametrize(
    ("page", "old", "new"),
    [
        ("cp1251", '"80.6k"', '"80600 к"'),
        ("cp1251", '"300 ms"', '"300 мs"'),
        ("cp1253", '"300 ms"', '"300000 μs"'),
        ("cp437", '"80.6k"', '"80.6 kΩ"'),
        ("mac_roman", '"80.6k"', '"80.6 kΩ"'),
        ("gbk", '"80.6k"', '"８０.６ｋ"'),
    ],
)
def test_a_letter_that_depends_on_the_code_page_is_refused_and_not_guessed(read, page, old, new):
    with pytest.raises(InputError, match=r"save the file as UTF-8$"):
        read(TEXT.replace(old, new, 1).encode(page))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"80.6k"', '"10k"', "parts.r_ir: 10 kΩ is out of range; allowed: 20 kΩ to 175 kΩ"),
        ('"80.6k"', '"80,600"', 'parts.r_ir: "80,600" is ambiguous'),
        (
            '"80.6k"',
            "80.6k",
            'not valid TOML; a value with a unit or a word needs quotes: r_ir = "80.6k"',
        ),
        ('r_ir = "80.6k"', "", "parts.r_ir: missing"),
        ("r_ir =", "r_irr =", "parts.r_irr: unknown key; did you mean r_ir?"),
        ("r_ir =", 'R_IR = "1k"\nr_ir =', "parts.r_ir: given twice"),
        (
            "r_ir =",
            'r_ir = "1k"\nr_ir =',
            'line 8: r_ir = "80.6k": not valid TOML; this is given twice',
        ),
        (
            "[parts]",
            '[parts]\nr_isns = "1k"',
            "parts.r_isns: unknown key here; it belongs in [stage]",
        ),
        ("[parts]", '[parts]\nrevision = "early"', "it belongs above the first [table]"),
        ("chip =", "```toml\n```\nchip =", "delete the Markdown fences"),
        ("[pins]", "[pin]", "pin: unknown key; did you mean pins?"),
        ("[stage]", "[[stage]]", "is not a table"),
        ('"LX1691"', '"LX1961"', 'chip: "LX1961" is not known; did you mean LX1691?'),
        ('chip = "LX1691"', "", "chip: missing"),
        ('"icebreaker"', '"arty"', 'board: "arty" is not known'),
        ('"300 ms"', '"1000 s"', "duration: 1 ks is out of range; allowed: 1 µs to 60 s"),
        (
            "board =",
            'clock = "101 MHz"\nboard =',
            "clock: 101 MHz is out of range; allowed: 32 MHz to 100 MHz",
        ),
        (
            'enable = "high"',
            'enable = "hihg"',
            'pins.enable: "hihg" is not known; a pin takes a voltage',
        ),
        ('"2.1 V"', "true", "pins.brite_in: True is not known"),
        ('"2.1 V"', '"-1 V"', "pins.brite_in: -1 V is out of range"),
        ('"2.1 V"', '{ peak = "1 V" }', "pins.brite_in.peak: only a sense pin"),
        ('dd_clk = "high"', 'dd_clk = { duty = "5 %" }', "pins.dd_clk.frequency: missing"),
        (
            'dd_clk = "high"',
            'dd_clk = { freq = "1k" }',
            "pins.dd_clk.freq: unknown key; did you mean frequency?",
        ),
        (
            'dd_clk = "high"',
            'dd_clk = { frequency = "2 MHz" }',
            "pins.dd_clk.frequency: 2 MHz is out of range",
        ),
        ('"1500 V"', '"500 V"', "lamp.strike_voltage: is under run_voltage"),
        ('at = "230 ms"', "", "step 1: at: missing"),
        ('"230 ms"', '"-1 ms"', "step 1: at: -1 ms is out of range"),
        ('"0.6 V"', '"0.6 A"', 'step 1: pins.brite_in: "0.6 A" is a current'),
        ("pins.brite_in", "parts.r_ir", "step 1: parts: is fixed for the run"),
        ("pins.brite_in", "brite_in", "step 1: brite_in: unknown key here; it belongs in [pins]"),
        ("[[step]]", "[step]", "step: each step starts with [[step]]"),
        ("[parts]", '[parts]\n"\\u001b[2J" = 1', r"parts.\x1b[2j: unknown key"),
        ("[parts]", "x = " + "[" * 5000 + "\n[parts]", "nested too deeply"),
        ("[parts]", "x." * 5000 + "x = 1\n[parts]", "nested too deeply"),
        ('"80.6k"', "1" * 5000, "thousands of digits"),
        ("[parts]", "#" * 1_000_000 + "\n[parts]", "larger than the limit of 1 MB"),
        ("[[step]]", "[[step]]\nat=0\n" * MAX_STEPS + "[[step]]", "over the limit of 5000"),
        ("[parts]", "\0\n[parts]", "not a text file"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_gets_one_line_with_the_file_the_key_and_the_cause(read, old, new, message):
    assert old in TEXT
    with pytest.raises(InputError) as caught:
        read(TEXT.replace(old, new, 1))
    assert message in str(caught.value)
    assert re.fullmatch(r"\S*mine\.toml: .{1,300}", str(caught.value))


def test_a_stage_needs_its_lamp_and_a_step_needs_its_table(read):
    with pytest.raises(InputError, match="lamp: missing"):
        read(TEXT[: TEXT.index("[lamp]")])
    with pytest.raises(InputError, match=r"step 1: lamp: the design has no \[lamp\]"):
        read(TEXT[: TEXT.index("[stage]")] + '[[step]]\nat = 0\nlamp.condition = "open"')


def test_steps_take_effect_in_order_of_time_and_add_up(read):
    design = read(
        TEXT + '[[step]]\nat = "1 ms"\npins.i_sns = { peak = "1 V" }\n[[step]]\nat = "1 s"'
    )
    assert [moment.at for moment in design.timeline] == [0, 1e-3, 0.23]
    assert [moment.sheet.pins.i_sns for moment in design.timeline] == [Word.STAGE, Sine(1), Sine(1)]
    assert design.warnings == ["The run ends at 300 ms, so the steps from 1 s on are not reached."]


def test_overrides_take_plain_values_tables_and_any_case(read):
    overrides = ["Pins.BRITE_IN = 1V", 'pins.dd_clk={ Frequency = "1k" }', "pins.dd_clk.duty=30%"]
    pins = read(TEXT, *overrides).sheet.pins
    assert (pins.brite_in, pins.dd_clk) == (1, Square(1e3, 0.3))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pins.brite_in", "write it as KEY=VALUE"),
        ("pins.brite_in=9V", "--set pins.brite_in: 9 V is out of range"),
        ("pins.brite=1V", "--set pins.brite: unknown key; did you mean brite_in"),
        ("pins.dd_clk={", "not a valid TOML value"),
        ("step.at=1", "one step cannot be changed"),
    ],
)
def test_a_bad_override_is_named_as_one(read, override, message):
    with pytest.raises(InputError, match=message):
        read(TEXT, override)


VALUES = ['""', "[]", "{}", "[1]", "{ a = 1 }", "true", "nan", "-inf", "0", "1979-05-27", '"high"']


@given(st.integers(0, TEXT.count("=") - 1), st.sampled_from(VALUES), st.booleans())
def test_any_value_under_any_key_reads_or_is_refused(tmp_path_factory, index, value, as_table):
    found = list(re.finditer(r"(?m)^(\S+) = .*$", TEXT))[index]
    key = found[1].split(".")[0] + ".x" * as_table
    path = tmp_path_factory.mktemp("any") / "any.toml"
    path.write_text(f"{TEXT[: found.start()]}{key} = {value}{TEXT[found.end() :]}")
    try:
        design = read_design(path)
    except InputError as error:
        assert "any.toml: " in str(error)
    else:
        assert family_of(design).report.facts(design.sheet)
