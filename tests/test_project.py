"""The project as a whole: its wheel, and the link from requirements to tests and docs."""

import subprocess
import sys
import sysconfig
import zipfile

import pytest

from .conformance import REQUIREMENTS
from .designs import ROOT


@pytest.mark.slow
def test_the_wheel_works_from_another_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    site, work = tmp_path / "site", tmp_path / "work"
    zipfile.ZipFile(wheel).extractall(site)
    packages = {path.name for path in site.iterdir() if not path.name.endswith("dist-info")}
    assert packages == {"backlit", "backlit_boards", "backlit_chips", "backlit_hdl", "backlit_sim"}

    # Without `site`, the editable install's path file is not read: only the wheel can be imported.
    work.mkdir()
    start = f"import sys; sys.path[:0] = {[str(site), sysconfig.get_path('purelib')]!r}"
    command = [sys.executable, "-S", "-c", f"{start}; from backlit.__main__ import main; main()"]
    for arguments in (["init", "LX1691", "mine.toml"], ["run", "mine.toml"]):
        subprocess.run([*command, *arguments], cwd=work, check=True)
    assert {"report.html", "bitstream.bin"} <= {
        path.name for path in (work / "build/mine").iterdir()
    }


OTHERS = " ".join([each for ids in REQUIREMENTS.values() for each in ids if each != "LX-01"])
MEASURED = 'assert_within("LX-01", "Frequency", 65, 61, 69, unit="kHz")'

#: None of these tests is evidence for LX-01.
WITHOUT_EVIDENCE = f"""
import pytest
from tests.verdicts import assert_equal, assert_within
def test_the_others(): assert_equal("{OTHERS}", "Sum", 1 + 1, 2)
def test_lx_01_by_name_only(): pass
def test_skipped_after_its_check(): {MEASURED}; pytest.skip()
def test_a_failed_comparison():
    with pytest.raises(AssertionError): assert_equal("LX-01", "Sum", 1 + 1, 3)
    with pytest.raises(AssertionError): assert_within("LX-01", "Frequency", 70, 61, 69)
"""


@pytest.mark.parametrize("is_checked", [True, False])
def test_a_requirement_that_no_passing_test_checked_fails_the_run(tmp_path, is_checked):
    tests, page = tmp_path / "test_all.py", tmp_path / "page.md"
    tests.write_text(WITHOUT_EVIDENCE + f"def test_frequency(): {MEASURED}" * is_checked)
    options = ["-n", "1", "-p", "tests.conformance", f"--conformance={page}", tests]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == (not is_checked), done.stdout
    assert ("No passing test checked LX-01\n" in done.stdout) != is_checked
    row = "| Frequency | at least 61 kHz, at most 69 kHz | 65 kHz |"
    assert (row in page.read_text()) == is_checked
    assert page.read_text().count("###") == sum(map(len, REQUIREMENTS.values()))
