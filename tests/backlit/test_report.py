import base64
import json
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser

import numpy as np
import pytest

from backlit.chips.registry import family_of, read_design
from backlit.report.page import render
from backlit.results.figures import MAX_POINTS, decimate
from backlit.simulation import simulate

from ..designs import EXAMPLES, MONITOR, lx1691


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.scripts = [], "", []
        self.feed(html)
        self.plots = json.loads(self.scripts[0])

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem == "script":
            self.scripts.append(data)
        elif not self.cdata_elem:
            self.text += data


def line(figure, name):
    trace = next(each for each in figure["data"] if each.get("name") == name)
    return [np.frombuffer(base64.b64decode(trace[k]["bdata"]), trace[k]["dtype"]) for k in "xy"]


def test_the_report_shows_the_run_and_needs_no_network():
    simulation = simulate(read_design(EXAMPLES / "lx1691-lamp-out.toml"))
    page = Page(render(simulation))
    assert family_of(simulation.design).faults["lamp_out"] in page.text
    for check in simulation.verdict.checks:
        assert all(text in page.text for text in (check.id, check.expected, check.measured))
    for title in (
        "Strike begins",
        "Ignition",
        "A burst ends",
        "A burst starts",
        "Step",
        "Fault: lamp_out",
    ):
        assert title in page.text
    links = [attrs.get("src") or attrs.get("href") or "#" for _, attrs in page.tags]
    assert all(link.startswith(("#", "data:")) for link in links)

    whole, strike, bursts = page.plots["figures"]
    assert {"delay", "run"} <= {
        each.get("label", {}).get("text") for each in whole["layout"]["shapes"]
    }
    assert line(strike, "frequency")[1].max() == pytest.approx(70.9, abs=0.3)
    assert line(strike, "lamp voltage")[1].max() == pytest.approx(1500 * 2**0.5, rel=0.01)
    assert line(bursts, "width")[1].min() == 0
    times, current = line(page.plots["closeups"][1], "lamp current")
    assert not current[times < -100].any()
    assert np.abs(current[times > 0]).max() > 8


def test_text_from_a_design_stays_text(tmp_path):
    markup = '</pre></script><img src=x onerror="alert(1)">{{ 7 * 191 }}'
    path = tmp_path / "<img src=x onerror=alert(2)>.toml"
    path.write_text(f"# {markup}\n{MONITOR.read_text()}")
    page = Page(render(simulate(read_design(path, ["duration=1ms"]))))
    assert markup in page.text
    assert path.stem in page.text
    assert "img" not in {tag for tag, _ in page.tags}
    assert len(page.scripts) == 3


def test_the_report_says_when_and_from_which_file_it_was_made(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    page = Page(render(simulate(read_design(MONITOR.relative_to(EXAMPLES), ["duration=1ms"]))))
    made = datetime.fromisoformat(dict(page.tags)["time"]["datetime"])
    assert timedelta(0) <= datetime.now(UTC) - made < timedelta(minutes=1)
    assert f"Made {made:%Y-%m-%d %H:%M}" in page.text
    assert f"from {MONITOR.resolve()}, with the changes" in page.text


@pytest.mark.slow
def test_a_long_and_busy_run_stays_under_10_megabytes():
    steps = [{"at": 0.1 + n * 2e-3, "pins": {"brite_in": 0.5 + n % 10 / 10}} for n in range(300)]
    for at in (0.15, 0.3, 0.45):  # long strikes, each with a trip in every half cycle
        steps.append({"at": at, "pins": {"enable": "low"}, "lamp": {"condition": "open"}})
        steps.append({"at": at + 1e-3, "pins": {"enable": "high", "ov_sns": {"peak": 2.2}}})
        steps.append({"at": at + 0.11, "pins": {"ov_sns": "stage"}, "lamp": {"condition": "good"}})
    pins = {"dim_mode": "low", "brite_in": 1, "brite_out": 1}
    html = render(simulate(lx1691(20_000, duration=0.7, pins=pins, steps=steps)))
    assert len(Page(html).plots["closeups"]) > 20
    assert len(html.encode()) < 10e6


def test_decimation_keeps_every_peak():
    values = np.zeros(1_000_000)
    values[123_457], values[876_541] = 5, -3
    times, kept = decimate(np.arange(len(values), dtype=float), values)
    assert len(kept) <= MAX_POINTS
    assert (kept.max(), kept.min()) == (5, -3)
    assert times[kept.argmax()] == pytest.approx(123_457, abs=len(values) / (MAX_POINTS / 4))
    assert np.interp(124_500, times, kept) == 0
