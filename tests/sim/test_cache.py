import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from backlit_sim.engine.cache import cached
from backlit_sim.engine.tools import ToolError


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BACKLIT_CACHE", str(tmp_path / "cache"))


def test_parallel_runs_build_once_and_other_content_builds_again():
    builds = []

    def make(folder):
        builds.append(folder)
        time.sleep(0.1)
        (folder / "product").write_text(str(len(builds)))

    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda _: cached("product", ["a"], make).read_text(), range(4)))
    assert texts == ["1"] * 4
    assert cached("product", ["b"], make).read_text() == "2"


def test_an_interrupted_build_leaves_nothing_to_be_reused():
    def interrupted(folder):
        (folder / "product").write_text("half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("product", ["a"], interrupted)
    whole = cached("product", ["a"], lambda folder: (folder / "product").write_text("whole"))
    assert whole.read_text() == "whole"


def test_a_cache_that_cannot_be_made_names_the_remedy(tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(ToolError, match="BACKLIT_CACHE"):
        cached("product", [], lambda folder: None)


@pytest.mark.parametrize("damage", ["cut", "changed", "no_checksum"])
def test_a_damaged_product_is_built_again(damage):
    def build():
        return cached("product", ["a"], lambda folder: (folder / "product").write_text("whole"))

    product = build()
    product.write_text("whale" if damage == "changed" else "who")
    if damage == "no_checksum":
        product.with_name(f"{product.name}.sha256").unlink()
    assert build().read_text() == "whole"
