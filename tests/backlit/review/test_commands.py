"""Where the verdict is shown, how it sets the exit status, and the automatic duration."""

import re
import subprocess

import numpy as np
import pytest

from backlit import api
from backlit.chips.registry import families, read_design, static_review
from backlit.report.page import render
from backlit.review.findings import TITLES
from backlit.simulation import simulate

from ...command import COMMAND, backlit, backlit_json
from ...designs import EXAMPLES, MONITOR, NOTEBOOK, ROOT, design_of, innomux, lx1691, sp5000
from ...sample import sampled
from ...verdicts import outcomes
from ..test_report import Page, line

OVERDRIVEN = ("--set", "stage.r_isns=100", "--set", "duration=1ms")
CHIPS = [chip for family in families() for chip in family.spec.chips]


def on_one_terminal(*arguments, cwd, columns=80):
    """Both streams, in the order in which a user sees them."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = ["env", f"COLUMNS={columns}", *COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, **pipes).stdout.splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("chip", sampled(CHIPS, ["LX1691", "SP5002", "IMX101", "IMX112"]))
def test_every_template_works(tmp_path, chip):
    backlit("init", chip, "mine.toml", cwd=tmp_path)
    assert 'duration = "auto"' in (tmp_path / "mine.toml").read_text()
    result = backlit_json("sim", "mine.toml", "--strict", cwd=tmp_path)
    assert (result["review"]["verdict"], result["review"]["findings"]) == ("works", [])
    assert result["warnings"] == result["review"]["not_judged"] == []


def test_the_demo_works_with_no_finding():
    (command,) = re.findall(r"^demo:.*\n\t.* run (\S+)$", (ROOT / "Makefile").read_text(), re.M)
    review = simulate(read_design(ROOT / command)).review
    assert (review.verdict, list(review.findings)) == ("works", [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "amperes"),
    [("lx1691-four-lamps", "total_current", 4 * 6.45e-3), ("imx111-tv-650ma", "led_current", 0.65)],
)
@pytest.mark.parametrize("builds", sampled([False, True], [False]))
def test_the_real_boards_work(tmp_path, name, key, amperes, builds):
    path = EXAMPLES / f"{name}.toml"
    if builds:
        result = backlit_json("run", path, "--strict", cwd=tmp_path)
        assert result["fmax_hz"] >= 48e6
    else:
        result = api.simulate(read_design(path), protections=True).as_json()
    assert (result["passed"], result["review"]["verdict"]) == (True, "works")
    assert result["measurements"][key] == pytest.approx(amperes, rel=0.01)


def test_a_design_that_fails_exits_3_and_nothing_calls_it_a_pass(tmp_path):
    result = backlit_json("sim", MONITOR, *OVERDRIVEN, cwd=tmp_path, status=3)
    assert (result["passed"], result["review"]["verdict"]) == (True, "fails")
    assert result["review"]["findings"][0].keys() == {
        "id",
        "severity",
        "action",
        "text",
        "keys",
        "changes",
    }

    page = Page((tmp_path / "build/lx1691-monitor/report.html").read_text())
    classes = [attrs["class"] for _, attrs in page.tags if "banner" in attrs.get("class", "")]
    assert classes[0] == "banner verdict fails" and not any("works" in each for each in classes)
    assert result["review"]["findings"][0]["text"] in page.text

    lines = on_one_terminal("sim", MONITOR, *OVERDRIVEN, cwd=tmp_path)
    assert lines[-1] == "Verdict: fails. The current is over its rating."
    assert not re.search(r"\bpass\b", " ".join([*lines, page.text]), re.I)


@pytest.mark.slow
@pytest.mark.parametrize("columns", sampled([60, 80], [60]))
def test_the_text_fits_the_terminal_and_ends_with_the_verdict(tmp_path, columns):
    weak = ("--set", "stage.supply=7", "--set", "parts.c_ea_out=1n", "--set", "duration=160ms")
    for command in ("info", "sim"):
        *lines, last = on_one_terminal(command, MONITOR, *weak, cwd=tmp_path, columns=columns)
        assert last.startswith("Verdict: ")
        assert max(map(len, lines)) <= columns
    assert max(len(f"Verdict: undecided. {each}.") for each in TITLES.values()) <= 80


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_static_review_fails_only_the_example_that_overloads_its_supply(path):
    expected = "fails" if path.stem == "imx112-power-limit" else "undecided"
    assert static_review(read_design(path)).verdict == expected


def test_every_finding_is_in_the_docs():
    page = (ROOT / "docs/review.md").read_text()
    assert [each for each in TITLES if f"`{each}`" not in page] == []


BURSTS = {"dim_mode": "low", "brite_in": 1, "brite_out": 1.08}
LIT = ["off", "delay", "strike", "run"]

#: Each design, the states that it goes through, its verdict, and by when it must be over.
AUTOMATIC = {
    "a late step": (
        lambda: lx1691(duration="auto", pins=BURSTS, steps=[{"at": 0.4, "pins": {"brite_in": 2}}]),
        LIT,
        "works",
        0.5,
    ),
    "a fault that takes 350 ms": (
        lambda: lx1691(
            duration="auto", pins=BURSTS, steps=[{"at": 0.14, "stage": {"ov_divider": 450}}]
        ),
        [*LIT, "over_voltage"],
        "fails",
        0.6,
    ),
    "retries": (
        lambda: sp5000(
            duration="auto", lamp={"condition": "open"}, extras={"retries": 2, "cool_down": 0.1}
        ),
        ["off", "strike", "open_lamp"] * 3,
        "protected",
        0.3,
    ),
    "never enabled": (
        lambda: lx1691(duration="auto", pins={"enable": "low"}),
        ["off"],
        "fails",
        0.12,
    ),
    "on the bench": (
        lambda: design_of(
            chip="LX1691",
            duration="auto",
            parts={"r_ir": 80_600},
            pins={"enable": "high", "brite_in": 1, "i_sns": {"peak": 1}},
        ),
        LIT,
        "undecided",
        0.6,
    ),
    "a supply that would restart for ever": (
        lambda: innomux(duration="auto", load={"cv2": "short"}),
        ["off", "startup", "overload", "startup"],
        "protected",
        0.15,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", AUTOMATIC)
def test_an_automatic_run_ends_soon_after_it_has_settled_or_latched(case):
    make, states, verdict, latest = AUTOMATIC[case]
    simulation = simulate(make())
    assert (outcomes(simulation.trace), simulation.review.verdict) == (states, verdict)
    assert simulation.verdict.passed
    assert simulation.design.timeline[-1].at < simulation.trace.duration < latest
    assert simulation.closeups[-1].title == "End of the run"


def test_an_automatic_run_ends_soon_after_ignition_and_equals_a_timed_run_of_its_length():
    automatic = simulate(lx1691(duration="auto", pins=BURSTS))
    assert (outcomes(automatic.trace), automatic.review.verdict) == (LIT, "works")
    assert automatic.verdict.passed and automatic.trace.duration < 0.23
    fixed = simulate(lx1691(duration=automatic.trace.duration, pins=BURSTS))
    assert automatic.as_json() | {"wall_seconds": 0} == fixed.as_json() | {"wall_seconds": 0}


@pytest.mark.slow
def test_an_automatic_run_writes_its_waveforms_to_its_end_or_as_far_as_asked(tmp_path):
    design, files = EXAMPLES / "lx1691-four-lamps.toml", ("--csv", "w.csv", "--every", "1ms")
    for window, end in [((), None), (("--from", "0.35", "--to", "0.4"), 0.4)]:
        result = backlit_json("sim", design, *files, "--vcd", "p.vcd", *window, cwd=tmp_path)
        table = np.genfromtxt(tmp_path / "w.csv", delimiter=",", names=True)
        assert table["t"][-1] == pytest.approx(end or result["sim_seconds"], abs=1e-3)
        last = (tmp_path / "p.vcd").read_text().rpartition("\n#")[2].split()[0]
        assert int(last) * 1e-12 == pytest.approx(result["sim_seconds"])
    assert table.dtype.names[1:] == tuple(f"lamp{n}_{x}" for n in ("", 2, 3, 4) for x in "vi")


@pytest.mark.slow
def test_the_report_shows_each_lamp_and_lists_what_was_assumed():
    design = lx1691(
        duration=0.15,
        pins=BURSTS,
        stage={"magnetizing": None, "r_isns": 100, "r_ocsns": 50},
        lamp=[{}, {}],
    )
    page = Page(render(simulate(design)))
    for text in ("Each lamp", "Lamp current imbalance", "stage.magnetizing is not given"):
        assert text in page.text
    assert all(line(page.plots["figures"][0], f"lamp {n}")[1].max() > 2 for n in (1, 2))


def test_a_bridge_report_has_no_frequency_plot_one_dead_time_and_explains_its_zeros():
    page = Page(render(simulate(read_design(NOTEBOOK, ["parts.c_sst=10n", "duration=50ms"]))))
    strike, gates, hand_over = (page.plots["figures"][n] for n in (1, -2, -1))
    assert "frequency" not in [each.get("name") for each in strike["data"]]
    assert "The first pulse came at 9.8" in page.text and "stayed at 57.5 kHz" in page.text
    labels = [a["text"] for each in (gates, hand_over) for a in each["layout"]["annotations"]]
    assert [each for each in labels if "dead" in each] == ["dead time 208.3 ns"]
    assert "The FETs switch hard" in page.text
