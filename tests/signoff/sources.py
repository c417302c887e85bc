"""The files that decide a result, so that it can be kept for as long as none of them changes."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import grimp

from backlit_chips import catalogue

from ..designs import EXAMPLES, ROOT

PACKAGES = ("backlit", "backlit_boards", "backlit_chips", "backlit_hdl", "backlit_sim", "tests")
LAMPS = tuple(catalogue.FAMILIES)
FAMILIES = (*LAMPS, "innomux")

#: These only schedule the work and store its results, so they cannot change one.
BOOKKEEPING = {"tests.signoff.ledger", "tests.signoff.sources"}


def chip(family):
    """The registry imports a family by its name, which no import statement shows."""
    return f"backlit.chips.{'ccfl' if family in LAMPS else family}.family"


CHIPS = tuple(sorted(set(map(chip, FAMILIES))))


@cache
def imports():
    return grimp.build_graph(*PACKAGES, cache_dir=None)


def modules_of(*modules):
    """The modules, all that they import, and the packages that hold them."""
    found, waiting = set(), set(modules)
    while waiting:
        found.add(name := waiting.pop())
        waiting |= {name.rpartition(".")[0] or name}
        waiting |= imports().find_modules_directly_imported_by(name)
        waiting -= found | BOOKKEEPING
    return found


def _file_of(module):
    package, *rest = module.split(".")
    path = Path(find_spec(package).origin).parent.joinpath(*rest)
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def module_of(file):
    root = next(each for each in file.parents if not (each / "__init__.py").exists())
    return ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


def _data_in(folder):
    """What a package may read besides its modules, such as C++ or a template."""
    for each in folder.iterdir():
        if each.is_dir() and each.name != "__pycache__" and not (each / "__init__.py").exists():
            yield from _data_in(each)
        elif each.is_file() and each.suffix != ".py":
            yield each


def files_of(*modules):
    code = {_file_of(each) for each in modules_of(*modules)}
    folders = {EXAMPLES, *(each.parent for each in code)}
    return code.union(*map(_data_in, folders), [ROOT / "versions.txt"])


@cache
def fingerprint(*modules):
    digest = hashlib.sha256()
    for path in sorted(files_of(*modules)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
