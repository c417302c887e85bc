"""One run lists every mistake in a design file, each once, and none of their consequences."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from backlit.chips.registry import parse_design
from backlit.errors import MAX_MISTAKES, InputError

from ..designs import MONITOR, NOTEBOOK, TELEVISION


def refusal(path, *edits, more="", overrides=()):
    text = path.read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    with pytest.raises(InputError) as caught:
        parse_design(path.relative_to(path.parent), text + more, overrides)
    return str(caught.value)


def mistakes(path, *edits, **options):
    first, *rest = refusal(path, *edits, **options).split("\n  ")
    return rest or [first.removeprefix(f"{path.name}: ")]


def keys(path, *edits, **options):
    named = r"(?:step [^:]+: )?[^:]+"
    return [re.match(named, each)[0] for each in mistakes(path, *edits, **options)]


def test_mistakes_of_every_kind_are_listed_in_the_order_of_the_file():
    found = mistakes(
        MONITOR,
        ("board =", 'clock = "31 MHz"\nboard ='),
        ('"80.6k"', '"1003"'),
        ('"2.1 V"', "2.1 V"),
        ('dd_clk = "high"', 'dd_clk = { frequency = "2 MHz", duty = "30" }'),
        ("leakage =", "leekage ="),
        ("[lamp]", '[lamp]\nlength = "300 mm"'),
        ('"1500 V"', '"500 V"'),
        ('"0.6 V"', '"0.6 A"'),
        more='[wiring]\nc_out = "P1B1"\na_out = "nowhere"\nb_out = "elsewhere"',
        overrides=["stage.supply=5 kV"],
    )
    starts = [
        "line ",
        "clock: 31 MHz is out of range",
        "parts.r_ir: 1.003 kΩ is out of range",
        "pins.dd_clk.frequency: 2 MHz is out of range",
        "pins.dd_clk.duty: 3000 % is out of range",
        "--set stage.supply: 5 kV is out of range",
        "stage.leekage: unknown key; did you mean leakage?",
        "lamp.length: unknown key",
        "lamp.strike_voltage: is under run_voltage",
        "wiring.c_out: unknown key",
        "wiring.a_out: ",
        "wiring.b_out: ",
        'step 1: pins.brite_in: "0.6 A" is a current',
    ]
    assert [each[: len(start)] for each, start in zip(found, starts, strict=True)] == starts
    assert found[2].endswith('parts.r_ir = "100 kΩ"')


def test_each_marking_code_gets_its_own_offer():
    found = mistakes(NOTEBOOK, overrides=["parts.r_rtdly=8202", "stage.c_series=105"])
    assert [each.rpartition(": ")[2] for each in found] == [
        'parts.r_rtdly = "82 kΩ"',
        'stage.c_series = "1 µF"',
    ]


def test_the_gatewares_limits_are_checked_beside_a_bad_value_that_they_do_not_need():
    overrides = ["parts.c_ctosc=10 nF", "stage.leakage=none", "lamp.run_current=6 A"]
    assert len(keys(NOTEBOOK, overrides=overrides)) == 3


def test_an_innomux_lists_each_divider_and_each_string():
    overrides = ["parts.r_fb1_top=10k", "parts.r_fb3_top=10k", 'load.strings=["4 V","40 V","tide"]']
    first, second, strings = mistakes(TELEVISION, overrides=overrides)
    assert first.startswith("parts.fb1_ratio: the divider is given twice")
    assert second.startswith("parts.fb3_ratio: the divider is given twice")
    assert re.findall(r"string \d", strings) == ["string 1", "string 3"]


@pytest.mark.parametrize(
    ("path", "old", "new", "key"),
    [
        (MONITOR, "ov_divider =", "ov_dividr =", "stage.ov_dividr"),
        (MONITOR, "[stage]", "[stge]", "stge"),
        (MONITOR, "[parts]", "[part]", "part"),
        (MONITOR, "[lamp]", "[lamps]", "lamps"),
        (MONITOR, "[lamp]", "", "stage.strike_voltage"),
        (MONITOR, "[pins]", "[[pins]]", "pins"),
        (MONITOR, "at =", "ta =", "step 1: ta"),
        (TELEVISION, "[load]", "[laod]", "laod"),
        (TELEVISION, "fb3_ratio =", "fb3_ratoi =", "parts.fb3_ratoi"),
        (TELEVISION, "turns_cv2 =", "# turns_cv2 =", "stage.turns_cv2"),
    ],
)
def test_one_mistake_keeps_one_line_whatever_follows_from_it(path, old, new, key):
    assert keys(path, (old, new)) == [key]


def test_a_mistake_is_not_repeated_for_each_step():
    def steps(change, count):
        return "".join(f'[[step]]\nat = "{n} ms"\n{change}\n' for n in range(count))

    more = steps('pins.enabel = "low"', 50) + steps("stage.supply = 900", 2) + steps("", 5)
    assert keys(MONITOR, ('"6 mA"', '"6 V"'), more=more) == [
        "lamp.run_current",
        "step 2 and 49 more: pins.enabel",
        "step 52, step 53: stage.supply",
    ]


def test_a_long_list_is_cut_and_says_so():
    message = refusal(MONITOR, ("[pins]", "[pins]" + "".join(f"\nx{n} = 0" for n in range(999))))
    assert message.startswith(f"{MONITOR.name}: the first {MAX_MISTAKES} of its mistakes:\n")
    assert message.count("\n") == MAX_MISTAKES


@settings(max_examples=40)
@given(st.sampled_from([MONITOR, NOTEBOOK, TELEVISION]), st.data())
def test_any_set_of_bad_values_is_listed_exactly(path, data):
    sheet = parse_design(path, path.read_text()).sheet
    tables = ("parts", "pins", "stage", "extras", "noise")
    known = [f"{name}.{key}" for name in tables for key in getattr(sheet, name).known_keys()]
    spoilt = data.draw(st.sets(st.sampled_from(known), min_size=1, max_size=8))
    found = keys(path, overrides=[f"{key}=?" for key in spoilt])
    assert sorted(found) == sorted(f"--set {key}" for key in spoilt)
