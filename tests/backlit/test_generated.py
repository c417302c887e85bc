"""No command loses an edit, or mixes the results of two designs."""

import json
import shutil

import pytest
from typer.testing import CliRunner

from backlit import api
from backlit.api.files import write_files
from backlit.api.generated import MANIFEST, GeneratedFiles
from backlit.commands import export
from backlit.commands.cli import app
from backlit.commands.options import folder_for

from ..command import files_in
from ..designs import MONITOR


def generate(folder, text):
    generated = GeneratedFiles(folder, merged=True)
    generated.add("a.v", text)
    generated.write()
    return generated


def texts_in(folder):
    return {name: data.decode() for name, data in files_in(folder).items() if name != MANIFEST}


def test_an_unedited_file_is_regenerated_silently_whatever_its_line_ends(tmp_path):
    generate(tmp_path, "one\n")
    (tmp_path / "a.v").write_bytes(b"one\r\n")
    assert generate(tmp_path, "two\n").warnings == []
    assert texts_in(tmp_path) == {"a.v": "two\n"}


def test_an_edited_file_is_out_of_date_from_a_change_until_that_is_merged(tmp_path):
    generate(tmp_path, "one")
    (path := tmp_path / "a.v").write_text("mine")
    same = generate(tmp_path, "one")
    assert (same.kept, same.outdated, texts_in(tmp_path)) == ([path], [], {"a.v": "mine"})
    for text in ("two", "two", "three"):
        assert generate(tmp_path, text).outdated == [path]
        assert texts_in(tmp_path) == {"a.v": "mine", "a.v.new": text}
    (tmp_path / "a.v.new").unlink()
    assert generate(tmp_path, "three").outdated == []
    assert texts_in(tmp_path) == {"a.v": "mine"}


@pytest.mark.parametrize("discard", [lambda new, old: old.unlink(), shutil.move, shutil.copy])
def test_a_file_is_regenerated_again_once_its_edits_are_discarded(tmp_path, discard):
    generate(tmp_path, "one")
    (tmp_path / "a.v").write_text("mine")
    generate(tmp_path, "two")
    discard(tmp_path / "a.v.new", tmp_path / "a.v")
    assert generate(tmp_path, "three").warnings == []
    assert texts_in(tmp_path) == {"a.v": "three"}


def test_edits_in_the_new_file_are_not_lost_either(tmp_path):
    generate(tmp_path, "one")
    (tmp_path / "a.v").write_text("mine")
    generate(tmp_path, "two")
    (tmp_path / "a.v.new").write_text("half merged")
    generate(tmp_path, "two")
    assert texts_in(tmp_path) == {"a.v": "mine", "a.v.new": "two", "a.v.new.bak": "half merged"}


@pytest.mark.parametrize("manifest", [b"", b"\xff\0,,\n\na.v"], ids=["empty", "damaged"])
def test_a_file_of_unknown_origin_is_copied_and_no_copy_is_replaced(tmp_path, manifest):
    for text, copy in [("first", "a.v.bak"), ("second", "a.v.2.bak")]:
        (tmp_path / "a.v").write_text(text)
        (tmp_path / MANIFEST).write_bytes(manifest)
        assert copy in generate(tmp_path, "new").warnings[0]
    (tmp_path / MANIFEST).unlink()
    assert generate(tmp_path, "new").warnings == []
    assert texts_in(tmp_path) == {"a.v": "new", "a.v.bak": "first", "a.v.2.bak": "second"}


def run(*words, status=0):
    done = CliRunner().invoke(app, [*map(str, words), "--json"])
    assert done.exit_code == status, done.stderr
    return json.loads(done.stdout), " ".join(done.stderr.split())


@pytest.mark.slow
def test_export_keeps_an_edited_bench_and_regenerates_the_verilog(tmp_path):
    """It begins in a folder that has no manifest."""
    write_files({"cocotb/bench.py": "# mine", "lx1691_core.v": "// earlier"}, tmp_path)
    bench, core = tmp_path / "cocotb/bench.py", tmp_path / "lx1691_core.v"
    for ohms in (82_000, 91_000):
        result, stderr = run("export", MONITOR, "--out", tmp_path, "--set", f"parts.r_ir={ohms}")
        assert bench.read_text() == "# mine" and "which you have edited" in stderr
        assert result["kept"] == [str(bench)] and str(bench) not in result["files"]
        assert f" {ohms // 1000} kohm" in core.read_text()
        assert [each.read_text() for each in tmp_path.rglob("*.bak")] == ["// earlier"]


@pytest.fixture
def quick_circuit(monkeypatch):
    """A drawing takes seconds, and is beside the point here."""
    monkeypatch.setattr(export, "circuit_files", lambda design: {"circuit.cir": design.text})


@pytest.mark.usefixtures("quick_circuit")
def test_a_script_stops_where_an_edited_file_is_out_of_date(tmp_path):
    design = shutil.copy(MONITOR, tmp_path / "x.toml")
    words, netlist = ("circuit", design, "--out", tmp_path), tmp_path / "circuit.cir"
    run(*words)
    netlist.write_text("mine")
    assert run(*words)[0]["kept"] == [str(netlist)]
    design.write_text(f"{design.read_text()}# changed")
    result, stderr = run(*words, status=2)
    assert result["files"] == [f"{netlist}.new"] and "circuit.cir: out of date" in stderr
    assert netlist.read_text() == "mine"


@pytest.fixture
def same_names(tmp_path, monkeypatch, quick_circuit):
    for name in "ab":
        (tmp_path / "project" / name).mkdir(parents=True)
        (tmp_path / "project" / name / "x.toml").write_text(f"# {name}\n{MONITOR.read_text()}")
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path / "project"


def test_two_designs_of_one_name_each_keep_a_folder(same_names):
    usual = [str(same_names / "build/x/circuit.cir")]
    assert run("circuit", "a/x.toml")[0]["files"] == usual
    second, stderr = run("circuit", "b/x.toml")
    assert second["files"] != usual and "build/x belongs to a/x.toml" in stderr
    assert (same_names / "build/x/circuit.cir").read_text().startswith("# a")
    assert run("circuit", same_names / "b/../a/x.toml")[0]["files"] == usual
    assert "holds the results of a/x.toml" in run("circuit", "b/x.toml", "--out", "build/x")[1]

    (same_names / "a/x.toml").unlink()
    assert run("circuit", "b/x.toml")[0]["files"] == second["files"]


def test_a_copied_project_and_a_moved_design_keep_the_usual_folder(same_names, monkeypatch):
    run("circuit", "a/x.toml")
    monkeypatch.chdir(copy := shutil.copytree(same_names, same_names.with_name("copy")))
    assert "x.toml" not in run("circuit", "a/x.toml")[1]
    shutil.move("a/x.toml", "x.toml")
    result, stderr = run("circuit", "x.toml")
    assert result["files"] == [str(copy / "build/x/circuit.cir")] and "which is gone" in stderr
    assert "x.toml" not in run("circuit", "x.toml")[1]


def test_a_folder_that_is_taken_during_a_run_is_not_written_to(same_names):
    folder = folder_for(api.load("b/x.toml"), None)
    write_files({"logs/design-path.txt": "../../a/x.toml"}, same_names / "elsewhere")
    shutil.copytree("elsewhere", folder)
    with pytest.raises(api.InputError, match=r"a/x\.toml took build/x"):
        write_files({"report.html": "b"}, folder)
    assert not (folder / "report.html").exists()
