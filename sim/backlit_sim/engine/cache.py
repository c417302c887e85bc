"""Build products, kept by the hash of what they were made from."""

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


def cached(name: str, inputs: Iterable[str], make: Callable[[Path], None]) -> Path:
    """The file ``name`` that ``make`` leaves in the folder it is given.

    A product appears whole or not at all, and parallel runs build it once.
    """
    digest = hashlib.sha256("\0".join([platform.platform(), *inputs]).encode()).hexdigest()
    product = cache_folder() / f"{digest[:24]}-{name}"
    if product.exists():
        return product
    try:
        product.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{product}.lock"):
            if not product.exists():
                with tempfile.TemporaryDirectory(dir=product.parent) as scratch:
                    make(Path(scratch))
                    (Path(scratch) / name).replace(product)
    except OSError as error:
        raise ToolError(
            f"cannot use the build cache {product.parent}: {error.strerror}. "
            f"Set BACKLIT_CACHE to a folder that can be written."
        ) from error
    return product
