"""The trial's report, for the page to hand out."""

import asyncio
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

from msgspec import Struct

from logger.errors import ServiceError
from measured_mile.bridge.view import ConflictError

TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_PATIENCE = 300
_BAD_INPUT = 2
# Behind the logger, but not starved on a busy machine.
_NICENESS = 5


class ReportOrder(Struct, frozen=True, forbid_unknown_fields=True):
    form: Literal["pdf", "html", "xlsx"] = "pdf"


async def make_report(folder: Path, form: str) -> bytes:
    """By `mile report` in a process of its own, so that its time and its memory are not the logger's."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, f"report.{form}")
        command = [sys.executable, "-P", "-m", "measured_mile", "report", str(folder.absolute()), "--out", str(out)]
        nowhere = asyncio.subprocess.DEVNULL
        process = await asyncio.create_subprocess_exec(
            *command, stdin=nowhere, stdout=nowhere, stderr=asyncio.subprocess.PIPE
        )
        try:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
            async with asyncio.timeout(_PATIENCE):
                said = (await process.communicate())[1].decode(errors="replace").strip()
        except TimeoutError:
            raise ServiceError(f"the report took over {_PATIENCE} s; try mile report") from None
        finally:
            if process.returncode is None:
                process.kill()
                await process.wait()
        if process.returncode:
            cause = said.rpartition("\n")[2].removeprefix("mile: ") or "mile report was ended"
            raise ConflictError(cause) if process.returncode == _BAD_INPUT else ServiceError(cause)
        return out.read_bytes()
