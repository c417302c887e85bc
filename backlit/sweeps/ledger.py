"""A checkpoint of results on disk, so that a long run can be interrupted and resumed."""

import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any


def _line(version: str, key: Any, value: Any) -> str:
    entry = [version, key, value]
    return json.dumps([*entry, zlib.crc32(json.dumps(entry).encode())])


class Ledger(dict[Any, Any]):
    """A dictionary that appends each entry to a file, as a line of JSON with a CRC.

    A line that is damaged, or is from another ``version``, is ignored, so its work is done again.
    """

    def __init__(self, path: Path, version: str) -> None:
        self._path, self._version = path, version
        with path.open("a+", encoding="utf-8", errors="replace") as stream:
            stream.seek(0)
            for line in stream:
                with suppress(ValueError, TypeError, RecursionError):
                    _, key, value, _ = json.loads(line)
                    if line.strip() == _line(version, key, value):
                        super().__setitem__(key, value)

    def __setitem__(self, key: Any, value: Any) -> None:
        with self._path.open("a", encoding="utf-8") as stream:
            stream.write("\n" + _line(self._version, key, value))
        super().__setitem__(key, value)
