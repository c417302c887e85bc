"""Runs the command as a user does."""

import json
import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "backlit"]


def backlit(*arguments, cwd=None, status=0, **environment):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def backlit_json(*arguments, **options):
    return json.loads(backlit(*arguments, "--json", **options).stdout)


def files_in(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
