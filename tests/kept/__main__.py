"""Logs a small trial in the present formats, and archives it: python -m tests.kept tests/kept/NAME"""

import asyncio
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from measured_mile.afterwards.packing import pack
from measured_mile.trial_file import load_trial
from tests.small_trial import log_small_trial

kept = Path(sys.argv[1])
with tempfile.TemporaryDirectory() as scratch:
    asyncio.run(log_small_trial(Path(scratch)))
    for outbox in Path(scratch).rglob("outbox.sqlite"):
        # Its empty pages would be a third of the whole.
        with closing(sqlite3.connect(outbox)) as db:
            db.execute("VACUUM")
    shutil.copytree(scratch, kept, ignore=shutil.ignore_patterns("ports", "simulator.json"))
    asyncio.run(pack(load_trial(Path(scratch)), kept.with_name(f"{kept.name}.zip")))
