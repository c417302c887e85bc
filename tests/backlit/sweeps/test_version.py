"""The version that a cluster's workers, a ledger and a kept verdict must match."""

import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from backlit.sweeps import version as module

from ...designs import ROOT

version = module.version.__wrapped__


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Every package that the wheel has, where ``version`` reads it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for each in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        ignore = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / each, tmp_path / Path(each).name, ignore=ignore)
    monkeypatch.setattr(module, "resources", SimpleNamespace(files=tmp_path.joinpath))
    return tmp_path


def test_every_kind_of_file_in_every_package_of_the_wheel_changes_it(copy):
    files = [each for each in copy.rglob("*") if each.is_file()]
    kinds = {(each.relative_to(copy).parts[0], each.suffix): each for each in files}
    seen = {version()}
    for kind, path in kinds.items():
        path.write_bytes(path.read_bytes() + b" ")
        changed = version()
        assert changed not in seen, kind
        seen.add(changed)
    path.rename(path.with_stem(f"{path.stem}2"))
    assert version() not in seen


def test_the_folder_line_ends_and_editor_files_do_not_change_it(copy, monkeypatch):
    source = copy / "backlit/errors.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    (copy / "backlit/__pycache__").mkdir()
    for name in ("__pycache__/errors.pyc", ".DS_Store", ".errors.py.swp", "errors.py~"):
        (copy / "backlit" / name).write_bytes(b"\xff")
    copied = version()
    monkeypatch.undo()
    assert copied == version()
