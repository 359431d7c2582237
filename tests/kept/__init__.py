"""Trials as earlier releases logged and archived them. They are never made again: a new format gets a new one."""

import json
import shutil
from pathlib import Path

from tests.wiring import invoke

HOME = Path(__file__).parent
FIRST = HOME / "format-1"


def copy_of(kept, tmp_path):
    """Opening a trial writes into its folder."""
    return shutil.copytree(kept, tmp_path / kept.name)


def as_json(capsys, *arguments):
    return json.loads(invoke(capsys, *arguments, "--format", "json").out)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
