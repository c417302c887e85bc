"""The Python interface."""

import inspect
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from backlit import api

from ..designs import EXAMPLES, ROOT, TELEVISION, sp5000

PAGE = (ROOT / "docs/python.md").read_text()


@pytest.mark.slow
def test_the_documented_examples_run_as_a_script(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    blocks = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    (tmp_path / "script.py").write_text("\n".join(blocks))
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("The first pulse starts at 0.12") == 1 and "inductance" in done.stdout
    assert (tmp_path / "build/sweep/sweep.html").is_file()


def test_every_public_name_and_argument_is_documented():
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
    for function in (api.load, api.simulate, api.sweep, api.build):
        shown = re.search(rf"`{function.__name__}\((.*?)\)`", PAGE)[1]
        assert re.findall(r"(?<![=\w])[a-z_]+", shown) == list(
            inspect.signature(function).parameters
        )


def test_overrides_take_python_values():
    given = {
        "stage.bus": np.float64(300),
        "load.strings": [41, "40 V", "open"],
        "pins.pwm": {"frequency": 200, "duty": 0.25},
        "extras.host": True,
    }
    sheet = api.load(str(TELEVISION), given).sheet
    assert (sheet.stage.bus, sheet.load.strings) == (300, (41, 40, "open", "unused"))
    assert (sheet.pins.pwm.duty, sheet.extras.host) == (0.25, True)
    with pytest.raises(api.InputError, match=r"stage\.bus"):
        api.load(TELEVISION, {"stage.bus": '1"\nchip = "x'})


def test_waveform_arrays_equal_the_csv_and_no_file_is_written_by_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design, window = sp5000(duration=0.012), api.Window(5e-3, "11 ms", 1e-6)
    run = api.simulate(design, waveforms=window)
    assert list(tmp_path.iterdir()) == []
    assert api.simulate(design, waveforms=window, csv="w.csv").waveforms == {}
    table = np.genfromtxt("w.csv", delimiter=",", names=True)
    assert tuple(run.waveforms) == table.dtype.names and table["lamp_v"].max() > 100
    for name, column in run.waveforms.items():
        assert column == pytest.approx(table[name], rel=1e-5)
    with pytest.raises(api.InputError, match="did you mean pout1"):
        run.pin("p_out1")
    with pytest.raises(api.InputError, match="start: 1 s is not before"):
        api.simulate(design, waveforms=api.Window(1))
