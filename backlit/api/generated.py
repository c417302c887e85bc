"""Updates generated files without overwriting the user's edits."""

import csv
import hashlib
import io
from itertools import count
from pathlib import Path

from ..errors import printable
from .files import cannot_write, replacing, write_files

#: In each folder: the checksum of what was last generated under each name.
MANIFEST = ".checksums.csv"


def _checksum(data: bytes) -> str:
    """Git may change line ends on checkout, which is not an edit."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError as error:
        raise cannot_write(path, error) from error


def _shown(path: Path) -> str:
    return printable(str(path))


class GeneratedFiles:
    """One command's files in ``folder``. ``add`` decides where each goes, and ``write`` writes all.

    - A file that is as it was generated is replaced.
    - An edited file stays, and what is generated goes to ``NAME.new``. With ``merged``, the user
      carries changes over by hand, so that happens only if there is a change to carry over.
    - A file that the manifest lacks may be either, so it is copied to ``NAME.bak`` and replaced.
    """

    def __init__(self, folder: Path, *, merged: bool = False) -> None:
        self._folder, self._is_merged = folder, merged
        lines = (_content(folder / MANIFEST) or b"").decode(errors="replace").splitlines()
        rows = (line.split(",") for line in lines[1:])
        self._checksums = {row[0]: row[1] for row in rows if len(row) == 2}
        self._texts: dict[str, str] = {}
        self._backups: dict[Path, bytes] = {}
        self._superseded: list[Path] = []
        #: The edited files, and those of them that have a newer ``.new`` file.
        self.kept: list[Path] = []
        self.outdated: list[Path] = []
        #: Files that are no longer generated, but that may hold the user's work.
        self.left_over: list[Path] = []
        self.warnings: list[str] = []

    def add(self, name: str, text: str, *, presumed_edited: bool = False) -> Path:
        """Returns the path that ``text`` goes to.

        ``presumed_edited`` keeps an existing file even if the manifest lacks it.
        """
        path, newer = self._folder / name, f"{name}.new"
        before, now = self._checksums.get(name), _checksum(text.encode(errors="replace"))
        if not (self._differs(name, now) and (before or presumed_edited)):
            if newer in self._checksums and not self._differs(newer, now):
                del self._checksums[newer]
                self._superseded.append(self._folder / newer)
            return self._replace(name, text, now)

        self.kept.append(path)
        self._checksums[name] = now
        # The user says that a merge is done by deleting the .new file.
        if self._is_merged and before == now and not (self._folder / newer).exists():
            self.warnings.append(f"Kept {_shown(path)}, which you have edited.")
            return path
        self.outdated.append(path)
        self.warnings.append(
            f"Kept {_shown(path)}, which you have edited, so it is not from this run. "
            f"{_shown(self._folder / newer)} is. Move yours away to have it regenerated."
        )
        return self._replace(newer, text, now)

    def withdraw(self, name: str) -> None:
        """Removes a file that is no longer generated, unless it may have been edited."""
        path = self._folder / name
        if self._differs(name, ""):
            self.kept.append(path)
            self.left_over.append(path)
        elif self._checksums.pop(name, None) and path.exists():
            self._superseded.append(path)
            self.warnings.append(f"Removed {_shown(path)}, which was from an earlier run.")

    def _differs(self, name: str, checksum: str) -> bool:
        """Whether the file is neither what was generated last nor what is generated now."""
        data = _content(self._folder / name)
        return data is not None and _checksum(data) not in (self._checksums.get(name), checksum)

    def _replace(self, name: str, text: str, checksum: str) -> Path:
        path = self._folder / name
        if self._differs(name, checksum):
            names = (f"{path.name}{f'.{n}' * (n > 1)}.bak" for n in count(1))
            backup = next(each for each in map(path.with_name, names) if not each.exists())
            self._backups[backup] = _content(path) or b""
            self.warnings.append(
                f"{_shown(path)} may have had edits of yours, so a copy is kept as {backup.name}."
            )
        self._texts[name], self._checksums[name] = text, checksum
        return path

    def write(self) -> list[Path]:
        """Returns the files that now hold what was added."""
        for path, data in self._backups.items():
            with replacing(path, binary=True) as stream:
                stream.write(data)
        manifest = io.StringIO()
        rows = [("file", "sha256"), *sorted(self._checksums.items())]
        csv.writer(manifest, lineterminator="\n").writerows(rows)
        # The first file is replaced last, so the manifest never lists a file whose write failed.
        _, *files = write_files({MANIFEST: manifest.getvalue(), **self._texts}, self._folder)
        for path in self._superseded:
            path.unlink(missing_ok=True)
        return files
