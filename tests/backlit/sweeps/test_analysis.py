"""The analysis of a sweep, on synthetic trials with a known answer."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest

from backlit.chips.registry import parse_design
from backlit.report import sweep_page, sweep_words
from backlit.review.findings import Outcome
from backlit.review.gauges import Gauge
from backlit.sweeps import analysis
from backlit.sweeps.plan import Plan
from backlit.sweeps.sweep import Sweep, Trial
from backlit.sweeps.trial import Cause, Digest

from ...designs import MONITOR

TABLE = """
[tolerance]
stage.r_isns = "1 %"
stage.leakage = "20 %"
stage.supply = [10, 14]
lamp.strike_voltage = [1000, 2000]
"""


def swept(fails, count=73, seed=0, name="design.toml", table=TABLE):
    """The only gauge follows the leakage: half of its limit, and a fifth more from end to end."""
    plan, trials = Plan(parse_design(Path(name), MONITOR.read_text() + table)), []
    parameters = plan.moved_by(points := plan.points(count, seed))
    for number, point in enumerate(points, 1):
        values = {"stage.leakage": 0.18} | plan.values(point, plan.parameters)
        is_bad = fails(values.get("stage.supply"), values.get("lamp.strike_voltage"))
        digest = Digest(
            passed=True,
            verdict=Outcome.FAILS if is_bad else Outcome.WORKS,
            fault=None,
            cause=Cause("no_strike", "No strike", "<b>") if is_bad else None,
            readings={},
            gauges={"g": Gauge("g", "Gauge", "V", values["stage.leakage"], 0.36)},
            sim_seconds=1,
        )
        trials.append(Trial(number, point, plan.values(point, parameters), digest))
    return Sweep(plan, seed, trials, 1)


def cold_and_low_supply(supply, strike):
    """One eighth of all boards."""
    return (strike - 1000) / 1000 - (supply - 10) / 4 > 0.5


def test_a_corner_that_fails_is_found_and_no_other_value_is_blamed():
    sweep = swept(cold_and_low_supply)
    (group,) = analysis.failures(sweep)
    corner = {each.parameter.key: each.is_high for each in group.corner}
    assert corner == {"stage.supply": False, "lamp.strike_voltage": True}
    first, second, third, fourth = analysis.influences(sweep)
    assert {first.parameter.key, second.parameter.key} == corner.keys()
    assert (third.parameter.key, third.on_yield, fourth.on_yield) == ("stage.leakage", 0, 0)
    assert (third.on_gauge, third.of_room) == pytest.approx((0.2, 0.4))
    depths = [
        t.values["lamp.strike_voltage"] / 1000 - t.values["stage.supply"] / 4 for t in sweep.trials
    ]
    assert depths[sweep.worst.number - 1] >= sorted(depths)[-2]


def test_the_interval_contains_the_true_yield():
    for seed in range(4):
        sweep = swept(cold_and_low_supply, 41, seed)
        low, high = sweep.interval
        assert low < min(7 / 8, sweep.yield_) <= max(7 / 8, sweep.yield_) < high < low + 0.35


def test_where_all_work_only_the_sample_narrows_the_interval_and_the_worst_is_nearest_a_limit():
    sweep = swept(lambda supply, strike: False, 29)
    assert (sweep.yield_, sweep.interval) == (1, pytest.approx((0.025 ** (1 / 20), 1)))
    assert analysis.influences(sweep)[0].parameter.key == "stage.leakage"
    assert sweep.worst.values["stage.leakage"] == 0.216


def test_an_end_that_fails_alone_is_not_hidden_by_the_sample():
    sweep = swept(lambda supply, strike: supply == 10)
    assert sweep.yield_ == 72 / 73 and "Yield: 98 %" in sweep_words.yield_line(sweep)
    assert sweep_words.sweep_json(sweep)["failures"][0]["corner"] == {"stage.supply": "low"}
    assert analysis.influences(sweep)[0].parameter.key == "stage.supply"


def test_without_a_sample_there_is_no_interval_and_a_warning():
    sweep = swept(cold_and_low_supply, 9)
    assert sweep.interval is None and "Give more --trials" in sweep.warnings[0]
    assert swept(cold_and_low_supply, 10).warnings == []


@pytest.mark.parametrize(
    ("count", "moved"),
    [
        (1, set()),
        (2, {"lamp.strike_voltage"}),
        (4, {"lamp.strike_voltage", "stage.r_isns"}),
        (8, {"lamp.strike_voltage", "stage.r_isns", "stage.leakage", "stage.supply"}),
    ],
)
def test_a_short_sweep_lists_the_keys_that_it_moved_and_names_the_others(count, moved):
    sweep = swept(cold_and_low_supply, count)
    result, others = sweep_words.sweep_json(sweep), {e.key for e in sweep.plan.parameters} - moved
    assert {each["key"] for each in result["varied"]} == moved
    assert set(result["left_out"]) == others
    said = "".join(each for each in sweep.warnings if each.startswith("Left out"))
    assert all(key in said for key in others) and not any(key in said for key in moved)
    page = sweep_page.render(sweep, "worst.toml")
    for listing in (sweep_words.sweep_summary(sweep), sweep.as_csv(), page.partition("<table")[2]):
        listing = listing.partition("The design file")[0]
        assert {key for key in moved | others if key in listing} == moved


def test_a_key_with_one_end_untried_or_with_no_range_is_named():
    assert (
        "one end only, for want of trials: lamp.strike_voltage."
        in (swept(cold_and_low_supply, 2).warnings[1])
    )
    sweep = swept(cold_and_low_supply, 20, table=f"{TABLE}pins.vddp = [5, 5]")
    assert sweep.left_out == ["pins.vddp"] and "pins.vddp is not varied" in sweep.warnings[0]


def test_a_broken_requirement_is_named_even_behind_another_finding():
    sweep = swept(lambda *_: True, 3)
    *good, last = sweep.trials
    broken = replace(last, digest=replace(last.digest, passed=False))
    assert "gateware broke" not in sweep_words.sweep_summary(sweep)
    summary = sweep_words.sweep_summary(replace(sweep, trials=[*good, broken]))
    assert "The gateware broke a requirement in trial 3." in summary


def test_where_the_nominal_design_fails_no_corner_is_named():
    sweep = swept(lambda supply, strike: strike >= 1500)
    assert sweep_words.where(sweep, analysis.failures(sweep)[0]).startswith("The nominal design")


@pytest.mark.parametrize("count", [1, 2, 30])
@pytest.mark.parametrize("is_bad", [False, True])
@pytest.mark.parametrize("line", ["stage.supply = [12, 12]", "stage.c_return = [0, 1e-12]"])
def test_even_a_minimal_sweep_has_a_page_with_its_text_escaped(count, is_bad, line):
    sweep = swept(lambda *_: is_bad, count, name="<i>.toml", table=f"\n[tolerance]\n{line}")
    page = sweep_page.render(sweep, "worst.toml").partition("<footer")[0]
    assert "Sweep of &lt;i&gt;" in page and "<i>" not in page and ("&lt;b&gt;" in page) == is_bad
    assert len(list(csv.DictReader(io.StringIO(sweep.as_csv())))) == count
    assert "nan" not in sweep_words.sweep_summary(sweep).lower()
