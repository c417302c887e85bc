"""``backlit sweep``, on the real gateware."""

import csv
import json
import os
import signal
import subprocess
import time

import pytest

from backlit import api
from backlit.sweeps.trial import digest_of

from ...command import COMMAND, backlit, backlit_json, files_in
from ...designs import innomux, lx1691
from .thin import thin_design

pytestmark = pytest.mark.slow

SWEEP = ("sweep", "thin.toml", "--trials", 14, "--seed", 3)


def rows_in(folder):
    with (folder / "trials.csv").open() as stream:
        return list(csv.DictReader(stream))


def ledger_of(folder):
    path = folder / "logs/trials.jsonl"
    return path.read_text().split("\n")[1:] if path.exists() else []


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    thin_design(folder)
    return folder, backlit_json(*SWEEP, cwd=folder)


def test_a_thin_margin_shows_its_corner_and_the_worst_trial_replays(swept):
    folder, result = swept
    rows = rows_in(folder / "build/thin")
    assert result["trials"] == len(rows) == 14 and result["passed"]
    assert 0 < result["interval"][0] < result["yield"] < result["interval"][1] < 1
    assert result["working"] == sum(each["verdict"] == "works" for each in rows)
    assert result["varied"][0]["key"] == "lamp.strike_voltage"
    assert result["failures"][0]["corner"]["lamp.strike_voltage"] == "high"
    assert "Where it works" in (folder / "build/thin/sweep.html").read_text()

    worst, replayed = (
        rows[result["worst"] - 1],
        backlit_json("sim", "build/thin/worst.toml", cwd=folder, status=3),
    )
    assert replayed["review"]["verdict"] == worst["verdict"] == "fails"
    assert replayed["review"]["findings"][0]["id"] == worst["finding"]
    assert all(f"{value:.6g}" == worst[key] for key, value in replayed["measurements"].items())


def test_strict_exits_3_and_a_sweep_never_replaces_its_own_design(swept):
    folder, _ = swept
    done = backlit(*SWEEP, "--strict", cwd=folder, status=3)
    assert "trials work. Yield: " in done.stdout.splitlines()[-1]
    before = files_in(folder)
    done = backlit("sweep", "build/thin/worst.toml", "--out", "build/thin", cwd=folder, status=2)
    assert "would be lost" in done.stderr
    done = backlit(*SWEEP, "--set", "tolerance.parts.c_sst=5%", cwd=folder, status=2)
    assert "tolerance.parts.c_sst: it changes the bitstream" in done.stderr
    assert files_in(folder) == before


def test_a_nominal_design_that_fails_exits_3_unless_forced(tmp_path):
    words = ("sweep", thin_design(tmp_path), "--trials", 1, "--set", "lamp.strike_voltage=5kV")
    assert "contradict" in backlit(*words, "--force", "--strict", cwd=tmp_path, status=2).stderr
    done = backlit(*words, "--json", cwd=tmp_path, status=3)
    assert json.loads(done.stdout)["nominal"] == "fails" and "--force" in done.stderr
    assert "error" not in backlit(*words, "--force", cwd=tmp_path).stderr


def test_ctrl_c_keeps_the_finished_trials_and_the_same_command_resumes(swept):
    folder, _ = swept
    words, out = [*map(str, SWEEP), "--jobs", "1", "--out", "cut"], folder / "cut"
    process = subprocess.Popen(
        [*COMMAND, *words], cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    while len(ledger_of(out)) < 3 and process.poll() is None:
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    stderr = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "goes on from them" in stderr
    assert "Traceback" not in stderr and "Warning" not in stderr
    kept = ledger_of(out)
    assert 3 <= len(kept) < 14 and not (out / "trials.csv").exists()

    backlit(*words, cwd=folder)
    assert ledger_of(out)[: len(kept)] == kept
    assert len({json.loads(each)[1] for each in ledger_of(out)}) == len(ledger_of(out)) == 14
    for name in ("trials.csv", "worst.toml"):
        assert (out / name).read_bytes() == (folder / "build/thin" / name).read_bytes()


@pytest.mark.parametrize(
    ("design", "gauges"),
    [
        (
            lambda: lx1691(
                duration=1,
                pins={"brite_in": 1.08},
                tolerance={"stage": {"supply": "5 %"}, "lamp": {"strike_voltage": "10 %"}},
            ),
            {"voltage", "width", "secondary"},
        ),
        (
            lambda: innomux(duration=1, tolerance={"load": {"strings": "3 %", "cv2": "9 %"}}),
            {"cv1_error", "cv2_rate", "vled"},
        ),
    ],
    ids=["lx1691", "innomux"],
)
def test_a_trial_equals_a_plain_simulation_of_its_values(design, gauges, tmp_path):
    design = design()
    (path := tmp_path / "design.toml").write_text(design.text)
    for trial in api.sweep(design, 3, jobs=1).trials[1:]:
        plain = api.simulate(api.load(path, {**trial.values, "duration": "auto"}))
        assert trial.digest == digest_of(plain.result)
        assert trial.works and trial.measurements == plain.measurements
        assert all(0.1 < trial.digest.gauges[key].used < 1 for key in gauges)
