"""The project as a whole: its wheel, and the link from requirements to tests and docs."""

import re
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


@pytest.mark.parametrize("family", REQUIREMENTS)
def test_every_requirement_is_named_by_a_bench_and_in_the_docs(family):
    # Most of these show only in the closed loop.
    folder = ROOT / ("tests" if family in ("extras", "robustness") else "tests/hdl")
    benches = " ".join(path.read_text() for path in folder.rglob("test_*.py"))
    names = " ".join(re.findall(r"def (test_\w+)", benches)).upper().replace("_", "-")
    page = (ROOT / "docs" / f"{family}.md").read_text()
    assert [each for each in REQUIREMENTS[family] if each not in names or each not in page] == []


@pytest.mark.parametrize("passes", [True, False])
def test_a_requirement_without_a_passing_test_fails_the_run(tmp_path, passes):
    names = [each.lower().replace("-", "_") for ids in REQUIREMENTS.values() for each in ids]
    (tmp_path / "test_all.py").write_text(
        f"import pytest\ndef test_{'_'.join(names[1:])}(): pass\n"
        f"def test_{names[0]}(): {'pass' if passes else 'pytest.skip()'}"
    )
    options = ["-p", "tests.conformance", f"--conformance={tmp_path / 'page.md'}", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode == 0) == ("covers LX-01" not in done.stdout) == passes
    assert (tmp_path / "page.md").read_text().count("###") == len(names)
