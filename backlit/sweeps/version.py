"""What decides a trial's results, besides its design."""

import hashlib
import re
from functools import cache
from importlib import metadata, resources
from pathlib import Path

_PACKAGES = ("backlit", "backlit_boards", "backlit_chips", "backlit_hdl", "backlit_sim")

#: What Python, editors, patches and file managers leave among the source.
_LITTER = re.compile(r"/(__pycache__/|[.#]|Thumbs\.db$|desktop\.ini$)|(~|\.orig|\.rej)$")


@cache
def version() -> str:
    """With a digest of every file, since two checkouts may carry the same number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        folder = Path(str(resources.files(package)))
        files = {
            f"{package}/{each.relative_to(folder).as_posix()}": each for each in folder.rglob("*")
        }
        for name, path in sorted(files.items()):
            if not _LITTER.search(name) and path.is_file():
                # Git may give a Windows checkout other line ends.
                content = path.read_bytes().replace(b"\r\n", b"\n")
                digest.update(f"{name} {len(content)}\n".encode() + content)
    return f"{metadata.version('backlit')}+{digest.hexdigest()[:12]}"
