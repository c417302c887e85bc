"""The shipped examples, closed loop."""

import numpy as np
import pytest

from backlit.chips.registry import read_design
from backlit.report.page import render
from backlit.simulation import simulate

from ...command import backlit_json
from ...designs import EXAMPLES, TELEVISION
from ...sample import sampled
from ...verdicts import assert_holds, outcomes

LIT = ["off", "startup", "run"]

#: The states, the disabled strings, and requirements that the run must exercise.
ENDINGS = {
    "shorted-output": ([*LIT, "overload", "startup", "run"], [], "IM-14 IM-17"),
    "power-limit": ([*LIT, "power_limit"], [], "IM-15 IM-17"),
    "open-string": (LIT, [(2, "open")], "IM-22 IM-23"),
    "shorted-string": (LIT, [(3, "short"), (1, "unbalanced")], "IM-23"),
    "over-temperature": ([*LIT, "cooling", "startup", "run", "over_temperature"], [], "IM-18"),
}


def test_every_example_is_listed_here():
    assert {path.stem for path in EXAMPLES.glob("imx112*")} == {
        f"imx112-{name}" for name in [*ENDINGS, "tv", "extras"]
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", sampled(ENDINGS, ["open-string", "shorted-string"]))
def test_im_14_im_15_im_17_im_18_im_23_each_example_gets_the_right_response(name):
    simulation = simulate(read_design(EXAMPLES / f"imx112-{name}.toml"))
    states, disabled, ids = ENDINGS[name]
    assert_holds(simulation.verdict, ids)
    assert outcomes(simulation.trace) == states
    assert simulation.warnings == []
    found = simulation.as_json()["disabled_strings"]
    assert [(each["string"], each["reason"]) for each in found] == disabled

    bins, starts = simulation.recording.bins, simulation.recording.bin_starts
    if states[-1] == "run":
        lit = [0 if pin + 1 in dict(disabled) else 0.6 * 0.1613 for pin in range(4)]
        np.testing.assert_allclose(bins["amperes"][-1000:].mean(axis=0), lit, atol=0.002)
    if name == "shorted-output":
        assert simulation.trace.stays[4].start == pytest.approx(0.26 + 1.3, abs=1e-3)
    if name == "over-temperature":
        cooled = bins["volts"][(starts > 0.6) & (starts < 0.62)]
        assert 15 <= cooled[:, 0].min() < cooled[:, 0].max() < 15.4
        assert cooled[:, 1:].max() < 0.01
    page = render(simulation)
    assert len(page.encode()) < 10e6
    assert all(reason in page for _, reason in disabled)


@pytest.mark.slow
def test_im_11_im_27_the_television_runs_unchanged_and_builds(tmp_path):
    files = ("--vcd", "pins.vcd", "--csv", "rails.csv", "--from", "370ms", "--every", "2us")
    result = backlit_json("run", TELEVISION, *files, cwd=tmp_path)
    assert (result["passed"], result["fault"], result["warnings"]) == (True, None, [])
    assert [each["state"] for each in result["states"]] == LIT
    assert abs(result["measurements"]["energy_error"]) < 0.01
    assert result["fmax_hz"] >= 48e6

    table = np.genfromtxt(tmp_path / "rails.csv", delimiter=",", names=True)
    assert table.dtype.names == (
        "t",
        "v_cv1",
        "v_cv2",
        "v_led",
        "i_led1",
        "i_led2",
        "i_led3",
        "i_led4",
    )
    np.testing.assert_allclose(table["v_cv1"], 5, rtol=0.05)
    np.testing.assert_allclose(table["v_cv2"], 12, rtol=0.05)
    assert table["v_led"].mean() == pytest.approx(40.5 + 0.9, abs=0.1)
    assert table["i_led3"].mean() == pytest.approx(0.6 * 0.1613, rel=0.01)

    with (tmp_path / "pins.vcd").open() as stream:
        names = {line.split()[4] for line in stream.read(3000).splitlines() if "$var" in line}
    assert {"req", "ack", "sr", "fwc", "gdr1", "gdr2", "led1", "led2", "led3", "led4"} <= names
    page = (tmp_path / "build/imx112-tv/report.html").read_text()
    for title in (
        "The start-up sequence",
        "The load step at 380 ms",
        "A handshake for CV1",
        "The string currents",
    ):
        assert title in page
