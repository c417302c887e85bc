"""Each family's example with all its extras, as a user runs it."""

import numpy as np
import pytest

from backlit_sim.golden.verdict import Check, Verdict

from ...command import backlit_json
from ...designs import EXAMPLES
from ...sample import every, sampled
from ...verdicts import assert_holds

EVERY_FAMILY = "XT-01 XT-02 XT-10 XT-11 XT-12 XT-13 XT-14 XT-15 XT-16"


def run(name, folder, *more):
    result = backlit_json("run", EXAMPLES / f"{name}-extras.toml", *more, cwd=folder)
    assert (result["fault"], result["warnings"], result["board"]) == (None, [], "icebreaker")
    assert result["fmax_hz"] >= result["clock_hz"] == 48e6
    assert "Mean current" in (folder / f"build/{name}-extras/report.html").read_text()
    return Verdict([Check(**each) for each in result["checks"]]), result["measurements"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "full"), sampled([("lx1691", 1.08 / 200), ("sp5000", 1.25 / 232)], every(2))
)
def test_xt_15_a_lamp_dims_1000_to_1_without_flicker_and_builds(tmp_path, name, full):
    # 30 periods.
    # A step that divides the period would sample each burst's spike at the same phase.
    window = ["--csv", "lamp.csv", "--from", "699.5ms", "--to", "949.499ms", "--every", "479ns"]
    verdict, measured = run(name, tmp_path, *window)
    assert_holds(verdict, f"{EVERY_FAMILY} XT-07 XT-08 XT-09")
    assert measured["dimming_ratio"] == pytest.approx(1000, rel=2e-3)
    assert measured["spectral_peak_drop"] > 6

    # From the waveform itself, independently of the golden model.
    current = np.abs(np.loadtxt(tmp_path / "lamp.csv", delimiter=",", skiprows=1)[:, 2])
    lines, hertz = np.abs(np.fft.rfft(current)), np.fft.rfftfreq(len(current), 479e-9)
    assert current.mean() == pytest.approx(full / 1000, rel=0.02)
    assert 2 * lines[1:][hertz[1:] < 100].max() / lines[0] < 0.05


@pytest.mark.slow
def test_xt_15_leds_dim_50000_to_1_without_flicker_and_build(tmp_path):
    verdict, measured = run("imx112", tmp_path)
    assert_holds(verdict, f"{EVERY_FAMILY} IM-27")
    assert measured["dimming_ratio"] > 50_000 and measured["modulation"] < 0.05
