"""The advice, tested by following it. ``make advice`` runs many more seeds."""

import pytest

from ...sample import every, sampled
from .following import BREAKS, good_trial, trial


@pytest.mark.slow
@pytest.mark.parametrize("family", BREAKS)
def test_the_first_failure_names_the_broken_key_and_its_value_is_never_more_dangerous(family):
    trials = [trial(family, seed) for seed in sampled(range(len(BREAKS[family])), every(4))]
    named = [each["key"] in each["keys"] for each in trials]
    assert sum(named) >= 0.9 * len(trials), trials
    assert [each for each in trials if each["worse"]] == []


@pytest.mark.slow
@pytest.mark.parametrize("family", BREAKS)
def test_no_good_design_gets_a_failure(family):
    for seed in sampled(range(12), every(3)):
        assert good_trial(family, seed) == {"verdict": "works", "failures": []}, seed


@pytest.mark.slow
def test_stray_behind_a_ballast_is_reduced_and_the_voltage_limit_is_not_raised():
    found = trial("lx1691", 123)
    assert found["keys"][0] == "stage.c_return" and "Raise stage.ov_divider" not in found["text"]
    assert (found["then"], found["worse"]) == ("protected", [])
