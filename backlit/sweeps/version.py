"""Identifies the installed source, on which a result depends besides its design."""

import hashlib
import re
from functools import cache
from importlib import metadata, resources
from pathlib import Path

_PACKAGES = ("backlit", "backlit_boards", "backlit_chips", "backlit_hdl", "backlit_sim")

#: What Python, editors, patches and file managers leave among the source.
_IGNORED = re.compile(r"/(__pycache__/|[.#]|Thumbs\.db$|desktop\.ini$)|(~|\.orig|\.rej)$")


@cache
def version() -> str:
    """The version number with a hash of every file, since two checkouts may share a number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        folder = Path(str(resources.files(package)))
        files = {
            f"{package}/{each.relative_to(folder).as_posix()}": each for each in folder.rglob("*")
        }
        for name, path in sorted(files.items()):
            if not _IGNORED.search(name) and path.is_file():
                # Git may give a Windows checkout other line ends.
                content = path.read_bytes().replace(b"\r\n", b"\n")
                digest.update(f"{name} {len(content)}\n".encode() + content)
    return f"{metadata.version('backlit')}+{digest.hexdigest()[:12]}"
