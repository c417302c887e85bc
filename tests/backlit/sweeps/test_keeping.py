"""How a sweep treats existing files: its ledger, and results that were edited."""

import json

import pytest

from backlit import api
from backlit.api.generated import MANIFEST
from backlit.sweeps import runner
from backlit.sweeps.ledger import Ledger

from ..test_report import Page
from .thin import thin_design


def test_any_damaged_byte_drops_its_line_and_changes_no_other(tmp_path):
    path, entries = tmp_path / "ledger", {"a": {"volts": 1234.5, "passed": True}, "b": [0.25, "µ"]}
    ledger = Ledger(path, "1")
    for key, value in entries.items():
        ledger[key] = value
    intact = path.read_bytes()
    assert Ledger(path, "1") == entries
    for at in range(1, intact.rindex(b"\n")):
        for bit in range(8):
            path.write_bytes(intact[:at] + bytes([intact[at] ^ 1 << bit]) + intact[at + 1 :])
            assert Ledger(path, "1") == {"b": entries["b"]}


@pytest.mark.parametrize(
    "line",
    ['["1", "a", {}]', '["1", [], 0, 0]', "null", '"abcd"', "[" * 9999],
    ids=lambda e: e[:16],
)
def test_a_line_of_another_shape_is_left_out(tmp_path, line):
    (path := tmp_path / "ledger").write_text(line)
    Ledger(path, "1")["b"] = 2
    assert Ledger(path, "1") == {"b": 2}


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    """Runs its trials in this process, which is quicker for so few. ``ran`` counts them."""

    def fill(results, keys, work, *, task, **_):
        for key in (each for each in keys if each not in results):
            results[key] = work(task(key))
            run.ran += 1

    def run(trials):
        return api.sweep(design, trials, out=tmp_path)

    design, run.ran = api.load(thin_design(tmp_path)), 0
    monkeypatch.setattr(runner, "fill", fill)
    return run


@pytest.mark.slow
def test_a_trial_with_a_changed_digit_is_run_again(sweep, tmp_path):
    first, ledger = sweep(2), tmp_path / "logs/trials.jsonl"
    *intact, last = ledger.read_text().split("\n")
    entry = json.loads(last)
    entry[2]["sim_seconds"] += 1
    ledger.write_text("\n".join([*intact, json.dumps(entry)]))
    assert sweep(2).trials == first.trials and sweep.ran == 3


@pytest.mark.slow
@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize("is_edited", [True, False])
def test_an_edited_worst_trial_stays_and_the_page_names_the_new_one(
    sweep, tmp_path, has_manifest, is_edited
):
    sweep(1)
    worst = tmp_path / "worst.toml"
    worst.write_text(mine := worst.read_text() + "# try 47 pF\n" * is_edited)
    if not has_manifest:
        (tmp_path / MANIFEST).unlink()

    result, new = sweep(2), tmp_path / ("worst.toml.new" if is_edited else "worst.toml")
    assert (worst.read_text() == mine) == is_edited and result.kept == [worst] * is_edited
    assert result.files == [tmp_path / "sweep.html", tmp_path / "trials.csv", new]
    assert api.load(new).sheet.lamp.strike_voltage == 2000
    assert any("worst.toml.new" in each for each in result.warnings) == is_edited
    page = Page(result.files[0].read_text())
    assert f"{new.name} replays trial 2" in page.text
    assert f"from {tmp_path / 'thin.toml'}." in page.text and "time" in dict(page.tags)
