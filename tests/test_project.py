"""The project as a whole: its wheel, and the link from requirements to tests and docs."""

import re
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from .designs import ROOT

REQUIREMENTS = {
    "lx1691": [f"LX-{number:02}" for number in range(1, 26)],
    "sp5000": [f"SP-{number:02}" for number in range(1, 15)],
    "innomux": [f"IM-{number:02}" for number in range(1, 32)],
}


def test_the_wheel_works_from_another_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    site, work = tmp_path / "site", tmp_path / "work"
    zipfile.ZipFile(wheel).extractall(site)
    packages = {path.name for path in site.iterdir() if not path.name.endswith("dist-info")}
    assert packages == {"backlit", "backlit_boards", "backlit_hdl", "backlit_sim"}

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
    benches = " ".join(path.read_text() for path in (ROOT / "tests/hdl").rglob("test_*.py"))
    names = " ".join(re.findall(r"def (test_\w+)", benches)).upper().replace("_", "-")
    page = (ROOT / "docs" / f"{family}.md").read_text()
    assert [each for each in REQUIREMENTS[family] if each not in names or each not in page] == []
