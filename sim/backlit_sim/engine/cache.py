"""A cache of build products, keyed by the hash of their inputs."""

import hashlib
import os
import platform
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs
from filelock import FileLock

from .tools import ToolError


def cache_folder() -> Path:
    named = os.environ.get("BACKLIT_CACHE")
    return Path(named).absolute() if named else platformdirs.user_cache_path("backlit")


def _checksum_file(product: Path) -> Path:
    return product.with_name(f"{product.name}.sha256")


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def _is_intact(product: Path) -> bool:
    """A truncated library would crash the process that loads it."""
    try:
        return _checksum_file(product).read_bytes() == _checksum(product)
    except OSError:
        return False


def cached(name: str, inputs: Iterable[str], make: Callable[[Path], None]) -> Path:
    """The file ``name`` that ``make`` leaves in the folder it is given.

    A product appears atomically, and parallel runs build it once. A damaged one is
    built again.
    """
    digest = hashlib.sha256("\0".join([platform.platform(), *inputs]).encode()).hexdigest()
    product = cache_folder() / f"{digest[:24]}-{name}"
    if _is_intact(product):
        return product
    try:
        product.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{product}.lock"):
            if not _is_intact(product):
                with tempfile.TemporaryDirectory(dir=product.parent) as scratch:
                    make(Path(scratch))
                    (Path(scratch) / name).replace(product)
                _checksum_file(product).write_bytes(_checksum(product))
    except OSError as error:
        raise ToolError(
            f"cannot use the build cache {product.parent}: {error.strerror}. "
            f"Set BACKLIT_CACHE to a folder that can be written."
        ) from error
    return product
